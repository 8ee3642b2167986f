"""Parses a SELECT, and holds it to what can be versioned, traced and rebuilt."""

import re
from collections.abc import Iterator
from functools import cache

import sqlglot
from sqlglot import exp
from sqlglot.errors import ParseError, SqlglotError
from sqlglot.optimizer.normalize_identifiers import normalize_identifiers
from sqlglot.parsers.duckdb import DuckDBParser

from ..warehouse.errors import FishwayError

DIALECT = "duckdb"
ROW_MAKERS = frozenset({"range", "generate_series", "unnest", "json_each", "json_tree"})
"""The table functions that make rows from their arguments alone."""
_CLOCK_WORDS = frozenset(
    {"current_date", "current_time", "current_timestamp", "localtime", "localtimestamp"}
)
UNREPEATABLE = _CLOCK_WORDS | frozenset(
    """
    rand random uuid uuidv4 uuidv7 gen_random_uuid setseed nextval currval now today ago
    current_localtime current_localtimestamp get_current_time get_current_timestamp
    transaction_timestamp txid_current getenv getvariable current_setting
    """.split()  # noqa: SIM905
)


class _Parser(DuckDBParser):
    def _parse_in(self, this: exp.Expr | None, alias: bool = False) -> exp.In:
        """A PIVOT may name its columns, as in `ON year IN (2008 AS first)`."""
        return super()._parse_in(this, alias=True)


@cache
def parse_query(sql: str, file: str) -> exp.Query:
    """The one SELECT in `sql`, with its names in lower case. Copy it before changing it."""
    try:
        parsed = _Parser(dialect=DIALECT).parse(sqlglot.tokenize(sql, DIALECT), sql)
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
    if any(
        not isinstance(cte.this, exp.Query | exp.Values | exp.Pivot | exp.Summarize)
        for cte in query.find_all(exp.CTE)
    ):
        raise FishwayError(f"{file} must hold one SELECT, and nothing else.")
    _refuse_unrepeatable(query, file)
    return query


def _refuse_unrepeatable(query: exp.Query, file: str) -> None:
    if query.find(exp.TableSample):
        raise unrepeatable(file, "a sample")
    for column in query.find_all(exp.Column):
        # DuckDB reads such a name as the clock, even in quotes.
        if not column.table and column.name in _CLOCK_WORDS:
            raise unrepeatable(file, column.name)
    for call in query.find_all(exp.Func):
        if (name := _function_name(call)) in UNREPEATABLE:
            raise unrepeatable(file, name)
        if name == "age" and len(call.expressions) + isinstance(call.parent, exp.Dot) == 1:
            raise unrepeatable(file, "age() of one date")


def unrepeatable(file: str, name: str) -> FishwayError:
    return FishwayError(
        f"{file} uses {name}, which differs from run to run, so a release could not be rebuilt."
    )


def _function_name(node: exp.Func) -> str:
    return (node.name if isinstance(node, exp.Anonymous) else node.sql_name()).lower()


def names_used(query: exp.Query) -> Iterator[str]:
    """The functions that a query calls, by DuckDB's names, and the types that are not DuckDB's."""
    for node in query.find_all(exp.Func):
        if call := re.match(r'"?(\w+)"?\(', node.sql(DIALECT, comments=False)):
            yield call[1].lower()
    for kind in query.find_all(exp.DataType):
        if kind.this == exp.DataType.Type.USERDEFINED:
            yield kind.sql(DIALECT).rpartition(".")[2].strip('"').lower()


def tables_read(query: exp.Query, file: str) -> frozenset[str]:
    """The warehouse's tables that a query reads, each with its schema."""
    tables = set()
    for source in query.find_all(exp.Table, exp.Lateral):
        if isinstance(source.this, exp.Subquery) or _makes_rows(source.this):
            continue
        if isinstance(source, exp.Table) and isinstance(source.this, exp.Identifier):
            if source.db and not source.catalog:
                tables.add(f"{source.db}.{source.name}")
                continue
            if not source.db and source.name in _steps_in_sight(source):
                continue
        raise FishwayError(
            f"{file} reads {source.sql(DIALECT)}. It may read only the warehouse's tables, "
            "named with their schema, as in raw.stocks."
        )
    return frozenset(tables)


def _makes_rows(node: exp.Expr | None) -> bool:
    built_in = isinstance(node, exp.GenerateSeries | exp.Unnest | exp.Explode)
    return built_in or (isinstance(node, exp.Anonymous) and node.name.lower() in ROW_MAKERS)


def _steps_in_sight(node: exp.Expr) -> Iterator[str]:
    """Any other name would be looked up in the file, or taken for a file's."""
    while parent := node.parent:
        if isinstance(parent, exp.With):
            last = (node.index or 0) + bool(parent.recursive)
            yield from (cte.alias for cte in parent.expressions[:last])
        else:
            clauses = (each for each in parent.iter_expressions() if isinstance(each, exp.With))
            yield from (c.alias for w in clauses if w is not node for c in w.expressions)
        node = parent


def canonical(query: exp.Query) -> str:
    """The query's text without comments, layout or the case of its names."""
    return query.sql(DIALECT, comments=False)
