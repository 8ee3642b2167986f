from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..arguments import ProjectFolder
from ..audits.options import ReleaseOption


class FileFormat(StrEnum):
    csv = "csv"
    parquet = "parquet"
    xlsx = "xlsx"


def command(
    folder: ProjectFolder,
    out: Annotated[
        Path,
        typer.Argument(
            metavar="OUT",
            help="A folder, for a file to a table; a workbook, such as `advice.xlsx`; or one "
            "table's `.csv` or `.parquet` file.",
            show_default=False,
        ),
    ],
    form: Annotated[
        FileFormat | None,
        typer.Option("--format", help="The default is that of OUT's ending, or else csv."),
    ] = None,
    table: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A table, a schema, or a pattern with `*`; repeat it for more. The default is "
            "every table with rows.",
        ),
    ] = None,
    release: ReleaseOption = "latest",
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that exist.")
    ] = False,
) -> None:
    """Write a release's tables as CSV, Parquet or an Excel workbook."""
    from ...warehouse.export.files import export_release
    from ...warehouse.wording import counted

    ending = FileFormat.__members__.get(out.suffix.lower().removeprefix("."))
    if form and ending and form is not ending:
        raise typer.BadParameter(
            f"it is {form}, but {out} ends in .{ending}.", param_hint="--format"
        )
    chosen = form or ending or FileFormat.csv
    done = export_release(folder, release, out, chosen, table or (), overwrite=overwrite)
    for note in done.notes:
        print(note)
    place = done.files[0] if len(done.files) == 1 else out
    print(f"Wrote {counted(done.tables, 'table')} of release {done.release} to {place}.")
