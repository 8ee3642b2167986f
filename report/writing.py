"""Writes a release's report, or its figures, to disk. What draws them loads only when it runs."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..warehouse.errors import FishwayError
from ..warehouse.integrity.impostors import impostors
from ..warehouse.replacing import replace_file
from ..warehouse.tags import find_release

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from .page import Page


def write_report(
    connection: DuckDBPyConnection,
    path: str | os.PathLike[str],
    release: int | str | None = None,
    *,
    stocks: Sequence[str] = (),
) -> None:
    """Write the report of a release, given by its number or tag; by default, of the latest.

    `stocks` are those whose figures to draw, where `*` matches any text. By default all are drawn
    or, if they are very many, those most in need of attention.
    """
    _replace(Path(path), _page(connection, release, stocks).html().encode())


def save_figures(
    connection: DuckDBPyConnection,
    folder: str | os.PathLike[str],
    release: int | str | None = None,
    *,
    stocks: Sequence[str] = (),
    format: Literal["png", "svg"] = "png",
) -> list[Path]:
    """Save the report's figures, or those of `stocks`, with their captions in captions.txt."""
    from .drawing.svg import svg

    if format not in ("png", "svg"):
        raise FishwayError(f"Figures are saved as png or svg, not as {format}.")
    paths, captions = [], []
    blocks = _page(connection, release, stocks).blocks()
    for block, figure in [(each, figure) for each in blocks for figure in each.figures]:
        path, scene = Path(folder, f"{block.file_name(figure)}.{format}"), figure.scene(block.kinds)
        if format == "svg":
            _replace(path, svg(scene, figure.title).encode())
        else:
            from .drawing.png import png

            _replace(path, png(scene))
        notes = [f"{note.subject}: {note.text}" for note in block.assumptions]
        lines = [path.name, f"{figure.title}. {figure.caption}".strip(), *block.warnings, *notes]
        captions.append("\n".join([*lines, "", figure.sql, "", ""]))
        paths.append(path)
    _replace(Path(folder, "captions.txt"), "\n".join(captions).encode())
    return paths


def _page(connection: DuckDBPyConnection, release: int | str | None, stocks: Sequence[str]) -> Page:
    from ..analyses.contract.display.release import Release
    from .page import Page

    for found in impostors(connection):
        raise FishwayError(
            f"The warehouse holds a {found.noun} `{found.name}`, which takes the place of DuckDB's "
            "own. Open it with fishway.warehouse.connect, which sets that aside."
        )
    patterns = [stocks] if isinstance(stocks, str) else stocks
    return Page(Release(connection, find_release(connection, release)), patterns)


def _replace(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, never half of either."""
    partial = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            replace_file(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise FishwayError(f"{path} could not be written: {error.strerror or error}.") from None
