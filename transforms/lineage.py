"""Traces each column of a query to the columns of the tables that it reads.

sqlglot's own lineage follows values alone. A column that filters, joins or groups the rows can
change every column of the result, so those are followed too, and marked. Where the query leaves a
doubt, a column is traced to more sources than it has, never to fewer.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.optimizer.qualify import qualify
from sqlglot.optimizer.scope import walk_in_scope

from .origins import NONE, Origin, Origins, Relation, doubtful, tidied, used_as
from .query import DIALECT

__all__ = ["Origin", "Origins", "trace_columns"]

Schema = Mapping[str, Sequence[str]]
Relations = Mapping[str, Relation]
_CLAUSES = {
    "where": "filter",
    "having": "filter",
    "qualify": "filter",
    "group": "group",
    "distinct": "group",
}


def trace_columns(
    query: exp.Query, schema: Schema, columns: Sequence[str], keys: Schema | None = None
) -> dict[str, Origins]:
    """The origins of each of the query's `columns`.

    `schema` gives each table's columns, and `keys` those that no two of its rows share.
    """
    tables = {name: _table(name, schema[name], (keys or {}).get(name, ())) for name in schema}
    try:
        result = _query(_qualified(query, schema), tables, {})
    except SqlglotError:
        result = Relation(blurred=NONE.union(*(table.values for table in tables.values())))
    if result.blurred or len(result.columns) != len(columns):
        return dict.fromkeys(columns, tidied(doubtful(result.values) | result.rows))
    return {
        name: tidied(origins | result.rows)
        for name, origins in zip(columns, result.columns.values(), strict=True)
    }


def _table(name: str, columns: Sequence[str], key: Sequence[str]) -> Relation:
    """A table's rows matter even where no column is named. Its first column stands for them."""
    return Relation(
        {column.lower(): frozenset({Origin(name, column, "value")}) for column in columns},
        frozenset({Origin(name, columns[0], "rows")}),
        key=frozenset(map(str.lower, key)) or None,
    )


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


def _query(node: exp.Expr, tables: Relations, outer: Relations) -> Relation:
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
        return replace(result, rows=result.rows | used_as("filter", result.values))
    return result


def _cte(cte: exp.CTE, tables: Relations, outer: Relations, recursive: bool) -> Relation:
    seed = {cte.alias: Relation()} if recursive else {}
    result = _query(cte.this, {**tables, **seed}, outer).renamed(cte.alias_column_names)
    while recursive:
        again = _query(cte.this, {**tables, cte.alias: result}, outer)
        previous, result = result, again.renamed(cte.alias_column_names)
        recursive = result != previous
    return result


def _combine(node: exp.SetOperation, left: Relation, right: Relation) -> Relation:
    rows = left.rows | right.rows
    if node.args.get("distinct") or not isinstance(node, exp.Union):
        rows |= used_as(
            "group" if isinstance(node, exp.Union) else "filter", left.values | right.values
        )
    by_name = node.args.get("by_name")
    if left.blurred or right.blurred or not (by_name or len(left.columns) == len(right.columns)):
        return Relation({}, rows, left.values | right.values)
    others = right.columns if by_name else right.renamed(list(left.columns)).columns
    names = {**left.columns, **others}
    return Relation({n: left.columns.get(n, NONE) | others.get(n, NONE) for n in names}, rows)


def _select(node: exp.Select, tables: Relations, outer: Relations) -> Relation:
    sources, rows = _joined(node, tables, outer)
    projected = [_origins(_with_windows(c, node), tables, sources) for c in node.selects]
    names = _output_names(node)
    aliases = {**sources, "": Relation(dict(zip(names, projected, strict=True)))}
    for clause, kind in _CLAUSES.items():
        rows |= used_as(kind, _origins(_with_windows(node.args.get(clause), node), tables, aliases))
    distinct, group = node.args.get("distinct"), node.args.get("group")
    limited = node.args.get("limit") or node.args.get("offset")
    if distinct or limited:
        order = _with_windows(node.args.get("order"), node)
        rows |= used_as("filter", _origins(order, tables, aliases))
    for column, origins in zip(node.selects, projected, strict=True):
        grouped = group and group.args.get("all") and not column.find(exp.AggFunc)
        if distinct or limited or grouped or column.find(exp.Explode, exp.Unnest):
            rows |= used_as("group", origins)
    picks_columns = any(isinstance(child, exp.Columns) for child in walk_in_scope(node))
    if node.is_star or picks_columns or len(set(names)) < len(names):
        everything = NONE.union(*(relation.values for relation in sources.values()), *projected)
        return Relation({}, rows, everything)
    return Relation(aliases[""].columns, rows, key=_grouping_key(node))


