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
    """Query the warehouse, read-only.

    For example: `fishway sql DIR "SELECT stock, year, zone FROM results.status"`. The schemas are
    `raw`, `staging`, `cohorts` and `results` for the latest release, and `history` and `audit` for
    all of them.
    """
    import duckdb

    from ...warehouse import FishwayError, connect

    with connect(folder) as connection:
        try:
            kinds = [statement.type for statement in connection.extract_statements(query)]
            # DuckDB makes several statements of a PIVOT.
            if len(kinds) != 1 or kinds[0].name not in ("SELECT", "MULTI", "EXPLAIN"):
                raise FishwayError("Give one query that only reads: the warehouse is read-only.")
            cursor = connection.execute(query)
            rows = chain.from_iterable(iter(lambda: cursor.fetchmany(10_000), []))
            print_rows([column[0] for column in cursor.description], rows, form)
        except duckdb.Error as error:
            raise FishwayError(str(error)) from None
