"""What differs between two releases' ingredients, as changes that can be made one at a time."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..transforms.transform import user_transforms
from ..warehouse.schema.monitoring import CORRECTIONS
from .ingredients import Ingredients, InputKey, Pieces

MOST_FILES = 10
"""When more of a table's files than this have changed, they are one change."""


@dataclass(frozen=True)
class Change:
    name: str
    pieces: Pieces


def list_changes(old: Ingredients, new: Ingredients) -> list[Change]:
    """Data first, then corrections, how files are read, assumptions, SQL and settings."""
    readings = differing(old.readings, new.readings)
    reread = [key for key in readings if key in old.readings and key in new.readings]
    lists = [key for key in readings if key.table == CORRECTIONS.name]
    listed_in = {key.file for key in new.readings if key.table == CORRECTIONS.name}
    edited = [n for n in differing(old.hashes, new.hashes) if n in old.hashes and n in new.hashes]
    others = [key for key in readings if key not in lists]
    assumed = [key for key in others if not (new.readings.get(key) or old.readings[key]).files]
    filed = [key for key in others if key not in assumed]
    mended: Pieces = (
        *(("corrections", key) for key in differing(old.corrections, new.corrections)),
        *(("readings", key) for key in lists),
        *(("hashes", name) for name in edited if name in listed_in),
    )
    return [
        *_edited_files([name for name in edited if name not in listed_in], new),
        *_added_or_removed([key for key in filed if key not in reread], new),
        *[Change("corrections", mended)] * bool(mended),
        *_grouped((f"sources.{key.source}", "readings", key) for key in filed if key in reread),
        *_grouped((key.source, "readings", key) for key in assumed),
        *_grouped((file, "sql", file) for file in _edited_sql(old, new)),
        *_settings(old, new),
    ]


def differing(old: Mapping[Any, Any], new: Mapping[Any, Any]) -> list[Any]:
    return sorted(key for key in {*old, *new} if old.get(key) != new.get(key))


def _grouped(pieces: Iterable[tuple[str, str, Any]]) -> Iterator[Change]:
    by_name = defaultdict(list)
    for name, part, key in pieces:
        by_name[name].append((part, key))
    return (Change(name, tuple(each)) for name, each in by_name.items())


def _edited_files(names: Iterable[str], new: Ingredients) -> Iterator[Change]:
    tables = {name: key.table for key, each in sorted(new.readings.items()) for name in each.files}
    by_table = defaultdict(list)
    for name in names:
        by_table[tables[name]].append(name)
    return _grouped(
        (f"{len(files):,} files of {table}" if len(files) > MOST_FILES else name, "hashes", name)
        for table, files in by_table.items()
        for name in files
    )


def _added_or_removed(keys: Iterable[InputKey], new: Ingredients) -> Iterator[Change]:
    """Where a table both gains and loses files, one may replace another: they go together."""
    by_table = defaultdict(list)
    for key in keys:
        by_table[key.table].append(key)
    pieces = []
    for table, found in by_table.items():
        verbs = {key: "added" if key in new.readings else "removed" for key in found}
        together = None
        if len(found) > MOST_FILES:
            together = f"{len(found):,} files of {table} {' or '.join(sorted({*verbs.values()}))}"
        elif len({*verbs.values()}) > 1:
            together = ", ".join(f"{key.file} {verb}" for key, verb in verbs.items())
        pieces += [(together or f"{key.file} {verbs[key]}", "readings", key) for key in found]
    return _grouped(pieces)


def _edited_sql(old: Ingredients, new: Ingredients) -> list[str]:
    """A comment or a new layout is no change."""
    parsed = ({t.file: t.fingerprint for t in user_transforms(each.sql)} for each in (old, new))
    return differing(*parsed)


def _settings(old: Ingredients, new: Ingredients) -> Iterator[Change]:
    def name(analysis: str, key: str) -> str:
        before, after = (each.settings.get((analysis, "model")) for each in (old, new))
        if before != after:
            verb = "removed" if after is None else "added" if before is None else f"made a {after}"
            return f"analyses.{analysis} {verb}"
        values = (each.settings.get((analysis, key)) for each in (old, new))
        said = ("default" if v is None else json.dumps(v, default=str) for v in values)
        return f"analyses.{analysis}.{key}: {' → '.join(said)}"

    return _grouped((name(*key), "settings", key) for key in differing(old.settings, new.settings))
