from typing import TYPE_CHECKING

from ..arguments import ProjectFolder
from ..tables import print_rows

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_MOST_LISTED = 200
_ACCOUNTS = """
    SELECT table_name AS "table", source, count(DISTINCT source_file) AS files,
        sum(rows_read) AS read, sum(rows_loaded) AS loaded, sum(rows_filtered) AS filtered,
        sum(rows_quarantined) AS quarantined
    FROM audit.row_accounts GROUP BY ALL ORDER BY ALL
"""
# Several sources may share a sheet. A column is unread only if each of them leaves it.
_UNUSED = """
    WITH sheets AS (
        SELECT string_agg(source, ', ' ORDER BY source) AS sources,
            list(string_split(coalesce(unused_columns, ''), ', ')) AS left_by_each
        FROM audit.row_accounts GROUP BY source_file, source_sheet
    ), unread AS (
        SELECT sources, array_to_string([
            name FOR name IN left_by_each[1]
            IF list_bool_and([list_contains(others, name) FOR others IN left_by_each])
        ], ', ') AS names
        FROM sheets
    )
    SELECT DISTINCT sources || ': ' || names FROM unread WHERE names <> '' ORDER BY 1
"""
_FINDINGS = {
    "Corrected": """
        SELECT source_file, source_sheet, source_row, column_name, old_value,
            'is read as ' || coalesce('''' || new_value || '''', 'missing') || ': ' || reason
        FROM audit.corrections""",
    "Quarantined": """
        SELECT source_file, source_sheet, source_row, column_name, value,
            concat_ws('; ', reason, other_problems)
        FROM audit.rejected_rows""",
}


def command(folder: ProjectFolder) -> None:
    """Validate fishway.toml and every input file, and write nothing.

    Shows how many rows load, what is corrected or quarantined, every problem, and the caveats
    that can be known without a fit. For a file that fits no table, it prints a [sources] block to
    start from.
    """
    from ...assets.checking import try_project
    from ...assets.foresight import foreseen
    from ...warehouse.connection import new_database
    from ...warehouse.errors import FishwayError
    from ..caveats import caveat_lines, print_caveats

    with new_database() as connection:
        connection.execute("SET temp_directory = ''")
        trial = try_project(folder.resolve(), connection)
        cursor = connection.execute(_ACCOUNTS)
        if accounts := cursor.fetchall():
            print_rows([column[0] for column in cursor.description], accounts)
        for title, query in _FINDINGS.items():
            _print_findings(connection, title, query)
        unused = connection.execute(_UNUSED).fetchall()
    if unused:
        print("\nColumns that are not read:", *(line for (line,) in unused), sep="\n  ")
    print(flush=True)
    if trial.problems:
        for each in trial.caveats[:_MOST_LISTED]:
            print(*caveat_lines(each), sep="\n", flush=True)
        raise FishwayError("\n".join(trial.problems))
    with foreseen(folder.resolve()) as (connection, lacks_fits):
        if print_caveats(connection, _MOST_LISTED):
            print("The fits of a run may add to these caveats.\n" * lacks_fits)
    print("No errors." if accounts else "No errors, and no data yet.")


def _print_findings(connection: "DuckDBPyConnection", title: str, query: str) -> None:
    from ...warehouse.ingest.names import describe, place

    rows = connection.execute(
        f"""SELECT *, count(*) OVER () FROM (SELECT DISTINCT * FROM ({query}))
        ORDER BY ALL NULLS FIRST LIMIT {_MOST_LISTED}"""
    ).fetchall()
    if not rows:
        return
    print(f"\n{title}:")
    for file, sheet, row, column, value, reason, _ in rows:
        print(f"  {describe(place(file, sheet, row), column, value, reason, row=row is not None)}")
    if (more := rows[0][-1] - len(rows)) > 0:
        print(f"  ... and {more:,} more, which the audit tables list after a run.")
