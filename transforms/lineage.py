"""Traces each column of a query to the columns of the tables that it reads.

sqlglot's own lineage follows values alone. A column that filters, joins or groups the rows can
change every column of the result, so those are followed too, and marked. Where the query leaves a
doubt, a column is traced to more sources than it has, never to fewer.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.optimizer.qualify import qualify
from sqlglot.optimizer.scope import walk_in_scope

from .query import DIALECT, tables_read


class Origin(NamedTuple):
    table: str
    column: str
    kind: str


Origins = frozenset[Origin]
Schema = Mapping[str, Sequence[str]]
_NONE: Origins = frozenset()
_CLAUSES = {
    "where": "filter",
    "having": "filter",
    "qualify": "filter",
    "group": "group",
    "distinct": "group",
    "windows": "group",
}


@dataclass(frozen=True)
class _Relation:
    """The origins of each column's values, and of the choice of rows."""

    columns: Mapping[str, Origins] = field(default_factory=dict)
    rows: Origins = _NONE
    blurred: Origins = _NONE
    """The origins of any column that `columns` does not name."""

    @property
    def values(self) -> Origins:
        return self.blurred.union(*self.columns.values())

    def blur(self, more: Origins = _NONE) -> _Relation:
        return _Relation({}, self.rows | _as("group", self.values), self.values | more)

    def renamed(self, names: Sequence[str]) -> _Relation:
        if not names or self.blurred:
            return self.blur() if names else self
        names = [*names, *list(self.columns)[len(names) :]]
        return _Relation(dict(zip(names, self.columns.values(), strict=False)), self.rows)


Relations = Mapping[str, _Relation]


def trace_columns(query: exp.Query, schema: Schema, columns: Sequence[str]) -> dict[str, Origins]:
    """The origins of each of the query's `columns`. `schema` gives each table's columns."""
    tables = {
        table: _Relation({c.lower(): frozenset({Origin(table, c, "value")}) for c in names})
        for table, names in schema.items()
    }
    try:
        result = _query(_qualified(query, schema), tables, {})
    except SqlglotError:
        result = _Relation(blurred=_NONE.union(*(table.values for table in tables.values())))
    traced = _NONE.union(result.values, result.rows)
    # A table that is only counted has no column in the query, yet its rows matter.
    counted = tables_read(query, "") - {origin.table for origin in traced}
    rows = result.rows.union(*(_as("filter", tables[table].values) for table in counted))
    if result.blurred or len(result.columns) != len(columns):
        return dict.fromkeys(columns, result.values | rows)
    return {
        name: origins | rows for name, origins in zip(columns, result.columns.values(), strict=True)
    }


def _qualified(query: exp.Query, schema: Schema) -> exp.Expr:
    nested: dict[str, dict[str, dict[str, str]]] = {}
    for table, names in schema.items():
        database, _, name = table.partition(".")
        nested.setdefault(database, {})[name] = dict.fromkeys(names, "UNKNOWN")
    return qualify(
        query.copy(),
        dialect=DIALECT,
        schema=dict(nested),
        validate_qualify_columns=False,
        quote_identifiers=False,
    )


def _as(kind: str, origins: Iterable[Origin]) -> Origins:
    return frozenset(o._replace(kind=kind) if o.kind == "value" else o for o in origins)


def _query(node: exp.Expr, tables: Relations, outer: Relations) -> _Relation:
    """`tables` holds the tables and CTEs in reach, and `outer` the enclosing query's sources."""
    tables = dict(tables)
    if with_ := node.args.get("with_"):
        for cte in with_.expressions:
            tables[cte.alias] = _cte(cte, tables, outer, recursive=bool(with_.recursive))
    if isinstance(node, exp.Subquery):
        result = _query(node.this, tables, outer)
    elif isinstance(node, exp.SetOperation):
        result = _combine(node, _query(node.left, tables, outer), _query(node.right, tables, outer))
    elif isinstance(node, exp.Select):
        return _select(node, tables, outer)
    elif isinstance(node, exp.Pivot):
        return _source(node.this, tables, outer).blur()
    else:
        return _source(node, tables, outer)
    if node.args.get("limit") or node.args.get("offset"):
        return _Relation(result.columns, result.rows | _as("filter", result.values), result.blurred)
    return result


def _cte(cte: exp.CTE, tables: Relations, outer: Relations, recursive: bool) -> _Relation:
    seed = {cte.alias: _Relation()} if recursive else {}
    result = _query(cte.this, {**tables, **seed}, outer).renamed(cte.alias_column_names)
    while recursive:
        again = _query(cte.this, {**tables, cte.alias: result}, outer)
        previous, result = result, again.renamed(cte.alias_column_names)
        recursive = result != previous
    return result


