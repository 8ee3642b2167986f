"""Parses a SELECT, and holds it to what can be versioned, traced and rebuilt."""

from functools import cache

import sqlglot
from sqlglot import exp
from sqlglot.errors import ParseError, SqlglotError
from sqlglot.optimizer.normalize_identifiers import normalize_identifiers

from ..warehouse.errors import FishwayError

DIALECT = "duckdb"
_ROW_MAKERS = (exp.GenerateSeries, exp.Unnest, exp.Explode)
_UNREPEATABLE = frozenset(
    """
    rand random uuid uuidv4 uuidv7 gen_random_uuid setseed nextval currval now today current_date
    current_time current_timestamp localtime localtimestamp current_localtime current_localtimestamp
    get_current_time get_current_timestamp transaction_timestamp getenv getvariable current_setting
    """.split()  # noqa: SIM905
)


@cache
def parse_query(sql: str, file: str) -> exp.Query:
    """The one SELECT in `sql`, with its names in lower case. Copy it before changing it."""
    try:
        parsed = sqlglot.parse(sql, dialect=DIALECT)
    except ParseError as error:
        first = error.errors[0] if error.errors else {}
        raise FishwayError(
            f"{file}, line {first.get('line')}: the SQL cannot be parsed near "
            f"`{first.get('highlight')}`: {first.get('description')}"
        ) from None
    except SqlglotError as error:
        raise FishwayError(f"{file}: the SQL cannot be parsed: {error}") from None
    statements = [s for s in parsed if s is not None and not isinstance(s, exp.Semicolon)]
    if statements and isinstance(statements[0], exp.Pivot):
        raise FishwayError(f"{file} must hold a SELECT. Write SELECT * FROM (PIVOT ...).")
    if len(statements) != 1 or not isinstance(statements[0], exp.Query):
        raise FishwayError(f"{file} must hold one SELECT, and nothing else.")
    query = normalize_identifiers(statements[0], dialect=DIALECT)
    _refuse_unrepeatable(query, file)
    return query


def _refuse_unrepeatable(query: exp.Query, file: str) -> None:
    for node in query.find_all(exp.Func, exp.TableSample):
        if not isinstance(node, exp.Func):
            name = "a sample"
        elif (name := _function_name(node)) not in _UNREPEATABLE:
            continue
        raise FishwayError(
            f"{file} uses {name}, which differs from run to run, so a release could not be rebuilt."
        )


def _function_name(node: exp.Func) -> str:
    return (node.name if isinstance(node, exp.Anonymous) else node.sql_name()).lower()


def tables_read(query: exp.Query, file: str) -> frozenset[str]:
    """The warehouse's tables that a query reads, each with its schema."""
    steps = {cte.alias for cte in query.find_all(exp.CTE)}
    tables = set()
    for table in query.find_all(exp.Table):
        if isinstance(table.this, _ROW_MAKERS) or (not table.db and table.name in steps):
            continue
        if not table.db or table.catalog or not isinstance(table.this, exp.Identifier):
            raise FishwayError(
                f"{file} reads {table.sql(DIALECT)}. It may read only the warehouse's tables, "
                "named with their schema, as in raw.stocks."
            )
        tables.add(f"{table.db}.{table.name}")
    return frozenset(tables)


def canonical(query: exp.Query) -> str:
    """The query's text without comments, layout or the case of its names."""
    return query.sql(DIALECT, comments=False)
