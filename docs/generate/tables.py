"""docs/tables.md, from the schema registry, the transforms, and an empty project's warehouse."""

from collections.abc import Iterable, Mapping, Sequence

from fishway.assets.graph import result_tables
from fishway.cli.scaffold import write_empty_project
from fishway.transforms.transform import built_in_transforms
from fishway.warehouse.schema import input_tables
from fishway.warehouse.schema.spec import Column, Rule, Table
from fishway.warehouse.shapes import stored_shapes

from .markdown import codes, limits, link, paragraphs, prose, table
from .projects import warehouse_of

_INTRODUCTION = """
# Tables

Every table of `assessment.duckdb`. The file carries these descriptions as comments, and
[SQL recipes](sql.md) shows how to query it.

| Schema | Holds | Releases |
|---|---|---|
| [`raw`](#input-tables) | The inputs and assumptions, typed | The latest |
| [`staging`](#staging) | Steps on the way to `cohorts` | The latest |
| [`cohorts`](#cohorts) | Returns, spawners, year classes and catch at age | The latest |
| [`results`](#results) | What the analyses estimate | The latest |
| `history` | The tables of `cohorts`, `results` and `raw`, with a column `release` | All |
| [`audit`](#audit) | Releases, files, settings, warnings and lineage | All |

`history.NAME` is `cohorts.NAME` or `results.NAME`, and `history.raw_NAME` is `raw.NAME`.
"""
_SCHEMAS = {
    "raw": """
## Input tables

Each is optional. `raw.NAME` loads from `data/NAME.csv`, the folder `data/NAME/`, a source
or `[[assumptions.NAME]]`: see [Input files](sources.md). Every row also gets `source_file`,
`source_sheet` and `source_row`. A default fills a column that a file lacks, never an empty cell.
""",
    "staging": "## Staging",
    "cohorts": "## Cohorts",
    "results": "## Results\n\n[Settings](settings.md#analyses) says which model fills which table.",
    "audit": "## Audit",
}
_TYPES = {
    "VARCHAR": "text",
    "DOUBLE": "number",
    "INTEGER": "whole number",
    "BIGINT": "whole number",
    "BOOLEAN": "true or false",
}
_COMMENTS = """
    SELECT view_name, views.comment,
        list((column_name, data_type, columns.comment) ORDER BY column_index)
    FROM duckdb_views() AS views
    JOIN duckdb_columns() AS columns ON table_oid = view_oid
    WHERE views.schema_name = 'audit'
    GROUP BY ALL
"""


def tables_page() -> str:
    tables = _all_tables()
    blocks = [_INTRODUCTION]
    for schema, introduction in _SCHEMAS.items():
        members = [tables[name] for name in sorted(tables) if tables[name].schema == schema]
        blocks += [introduction, ", ".join(link(member.name) for member in members)]
        blocks += map(_section, members)
    return paragraphs(*blocks)


def _all_tables() -> Mapping[str, Table]:
    """A transform's columns are known only once it has run. The rest are declared."""
    with warehouse_of(write_empty_project) as connection:
        tables = [shape.table for shape in stored_shapes(connection)]
        tables += [
            Table(f"audit.{name}", comment, tuple(Column(*column) for column in columns))
            for name, comment, columns in connection.execute(_COMMENTS).fetchall()
        ]
    tables += [*input_tables().values(), *result_tables().values()]
    return {member.name: member for member in tables}


def _section(member: Table) -> str:
    about = prose(member.comment.removesuffix(" Every release is here."))
    if member.key:
        about += f" Key: {codes(member.key)}."
    for transform in built_in_transforms():
        if transform.table == member.name:
            reads = ", ".join(map(link, sorted(transform.reads)))
            about += f"\n[Its SQL]({transform.file.replace('fishway/', '../')}) reads {reads}."
    is_input = member.schema == "raw"
    rows = [
        (f"`{column.name}`", "; ".join(_holds(column, is_input)), prose(column.description))
        for column in member.columns
    ]
    return paragraphs(
        f"### `{member.name}`",
        about,
        table(("Column", "Holds", "Meaning"), rows),
        _checks("Errors", member.rules),
        _checks("Flags", member.suspicions),
    )


def _checks(title: str, rules: Sequence[Rule]) -> str:
    messages = [f"- `{rule.column}` {prose(rule.reason)}" for rule in rules]
    return f"{title} that involve several columns:\n\n" + "\n".join(messages) if rules else ""


def _holds(column: Column, is_input: bool) -> Iterable[str]:
    kind = _TYPES.get(column.type, column.type.lower())
    bounds = limits(column.minimum, column.above, column.maximum)
    yield codes(column.codes) or f"{kind} {bounds}".strip()
    if column.usual:
        yield f"usually {column.usual[0]:,} to {column.usual[1]:,}"
    if column.default is not None:
        yield f"default `{str(column.default).lower()}`"
    elif is_input and column.required:
        yield "required"
