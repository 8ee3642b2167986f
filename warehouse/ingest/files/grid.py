"""A sheet of a workbook, from its stored values and its survey."""

from collections.abc import Collection

import numpy as np

from ...errors import FishwayError
from ..concerns import Remark
from ..names import place
from ..settings import FileSettings
from ..values.text import Indexes
from .looks import Look, Survey
from .sheet import Sheet, find_header, text_column, tidy_header, title_notes
from .sizes import check_text

Grid = list[list[str]]


def as_sheet(
    name: str,
    title: str,
    grid: Grid,
    survey: Survey,
    settings: FileSettings,
    wanted: Collection[str],
    notes: tuple[Remark, ...],
    size: int,
) -> Sheet:
    """`size` is the file's, in bytes. The header and what is above it stay as they are stored."""
    where = place(name, title)
    index = find_header(grid, wanted, settings.header_row, where)
    height = max([len(grid), *(row + 1 for row, _ in survey.texts)])
    width = max([*map(len, grid), *(column + 1 for _, column in survey.texts)])
    grid += [[] for _ in range(height - len(grid))]
    for cells in grid:
        cells += [""] * (width - len(cells))
    for (row, column), text in survey.texts.items():
        if row > index:
            grid[row][column] = text
    looks = _looks(survey, height, width)
    if survey.merged:
        _fill_merged(grid, looks, survey, index, where)
        check_text(sum(sum(map(len, cells)) for cells in grid), where, size)
    body = looks[index + 1 :]
    return Sheet(
        name,
        title,
        tidy_header(grid[index], width),
        index + 1,
        tuple(text_column(column[1:]) for column in zip(*grid[index:], strict=True)),
        np.arange(index + 2, height + 1),
        notes=notes + title_notes(grid, index, settings.header_row),
        looks={int(column): body[:, column] for column in np.flatnonzero(body.any(axis=0))},
    )


def _looks(survey: Survey, height: int, width: int) -> Indexes:
    looks = np.full((height, width), survey.everywhere, np.int16)
    hidden = np.zeros(width, np.int16)
    for start, stop in survey.hidden_columns:
        hidden[start:stop] = Look.HIDDEN
    looks |= hidden
    for start, stop, look in survey.rows:
        looks[start:stop] |= int(look)
    for (row, column), look in survey.cells.items():
        if row < height and column < width:
            looks[row, column] |= int(look)
    return looks


def _fill_merged(grid: Grid, looks: Indexes, survey: Survey, header: int, where: str) -> None:
    """Only the first of merged cells holds the value, though all of them show it.

    A row that holds nothing else gains nothing, and a note across the table stays in one cell.
    """
    first_column = next(i for i, name in enumerate(grid[header]) if name.strip())
    in_use = [any(cells) for cells in grid]
    room = looks.size
    for (top, left), (bottom, right) in survey.merged:
        rows = range(top, min(bottom + 1, len(grid)))
        columns = range(left, min(right + 1, len(grid[0])))
        if (room := room - len(rows) * len(columns)) < 0:
            raise FishwayError(f"{where} is damaged: its merged cells overlap. Unmerge them.")
        if top <= header or not rows or not columns or left <= first_column < right:
            continue
        for row in rows:
            for column in columns if in_use[row] else ():
                if (row, column) != (top, left):
                    grid[row][column] = grid[top][left]
                    looks[row, column] |= survey.cells.get((top, left), 0) | int(Look.MERGED_COPY)
