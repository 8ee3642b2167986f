"""Which code and libraries computed a release, and how they differ from others."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..warehouse.releases import ON_WORKERS
from ..warehouse.snapshot import Snapshot


@dataclass(frozen=True)
class VersionChange:
    name: str
    old: str | None
    new: str | None


def libraries_used(snapshot: Snapshot) -> list[Mapping[str, str]]:
    """The release's own versions, and those of earlier ones whose rows it took over."""
    stored = snapshot.connection.execute(
        f"""
        SELECT library_versions FROM store.releases
        WHERE release = $release OR release IN (
            SELECT min(first_release) FROM store.membership
            WHERE part IN {snapshot.parts} GROUP BY part
        )
        ORDER BY release
        """,
        {"release": snapshot.release},
    )
    return [each for (text,) in stored.fetchall() for each in _by_machine(json.loads(text))]


def _by_machine(versions: Mapping[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The versions of the machine that published, and those of its workers."""
    own = {name: value for name, value in versions.items() if not name.endswith(ON_WORKERS)}
    return own, {name: versions.get(name + ON_WORKERS, value) for name, value in own.items()}


def version_changes(
    old: Iterable[Mapping[str, str]], new: Mapping[str, str]
) -> tuple[VersionChange, ...]:
    found = (
        VersionChange(name, each.get(name), new.get(name))
        for each in old
        for name in sorted({*each, *new})
        if each.get(name) != new.get(name)
    )
    return tuple(dict.fromkeys(found))
