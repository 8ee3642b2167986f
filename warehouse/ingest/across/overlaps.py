"""Where rows add up, no key shows that two files hold the same fish."""

from collections.abc import Iterator
from dataclasses import replace

from duckdb import DuckDBPyConnection

from ....models.caveats import Caveat, Concern, Severity
from ...quoting import identifiers
from ...schema.spec import Table
from ..names import PLACE, located, place
from .yearly import year_sql

OVERLAP = Concern(
    "files_overlap",
    Severity.caution,
    "{place} and {other_place} hold the same rows of {stock} ({rows:,} in all), and each is "
    "counted: is one a copy?",
    "Keep the rows in one file. To set a whole file aside, start its name with _.",
    confined=True,
)
READ_TWICE = Concern(
    "file_read_twice",
    Severity.caution,
    "{place} is read more than once, so rows of {stock} count twice ({rows:,} in all).",
    "Let one source read each row: narrow the sources' path or `where`.",
    confined=True,
)
_IN_YEARS = " This concerns {years}."


def overlapping_files(
    connection: DuckDBPyConnection, table: Table, read_twice: bool
) -> Iterator[Caveat]:
    """Two sheets overlap if, on the days or years that both cover, half of the rows agree.

    A row agrees if both have it equally often. Fish of one age are alike in any two samples, but
    not equally many. `read_twice` says that some file has several sources.
    """
    year, columns = year_sql(table), identifiers(table.column_names)
    date = "date" if "date" in table.column_names else "NULL"
    found = connection.execute(
        f"""WITH shared AS (
            SELECT stock, coalesce({year}, 0) AS _year FROM {table.name} GROUP BY ALL
            HAVING min(hash(source_file, source_sheet)) < max(hash(source_file, source_sheet))
        ), contents AS (
            SELECT rows.stock, {year} AS year, hash({year}, {date}) AS occasion,
                {{'file': source_file, 'sheet': source_sheet}} AS sheet,
                hash({columns}) AS content, count(*) AS copies, min(source_row) AS row
            FROM {table.name} AS rows
            SEMI JOIN shared ON rows.stock = shared.stock AND coalesce({year}, 0) = _year
            GROUP BY ALL
        ), sized AS (
            SELECT *, count(*) OVER (PARTITION BY stock, occasion, sheet) AS size FROM contents
        ), occasions AS (
            SELECT stock, one.year, one.sheet AS first, other.sheet AS second,
                min((one.row, other.row)) AS rows, sum(copies) AS copies, count(*) AS agreeing,
                greatest(min(one.size), min(other.size)) AS larger
            FROM sized AS one JOIN sized AS other USING (stock, content, copies)
            WHERE one.sheet < other.sheet
            GROUP BY stock, one.year, one.occasion, one.sheet, other.sheet
            HAVING agreeing >= 0.5 * least(min(one.size), min(other.size))
                AND (agreeing > 1 OR larger = 1)
        )
        SELECT stock, list(year) FILTER (year IS NOT NULL), sum(copies), min((first, second, rows))
        FROM occasions GROUP BY stock ORDER BY stock"""
    ).fetchall()
    for stock, years, rows, (first, second, (row, other_row)) in found:
        yield _with_years(OVERLAP, years)(
            stock=stock,
            years=years or (),
            rows=rows,
            other_place=place(**second, row=other_row),
            **located(first | {"row": row}),
        )
    if not read_twice:
        return
    found = connection.execute(
        f"""SELECT stock, list(_year) FILTER (_year IS NOT NULL), count(*), min(first)
        FROM (SELECT stock, min({year}) AS _year, {PLACE} AS first FROM {table.name}
              GROUP BY source_file, source_sheet, source_row, {columns} HAVING count(*) > 1)
        GROUP BY stock ORDER BY stock"""
    ).fetchall()
    for stock, years, rows, first in found:
        yield _with_years(READ_TWICE, years)(
            stock=stock, years=years or (), rows=rows, **located(first)
        )


def _with_years(concern: Concern, years: list[int] | None) -> Concern:
    return replace(concern, message=concern.message + _IN_YEARS) if years else concern
