from typing import Annotated

import typer

from ..arguments import ProjectFolder
from ..audits.options import OutputStyle, ReleaseOption, Style, print_json, print_lines


def command(
    folder: ProjectFolder,
    analysis: Annotated[
        str, typer.Argument(metavar="ANALYSIS", help="The analysis.", show_default=False)
    ],
    stock: Annotated[str, typer.Argument(metavar="STOCK", help="The stock.", show_default=False)],
    quantity: Annotated[
        str,
        typer.Argument(
            metavar="QUANTITY",
            help="A quantity, such as `s_lrp`, or a column of a result, such as `zone`.",
            show_default=False,
        ),
    ],
    year: Annotated[
        int | None, typer.Argument(metavar="YEAR", help="The year, for a series or a status.")
    ] = None,
    release: ReleaseOption = "latest",
    rows: Annotated[
        bool, typer.Option("--rows", help="Print the input rows, not just their numbers.")
    ] = False,
    style: OutputStyle = Style.text,
) -> None:
    """Show the fit, settings, assumptions, corrections, files and rows behind one number."""
    from ...audits.trace import trace_number
    from ...warehouse.connection import open_warehouse
    from ...warehouse.snapshot import Snapshot
    from ...warehouse.tags import find_release
    from ..audits.trace import trace_lines

    with open_warehouse(folder) as connection:
        snapshot = Snapshot(connection, find_release(connection, release))
        trace = trace_number(snapshot, analysis, stock, quantity, year, with_rows=rows)
    if style is Style.json:
        print_json(trace)
    else:
        print_lines(trace_lines(trace, year))
