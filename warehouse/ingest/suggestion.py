"""Guess what a file's columns are. A guess is only ever shown, never acted on."""

import json
import re
from pathlib import Path, PurePosixPath

from ..errors import FishwayError
from ..schema import input_tables, monitoring
from ..schema.spec import Column, Table
from ..wording import closest, fold
from .files.opening import open_file
from .files.sheet import Sheet
from .paths import hash_file
from .plan import Plan, lacking_columns
from .settings import FileSettings
from .values.units import unit_factor

_USUAL_NAMES = {
    "stock": "river riviere rivername population",
    "year": "yr yy yyyy annee an season",
    "year_class": "year yr annee cohort cohorte broodyear",
    "month": "mm mo mois",
    "day": "dd jour",
    "site": "location loc station lieu",
    "life_stage": "stage stade",
    "size_group": "size sizeclass taille",
    "fish": "count counts n no number num freq frequency nombre nb poissons nfish catch 50 median",
    "q05": "5 p5 p05",
    "q25": "25 p25",
    "q75": "75 p75",
    "q95": "95 p95",
    "trap_ran": "ran running operating operational fishing trapstatus",
    "retained": "kept conserves",
    "released": "release remis remiseeau",
    "rod_days": "effort jourspeche",
    "weight_kg": "weight wt landings catch harvest poids",
    "weight_g": "weight wt poids",
    "fork_length_mm": "length fl len lgth forklength longueur",
    "species": "espece especes",
    "sex": "sexe",
    "spawners": "ssb eggs spawnereggs escapement",
    "recruits": "recruitment recruiteggs",
    "wetted_area_m2": "wettedarea fluvialarea",
}
_DATE_PARTS = ["year", "month", "day"]
_IN_MANY_TABLES = {"stock", "year", "year_class", "date"}
_UNIT = re.compile(r"(.+?)[\W_]+(lbs?|kg|g|t|cm|mm|m|in|m2|km2|ha)\W*", re.I)


def guess_columns(names: list[str], targets: list[str]) -> dict[str, str]:
    """For some of the targets, the file's column that may hold it."""
    guesses: dict[str, str] = {}
    for likeness in (1, 0.8):
        for name in names:
            stem, unit = found.groups() if (found := _UNIT.fullmatch(name)) else (name, None)
            left = [each for each in targets if each not in guesses]
            usual = (
                each
                for each in left
                if fold(stem) in _USUAL_NAMES.get(each, "").split()
                and (each[0] != "q" or _may_be_slip(name, each))
                and (unit is None or bool(_UNIT.fullmatch(each)))
            )
            near = [each for each in left if _may_be_slip(name, each)]
            meant = closest(name, near, likeness) or (next(usual, None) if likeness < 1 else None)
            if meant and name not in guesses.values():
                guesses[meant] = name
    return guesses


def _may_be_slip(name: str, target: str) -> bool:
    """page is no misspelling of age, nor q97.5 of q95."""
    if not re.fullmatch(r"q\d+", target):
        return len(target) > 4 or fold(name)[:1] == target[0]
    return [each.lstrip("0") for each in re.findall(r"\d+", name)] == [target[1:].lstrip("0")]


def mistaken_columns(plan: Plan, table: Table) -> dict[str, str]:
    """Unused columns that look like one that the table is not getting, and which that is."""
    given = {
        name
        for output in plan.outputs
        for name, field in output.fields.items()
        if field.constant is None or field.column.default is None
    }
    given |= {"year"} if "date" in given else set()
    unused = [plan.header.own[index] for index in plan.unused if plan.header.own[index]]
    guesses = guess_columns(unused, [name for name in table.column_names if name not in given])
    return {name: meant for meant, name in guesses.items()}


def suggest_for_file(name: str, path: Path) -> str:
    """A block for a file that belongs to no table yet, or nothing if it cannot be opened."""
    tables = input_tables()
    wanted = {fold(column) for table in tables.values() for column in table.column_names}
    try:
        sheet = open_file(hash_file(name, path), FileSettings(path=name, sheet="*"), wanted)[0]
    except FishwayError:
        return ""

    def fit(table: Table) -> tuple[int, int]:
        given = {"stock", *guess_columns(list(sheet.header), list(table.column_names))}
        given |= {"date"} if len(guess_columns(list(sheet.header), _DATE_PARTS)) == 3 else set()
        lacking = lacking_columns(table, given)
        if table is monitoring.AGE_SAMPLES and not any(name.endswith("age") for name in given):
            lacking.append(("age",))
        return len(given & set(table.column_names)) - 2 * len(lacking), -len(table.columns)

    named = closest(PurePosixPath(name.split("/")[1]).stem, tables, 0.75)
    # Observations come in files far more often than assumptions do.
    observed = [table for table in tables.values() if table in vars(monitoring).values()]
    for table in [*([tables[named]] if named else []), max(observed, key=fit)]:
        if guess_columns(list(sheet.header), list(table.column_names)).keys() - _IN_MANY_TABLES:
            return suggest_block(sheet, table)
    return (
        "\n\nIts columns do not show which table it fills. Give it a [sources] block for each that "
        f"it holds: {', '.join(table.short_name for table in observed)}. `fishway init` writes "
        "each table's columns to templates/, and the manual's tutorial maps such a file.\n"
    )


def suggest_block(sheet: Sheet, table: Table) -> str:
    names = [name for name in sheet.header if name]
    guesses = guess_columns(names, list(table.column_names))
    source = re.sub(r"[^a-z0-9]+", "_", PurePosixPath(sheet.file).stem.lower()).strip("_") or "new"
    lines = [f"[sources.{source}]", f'table = "{table.short_name}"', f"path = {_text(sheet.file)}"]
    lines += [f"sheet = {_text(sheet.name)}"] if sheet.name else []
    lines += (
        []
        if "stock" in guesses or "stock" not in table.column_names
        else ['constants = { stock = "my_river" }']
    )
    lines += ["", f"[sources.{source}.columns]"]
    parts = guess_columns(names, _DATE_PARTS)
    used = set(guesses.values())
    lacking = lacking_columns(table, {*guesses, *(["date"] if len(parts) == 3 else [])})
    for column in table.columns:
        if column.name in guesses:
            lines.append(f"{column.name} = {_origin(guesses[column.name], column)}")
        elif column.type == "DATE" and len(parts) == 3:
            written = ", ".join(f"{part} = {_text(parts[part])}" for part in _DATE_PARTS)
            lines.append(f"{column.name} = {{ {written} }}")
            used.update(parts.values())
        elif column.name != "stock":
            needed = "Needed. " if any(column.name in each for each in lacking) else ""
            lines.append(f'# {column.name} = ""  # {needed}{column.description}')
    if left := [name for name in names if name not in used]:
        lines.append(f"# The file's other columns: {', '.join(map(_text, left))}")
    return (
        "\n\nA block for fishway.toml to start from; check each guess:\n\n"
        + "\n".join(lines)
        + "\n"
    )


def _origin(name: str, column: Column) -> str:
    if (found := _UNIT.fullmatch(name)) and found[2].lower() != column.unit:
        try:
            unit_factor(found[2], column)
        except FishwayError:
            return _text(name)
        return f'{{ column = {_text(name)}, unit = "{found[2].lower()}" }}'
    return _text(name)


def _text(value: str) -> str:
    return json.dumps(value, ensure_ascii=False)