def _combine(node: exp.SetOperation, left: _Relation, right: _Relation) -> _Relation:
    rows = left.rows | right.rows
    if node.args.get("distinct") or not isinstance(node, exp.Union):
        rows |= _as(
            "group" if isinstance(node, exp.Union) else "filter", left.values | right.values
        )
    by_name = node.args.get("by_name")
    if left.blurred or right.blurred or not (by_name or len(left.columns) == len(right.columns)):
        return _Relation({}, rows, left.values | right.values)
    others = right.columns if by_name else right.renamed(list(left.columns)).columns
    names = {**left.columns, **others}
    return _Relation({n: left.columns.get(n, _NONE) | others.get(n, _NONE) for n in names}, rows)


def _select(node: exp.Select, tables: Relations, outer: Relations) -> _Relation:
    joins = node.args.get("joins") or []
    clauses = [node.args.get("from_"), *joins]
    sources, rows = dict(outer), _NONE
    for source in [clause.this for clause in clauses if clause] + (node.args.get("laterals") or []):
        relation = _source(source, tables, sources)
        pivots = source.args.get("pivots") or []
        sources[(pivots and pivots[-1].alias) or source.alias_or_name] = relation
        rows |= relation.rows
    everything = _NONE.union(*(relation.values for relation in sources.values()))

    projected = [_origins(column, tables, sources) for column in node.selects]
    names = [column.alias_or_name for column in node.selects]
    aliases = {**sources, "": _Relation(dict(zip(names, projected, strict=True)))}
    for join in joins:
        implicit = join.args.get("using") or join.method == "NATURAL"
        condition = _origins(join.args.get("on"), tables, sources)
        rows |= _as("join", everything if implicit else condition)
    for clause, kind in _CLAUSES.items():
        rows |= _as(kind, _origins(node.args.get(clause), tables, aliases))
    distinct, group = node.args.get("distinct"), node.args.get("group")
    limited = node.args.get("limit") or node.args.get("offset")
    if distinct or limited:
        rows |= _as("filter", _origins(node.args.get("order"), tables, aliases))
    for column, origins in zip(node.selects, projected, strict=True):
        grouped = group and group.args.get("all") and not column.find(exp.AggFunc)
        if distinct or limited or grouped or column.find(exp.Explode, exp.Unnest):
            rows |= _as("group", origins)
    if node.is_star or node.find(exp.Columns) or len(set(names)) < len(names):
        return _Relation({}, rows, everything.union(*projected))
    return _Relation(aliases[""].columns, rows)


def _source(node: exp.Expr, tables: Relations, outer: Relations) -> _Relation:
    if isinstance(node, exp.Table) and isinstance(node.this, exp.Identifier):
        relation = tables[f"{node.db}.{node.name}" if node.db else node.name]
    elif isinstance(node, exp.Subquery):
        relation = _query(node, tables, outer)
    elif isinstance(node, exp.Lateral) and isinstance(node.this, exp.Subquery):
        relation = _query(node.this, tables, outer)
    else:  # VALUES, unnest() or range(): their arguments give the values and the number of rows
        origins = _origins(node, tables, outer)
        return _Relation(
            dict.fromkeys(node.alias_column_names, origins),
            _as("join", origins),
            _NONE if node.alias_column_names else origins,
        )
    for join in node.args.get("joins") or []:  # a join in brackets
        other = _source(join.this, tables, outer)
        relation = _Relation({}, relation.rows | other.rows, relation.values | other.values).blur()
    relation = relation.renamed(node.alias_column_names)
    return relation.blur() if node.args.get("pivots") else relation


def _origins(
    node: exp.Expr | list[exp.Expr] | None, tables: Relations, sources: Relations
) -> Origins:
    """The origins of an expression's value."""
    if not isinstance(node, exp.Expr):
        return _NONE.union(*(_origins(item, tables, sources) for item in node or []))
    found: set[Origin] = set()
    for child in walk_in_scope(node):
        if isinstance(child, exp.Column | exp.TableColumn):
            found |= _column(child, sources)
        elif isinstance(child, exp.Query):
            relation = _query(child, tables, sources)
            found |= relation.values | relation.rows
    return frozenset(found)


def _column(node: exp.Column | exp.TableColumn, sources: Relations) -> Origins:
    table = node.text("table")
    candidates = [sources[table]] if table and table in sources else list(sources.values())
    named = [source.columns[node.name] for source in candidates if node.name in source.columns]
    if not named:
        return _NONE.union(*(source.values for source in candidates))
    return _NONE.union(*named, *(source.blurred for source in candidates))
