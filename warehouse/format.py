"""The layout of the warehouse file, its version, and the migrations between versions.

Rows live in the `store` schema, in parts that are written once and never changed. Everything that
an analyst sees is a view that picks the parts of a release.
"""

from collections.abc import Callable, Mapping
from pathlib import Path

from duckdb import CatalogException, DuckDBPyConnection

from .errors import FishwayError
from .quoting import identifier, literal, qualified
from .schema.spec import Column, Table

FORMAT_VERSION = 1

MIGRATIONS: Mapping[int, Callable[[DuckDBPyConnection], None]] = {}
"""For each old format, what turns a working copy of it into the next one."""

SCHEMAS = ("store", "raw", "staging", "cohorts", "results", "history", "audit")

RELEASE = Column("release", "INTEGER", "The release: 1, 2, ...")
_PART = Column("part", "BIGINT", "A set of rows that is stored once.")
_STEP = Column("step", "VARCHAR", "The input table, transform or analysis.")
_TABLE = Column("table_name", "VARCHAR", "The table, with its schema.")
_STORAGE = Column("storage", "VARCHAR", "The table of this schema that holds the rows.")
_STEP_STATE = (
    _STEP,
    Column("recipe", "VARCHAR", "A hash of all files, settings and code upstream of the step."),
    Column("ingredients", "VARCHAR", "A hash of the step's code and the rows that it read."),
    Column("version", "VARCHAR", "A hash of the rows that the step wrote."),
    Column("computed", "INTEGER", "Files read, queries run or tasks computed for this release."),
    Column("reused", "INTEGER", "Those whose stored rows served again."),
)

RELEASES = Table(
    "store.releases",
    "One row is a release.",
    (
        RELEASE,
        Column("published_at", "TIMESTAMP", "When it was published, in UTC."),
        Column("note", "VARCHAR", "What the person who ran it said of it."),
        Column("partial", "BOOLEAN", "Whether it was published with fits that failed."),
        Column("fishway_version", "VARCHAR", "The version of Fishway."),
        Column("code_version", "VARCHAR", "A hash of the code that its steps ran."),
        Column("library_versions", "VARCHAR", "Python's and the libraries' versions, as JSON."),
        Column("configuration", "VARCHAR", "The text of fishway.toml."),
    ),
    key=("release",),
)
RELEASE_STEPS = Table(
    "store.release_steps", "One row is a step's version in a release.", (RELEASE, *_STEP_STATE)
)
TAG = Column("tag", "VARCHAR", "The release's name.")

_LAYOUT = (
    Table(
        "store.format",
        "The one row gives the version of this file's layout.",
        (Column("version", "INTEGER", "The format version."),),
    ),
    Table(
        "store.packing",
        "The one row gives the file's size when it was last written afresh.",
        (Column("packed_bytes", "BIGINT", "That size."),),
    ),
    RELEASES,
    RELEASE_STEPS,
    Table("store.tags", "One row is a release's name.", (RELEASE, TAG), key=("tag",)),
    Table(
        "store.shapes",
        "One row is a set of columns that a table has had.",
        (
            _STORAGE,
            _TABLE,
            Column("declaration", "VARCHAR", "The table's comment and columns, as JSON."),
            Column("position", "INTEGER", "The highest is the table's latest shape."),
            Column("in_views", "BOOLEAN", "Whether the views over all releases include it yet."),
        ),
    ),
    Table(
        "store.parts",
        "One row is a part: one file's or one stock's rows of a table.",
        (
            _PART,
            _STORAGE,
            Column("version", "VARCHAR", "A hash of what made the part."),
            Column("digest", "VARCHAR", "A hash of its rows; missing where a file vouches."),
            Column("row_count", "BIGINT", "How many rows it has."),
        ),
    ),
    Table("store.current", "One row is a part of the latest release.", (_PART, _STEP)),
    Table("store.steps", "One row is a step of the latest release.", _STEP_STATE),
    Table(
        "store.membership",
        "One row is a run of releases that hold a part.",
        (
            _PART,
            Column("first_release", "INTEGER", "The first of them."),
            Column("last_release", "INTEGER", "The last; missing while the latest holds it."),
        ),
    ),
    Table(
        "store.files",
        "One row is a piece of an input file's bytes.",
        (
            Column("sha256", "VARCHAR", "The SHA-256 of the whole file."),
            Column("piece", "INTEGER", "The piece's place in the file, from 0."),
            Column("size", "BIGINT", "The piece's size in bytes, unpacked."),
            Column("zstd", "BLOB", "The piece, as a Zstandard frame."),
        ),
    ),
)


def table_sql(table: Table) -> str:
    columns = [f"{identifier(column.name)} {column.type}" for column in table.columns]
    if table.key:
        columns.append(f"PRIMARY KEY ({', '.join(table.key)})")
    return f"CREATE TABLE {qualified(table.name)} ({', '.join(columns)})"


def create_table(connection: DuckDBPyConnection, table: Table) -> None:
    connection.execute(table_sql(table))
    add_comments(connection, "TABLE", table)


def add_comments(connection: DuckDBPyConnection, kind: str, table: Table) -> None:
    name = qualified(table.name)
    statements = [f"COMMENT ON {kind} {name} IS {literal(table.comment)}"]
    statements += [
        f"COMMENT ON COLUMN {name}.{identifier(column.name)} IS {literal(column.description)}"
        for column in table.columns
    ]
    connection.execute(";".join(statements))


def create_layout(connection: DuckDBPyConnection) -> None:
    connection.begin()
    for schema in SCHEMAS:
        connection.execute(f"CREATE SCHEMA {schema}")
    for table in _LAYOUT:
        create_table(connection, table)
    connection.execute(f"INSERT INTO store.format VALUES ({FORMAT_VERSION})")
    connection.commit()


def check_format(connection: DuckDBPyConnection, path: Path) -> int:
    """The file's format version, if it is one that this Fishway knows."""
    try:
        ((version,),) = connection.execute("SELECT version FROM store.format").fetchall()
    except (CatalogException, ValueError):
        raise FishwayError(
            f"{path} is a DuckDB file, but not a Fishway warehouse. It was left as it is: "
            "move it away to start a new one."
        ) from None
    if version > FORMAT_VERSION:
        raise FishwayError(
            f"{path} has format {version}, which is newer than this Fishway's ({FORMAT_VERSION}). "
            "It was left as it is: upgrade Fishway."
        )
    return int(version)


def migrate(connection: DuckDBPyConnection, path: Path) -> None:
    """Bring a working copy of `path` up to the current format."""
    for version in range(check_format(connection, path), FORMAT_VERSION):
        MIGRATIONS[version](connection)
        connection.execute(f"UPDATE store.format SET version = {version + 1}")
