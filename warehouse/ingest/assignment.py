"""Hand each correction to the inputs that read its file."""

from pathlib import PurePosixPath

from ..connection import new_database
from ..errors import FishwayError
from ..patterns import matching
from ..schema.monitoring import CORRECTIONS
from ..wording import did_you_mean, listed
from .inputs import Correction, Input, make_input, parse_recipe
from .names import place
from .reading import read_inputs


def assign_corrections(inputs: list[Input]) -> tuple[list[Input], list[str]]:
    """The inputs, each with its corrections in its settings, so that they count in its version."""
    try:
        with new_database() as connection:
            lists = [each for each in inputs if each.table == CORRECTIONS.name]
            sql = read_inputs(connection, CORRECTIONS, lists).relations[CORRECTIONS.name]
            rows = connection.sql(sql).to_arrow_table().to_pylist()
    except FishwayError as error:
        return inputs, [str(error)]
    others = [each for each in inputs if each.table != CORRECTIONS.name and each.files]
    assigned: dict[str, list[Correction]] = {}
    problems = []
    for row in rows:
        written_in = place(row["source_file"], row["source_sheet"], row["source_row"])
        try:
            file, readers = _target(row["source"], others)
        except FishwayError as error:
            problems.append(f"{written_in}, column source: {error}")
            continue
        # Sources that read other sheets of the same workbook have no such cell.
        for reader in [each for each in readers if _may_read(each, file, row["sheet"])] or readers:
            correction = Correction(**row, file=file, written_in=written_in)
            assigned.setdefault(reader.version, []).append(correction)
    return [_with(each, assigned.get(each.version)) for each in inputs], problems


def _target(name: str, inputs: list[Input]) -> tuple[str, list[Input]]:
    """The one file that `name` means, and the inputs in which it is to be corrected."""
    found = [(each.name, each) for each in inputs if each.source == name] or [
        (file.name, each)
        for each in inputs
        for file in each.files
        if f"/{file.name}".endswith(f"/{name}".replace("\\", "/"))
    ]
    files = sorted({file for file, _ in found})
    if not files:
        known = [n for each in inputs for n in (each.source, PurePosixPath(each.name).name)]
        raise FishwayError(f"there is no source or file {name}.{did_you_mean(name, known)}")
    if len(files) > 1:
        raise FishwayError(f"{name} has several files. Name one of them: {listed(files, 10)}.")
    # A cell is a fact about the file, so every source that reads that sheet gets the correction.
    (file,), sheets = files, {_chosen_sheet(each, files[0]) for _, each in found}
    readers = [each for each in inputs if any(other.name == file for other in each.files)]
    return file, [each for each in readers if _chosen_sheet(each, file) in sheets]


def _chosen_sheet(input: Input, file: str) -> str | None:
    source = parse_recipe(input.settings).source
    chosen = (source if file == input.name or source.join is None else source.join).sheet
    return chosen and chosen.lower()


def _may_read(input: Input, file: str, sheet: str | None) -> bool:
    chosen = _chosen_sheet(input, file)
    return sheet is None or chosen is None or bool(matching(chosen, [sheet.lower()]))


def _with(input: Input, corrections: list[Correction] | None) -> Input:
    if not corrections:
        return input
    recipe = parse_recipe(input.settings).model_copy(update={"corrections": corrections})
    return make_input(input.source, input.kind, input.files, recipe)