def _output_names(node: exp.Select) -> list[str]:
    """The later arms of a union are matched by position, so their names may repeat."""
    names = [column.alias_or_name for column in node.selects]
    union = node.parent
    if isinstance(union, exp.SetOperation) and node is union.right:
        by_position = not union.args.get("by_name")
        return [f"{n} {i}" if by_position and n in names[:i] else n for i, n in enumerate(names)]
    return names


def _joined(node: exp.Select, tables: Relations, outer: Relations) -> tuple[Relations, Origins]:
    """The relations that a SELECT can name, and what decides the rows that they make together."""
    clauses = [clause for clause in (node.args.get("from_"), *_listed(node, "joins")) if clause]
    sources, rows = dict(outer), NONE
    for clause in (*clauses, *_listed(node, "laterals")):
        source = clause if isinstance(clause, exp.Lateral) else clause.this
        pivots = _listed(source, "pivots")
        name = (pivots[-1].alias if pivots else "") or source.alias_or_name
        relation = sources[name] = _source(source, tables, sources)
        condition = _origins(clause.args.get("on"), tables, sources)
        if clause.args.get("using") or clause.text("method").upper() == "NATURAL":
            condition |= doubtful(origin for each in sources.values() for origin in each.values)
        if _looks_up(clause, name, relation):
            sources[name] = relation.looked_up(used_as("join", condition))
        else:
            rows |= relation.rows | used_as("join", condition)
    return sources, rows


def _looks_up(join: exp.Expr, name: str, relation: Relation) -> bool:
    """Whether this is a left join on the whole key, which neither drops a row nor repeats one."""
    if not isinstance(join, exp.Join) or join.side != "LEFT" or relation.key is None:
        return False
    on = join.args.get("on")
    if on is None or join.kind not in ("", "OUTER"):
        return False
    matched = {
        side.name
        for term in (on.flatten() if isinstance(on, exp.And) else [on])
        if isinstance(term, exp.EQ | exp.NullSafeEQ)
        for side, other in ((term.left, term.right), (term.right, term.left))
        if isinstance(side, exp.Column) and side.table == name
        if all(column.table not in (name, "") for column in other.find_all(exp.Column))
    }
    return relation.key <= matched


def _grouping_key(node: exp.Select) -> frozenset[str] | None:
    """The columns that a plain GROUP BY makes unique, if the SELECT shows them all."""
    group = node.args.get("group")
    if not group or not group.expressions or group.find(exp.GroupingSets, exp.Rollup, exp.Cube):
        return None
    shown = {column.unalias(): column.alias_or_name for column in node.selects}
    if any(each not in shown for each in group.expressions):
        return None
    if any(column.find(exp.Explode, exp.Unnest) for column in node.selects):
        return None
    return frozenset(shown[each] for each in group.expressions)


def _with_windows(node: exp.Expr | None, select: exp.Select) -> list[exp.Expr]:
    """An expression, and the named windows that it uses."""
    unused = {window.name.lower(): window for window in _listed(select, "windows")}
    found = [node] if node else []
    for expression in found:
        found += [unused.pop(name) for name in _windows_named(expression) if name in unused]
    return found


def _windows_named(node: exp.Expr) -> Iterator[str]:
    return (window.text("alias").lower() for window in node.find_all(exp.Window))


def _listed(node: exp.Expr, clause: str) -> list[exp.Expr]:
    return node.args.get(clause) or []


def _source(node: exp.Expr, tables: Relations, outer: Relations) -> Relation:
    if isinstance(node, exp.Table) and isinstance(node.this, exp.Identifier):
        relation = tables[f"{node.db}.{node.name}" if node.db else node.name]
    elif isinstance(node, exp.Subquery):
        relation = _query(node, tables, outer)
    elif isinstance(node, exp.Lateral) and isinstance(node.this, exp.Subquery):
        relation = _query(node.this, tables, outer)
    else:  # VALUES, unnest() or range(): their arguments give the values and the number of rows
        origins = _origins(node, tables, outer)
        return Relation(
            dict.fromkeys(node.alias_column_names, origins),
            used_as("join", origins),
            NONE if node.alias_column_names else origins,
        )
    for join in node.args.get("joins") or []:  # a join in brackets
        other = _source(join.this, tables, outer)
        relation = Relation({}, relation.rows | other.rows, relation.values | other.values).blur()
    relation = relation.renamed(node.alias_column_names)
    return relation.blur() if node.args.get("pivots") else relation


def _origins(
    node: exp.Expr | list[exp.Expr] | None, tables: Relations, sources: Relations
) -> Origins:
    """The origins of an expression's value."""
    if not isinstance(node, exp.Expr):
        return NONE.union(*(_origins(item, tables, sources) for item in node or []))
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
        return doubtful(origin for source in candidates for origin in source.values)
    return NONE.union(*named, *(doubtful(source.blurred) for source in candidates))
