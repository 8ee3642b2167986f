from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..arguments import ProjectFolder


class ImageFormat(StrEnum):
    png = "png"
    svg = "svg"


def command(
    folder: ProjectFolder,
    release: Annotated[
        str | None,
        typer.Option(
            "--release", metavar="RELEASE", help="Its number or tag. The default is the latest."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The page to write. The default is DIR/report.html; with --release or --stock, "
            "a name beside it that says so.",
        ),
    ] = None,
    stock: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A stock whose figures to draw, where `*` matches any text; repeat it for more. "
            "The default is all or, if they are very many, those most in need of attention.",
        ),
    ] = None,
    figures: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Save the figures there as files. The page is then written only with --out.",
        ),
    ] = None,
    form: Annotated[
        ImageFormat | None,
        typer.Option("--format", help="The format of the saved figures. The default is png."),
    ] = None,
) -> None:
    """Write the report of any release, or save its figures, from the warehouse alone."""
    from ...report import save_figures, write_report
    from ...warehouse.connection import open_warehouse
    from ...warehouse.project_files import REPORT_FILE
    from ...warehouse.tags import find_release
    from ...warehouse.wording import counted

    if form and not figures:
        raise typer.BadParameter("it applies to --figures FOLDER.", param_hint="--format")
    if out and out.suffix.lower() not in (".html", ".htm"):
        raise typer.BadParameter("the file's name must end in .html.", param_hint="--out")
    stocks = stock or []
    with open_warehouse(folder) as connection:
        number = find_release(connection, release)
        if out or not figures:
            usual = (folder if folder.is_dir() else folder.parent) / REPORT_FILE
            ending = f"-{number}" * bool(release) + "-stocks" * bool(stocks)
            path = out or usual.with_stem(usual.stem + ending)
            write_report(connection, path, number, stocks=stocks)
            print(f"Wrote the report of release {number} to {path}.")
        if figures:
            kind: Literal["png", "svg"] = "svg" if form is ImageFormat.svg else "png"
            saved = save_figures(connection, figures, number, stocks=stocks, format=kind)
            print(f"Saved {counted(len(saved), 'figure')} to {figures}.")
