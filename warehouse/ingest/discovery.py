"""Find a project's inputs: its sources, the files in data/, and its assumptions."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import FishwayError
from ..project_files import CONFIGURATION_FILE
from ..schema import input_tables
from ..schema.monitoring import ADDITIVE_TABLES, CORRECTIONS
from ..wording import did_you_mean, fold, listed
from .inputs import Input, Recipe, make_input
from .names import as_text
from .paths import files_under, find_files, hash_file
from .settings import Source
from .values.units import unit_factor

_SUGGESTIONS = 3


def discover(
    root: Path, sources: Mapping[str, Source], assumptions: Mapping[str, list[dict[str, Any]]]
) -> list[Input]:
    """Every input of a project, hashed, each with the corrections that are meant for it."""
    inputs, problems = survey(root, sources, assumptions)
    if problems:
        raise FishwayError("\n".join(problems))
    return inputs


def survey(
    root: Path, sources: Mapping[str, Source], assumptions: Mapping[str, list[dict[str, Any]]]
) -> tuple[list[Input], list[str]]:
    """The inputs that can be found, and what is wrong with the rest."""
    finder = _Finder(root)
    for name, source in sources.items():
        finder.add_source(name, source)
    try:
        finder.add_data_folder()
    except FishwayError as error:
        finder.problems.append(str(error))
    for name, rows in assumptions.items():
        finder.add_assumption(name, rows)
    inputs, problems = finder.inputs, finder.problems
    if any(each.table == CORRECTIONS.name for each in inputs):
        from .assignment import assign_corrections

        inputs, unassigned = assign_corrections(inputs)
        problems += unassigned
    return inputs, problems


class _Finder:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.inputs: list[Input] = []
        self.problems: list[str] = []
        self.claimed: set[Path] = set()
        self.joined: set[Path] = set()
        self.hash = cache(hash_file)

    def add_source(self, name: str, source: Source) -> None:
        where = f"{CONFIGURATION_FILE}, sources.{name}"
        source = source.model_copy(update={"table": source.table.removeprefix("raw.")})
        mistakes = [f"{where}.{mistake}" for mistake in _mistakes(source)]
        self.problems += mistakes
        setting = "path"
        try:
            files = find_files(self.root, source.path)
            self.claimed.update(path.resolve() for path in files.values())
            setting = "join.path"
            joined = find_files(self.root, source.join.path) if source.join else {}
            self.joined.update(path.resolve() for path in joined.values())
            if len(joined) > 1:
                raise FishwayError(f"must name one file, and matches {listed(joined, 10)}.")
        except FishwayError as error:
            self.problems.append(f"{where}.{setting}: {error}")
            return
        if not mistakes:
            for file in files.items():
                self._add(name, source, [file, *joined.items()])

    def add_data_folder(self) -> None:
        tables = {fold(name): name for name in input_tables()}
        strays = 0
        for relative in files_under(self.root / "data"):
            name, path = f"data/{relative.as_posix()}", self.root / "data" / relative
            in_folder = len(relative.parts) > 1
            table = tables.get(fold(relative.parts[0] if in_folder else relative.stem))
            real = path.resolve() if self.claimed else path
            if real in self.claimed or (real in self.joined and (in_folder or not table)):
                continue
            if table:
                self._add(table, Source(table=table, path=name), [(name, path)], by_name=True)
            else:
                strays += 1
                self.problems.append(_stray(name, path, suggest=strays <= _SUGGESTIONS))

    def add_assumption(self, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
        where = f"{CONFIGURATION_FILE}, assumptions.{name}"
        if name not in input_tables():
            self.problems.append(f"{where}: {_no_such_table(name)}")
            return
        nested = [
            f"{where}, row {number}, column {key}: must be one value, not a list or a table."
            for number, row in enumerate(rows, 1)
            for key, value in row.items()
            if isinstance(value, list | dict)
        ]
        self.problems += nested
        if rows and not nested:
            texts = [{key: as_text(value) for key, value in row.items()} for row in rows]
            recipe = Recipe(source=Source(table=name, path=CONFIGURATION_FILE), rows=texts)
            self.inputs.append(make_input(f"assumptions.{name}", "assumed", (), recipe))

    def _add(
        self, name: str, source: Source, files: list[tuple[str, Path]], by_name: bool = False
    ) -> None:
        # Files with the same settings are read together, and a wider glob rereads nothing.
        recipe = Recipe(source=source.model_copy(update={"path": "data" if by_name else "*"}))
        try:
            hashed = tuple(self.hash(*file) for file in files)
        except FishwayError as error:
            self.problems.append(str(error))
        else:
            self.inputs.append(make_input(name, source.kind, hashed, recipe))


def _no_such_table(name: str) -> str:
    tables = input_tables()
    hint = did_you_mean(name, tables) or f" The tables are {listed(tables)}."
    return f"there is no input table {name}.{hint}"


def _stray(name: str, path: Path, suggest: bool) -> str:
    first = name.split("/")[1]
    message = (
        f"{name} is not named after an input table, and no source reads it."
        f"{did_you_mean(Path(first).stem, input_tables())} Rename it, give it a [sources] block, "
        "or start its name with _ to set it aside."
    )
    if not suggest:
        return message
    from .suggestion import suggest_for_file

    return message + suggest_for_file(name, path)


def _mistakes(source: Source) -> Iterator[str]:
    """What is wrong with a source's settings, whatever its files hold."""
    table = input_tables().get(source.table)
    if table is None:
        yield f"table: {_no_such_table(source.table)}"
        return
    if source.records and table.key and table not in ADDITIVE_TABLES:
        yield f"records: rows of {source.table} do not add up."
    targets: dict[str, str] = {}
    if source.unpivot:
        targets["unpivot.names_to"] = source.unpivot.names_to
        targets["unpivot.values_to"] = source.unpivot.values_to
    blocks = {"": source} | {f"wide[{n}].": block for n, block in enumerate(source.wide, 1)}
    for prefix, block in blocks.items():
        targets |= {f"{prefix}columns.{name}": name for name in block.columns}
        targets |= {f"{prefix}constants.{name}": name for name in block.constants}
        for name, setting in block.columns.items():
            if name not in table.column_names:
                continue
            if setting.date_parts and table.column(name).type != "DATE":
                yield f"{prefix}columns.{name}: only a date can be made from parts."
            try:
                unit_factor(setting.unit, table.column(name))
            except FishwayError as error:
                yield f"{prefix}columns.{name}.unit: {error}"
    for key, name in targets.items():
        if name not in table.column_names:
            yield (
                f"{key}: {source.table} has no column {name}."
                f"{did_you_mean(name, table.column_names)} "
                f"Its columns are {', '.join(table.column_names)}."
            )
