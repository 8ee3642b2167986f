from itertools import chain
from typing import Annotated

import typer

from ..arguments import Format, OutputFormat, ProjectFolder
from ..tables import print_rows


def command(
    folder: ProjectFolder,
    query: Annotated[
        str,
        typer.Argument(metavar="QUERY", help="One SELECT, in DuckDB's SQL.", show_default=False),
    ],
    form: OutputFormat = Format.table,
) -> None:
    """Query the warehouse. It may read files too, and writes nothing.

    For example: `fishway sql DIR "SELECT stock, year, zone FROM results.status"`. The schemas are
    `raw`, `staging`, `cohorts` and `results` for the latest release, and `history` and `audit` for
    all of them.
    """
    from ...warehouse.querying import run_query

    with run_query(folder, query) as cursor:
        rows = chain.from_iterable(iter(lambda: cursor.fetchmany(10_000), []))
        print_rows([column[0] for column in cursor.description or ()], rows, form)
