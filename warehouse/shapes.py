"""A table's rows are stored by shape, so that old releases keep the columns that they had."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from duckdb import DuckDBPyConnection

from .errors import FishwayError
from .hashing import fingerprint
from .quoting import identifier, identifiers
from .schema.spec import Column, Table

_PART = Column("_part", "BIGINT", "The part that the row belongs to.")


@dataclass(frozen=True)
class Shape:
    table: Table

    @cached_property
    def storage(self) -> str:
        """The name, in the `store` schema, of the table that holds the rows."""
        columns = fingerprint([(column.name, column.type) for column in self.table.columns])
        return f"{self.table.schema}__{self.table.short_name}__{columns[:8]}"

    @property
    def sql_name(self) -> str:
        return f"store.{identifier(self.storage)}"

    @property
    def stored_table(self) -> Table:
        comment = f"Rows of {self.table.name}, from all releases."
        return Table(f"store.{self.storage}", comment, (_PART, *self.table.columns))

    @cached_property
    def declaration(self) -> str:
        columns = [(column.name, column.type, column.description) for column in self.table.columns]
        table = {"comment": self.table.comment, "columns": columns, "key": self.table.key}
        return json.dumps(table, ensure_ascii=False)


def stored_shapes(connection: DuckDBPyConnection) -> list[Shape]:
    """Every shape in the warehouse, each table's latest one last."""
    rows = connection.execute("SELECT table_name, declaration FROM store.shapes ORDER BY position")
    shapes = []
    for name, declaration in rows.fetchall():
        table = json.loads(declaration)
        columns = tuple(Column(*column) for column in table["columns"])
        for column in columns:
            _check_type(column.type)
        shapes.append(Shape(Table(name, table["comment"], columns, tuple(table["key"]))))
    return shapes


@cache
def _check_type(name: str) -> None:
    """A type's name goes into SQL as it is, and the file may be a stranger's."""
    if not re.fullmatch(r"""(?:[\w ,()\[\]]|'[^']*'|"[^"]*")+""", name):
        raise FishwayError(f"The warehouse has been altered: `{name}` is no type of column.")


def digests_sql(columns: Sequence[str], rows: str, group: str) -> str:
    """A query for each group's value, a hash of its rows in any order, and their number."""
    cells = ", ".join(f"coalesce({identifier(name)}::VARCHAR, chr(30))" for name in columns)
    return f"""
        SELECT
            label,
            md5(concat_ws(' ', sum((h >> 64)::UBIGINT), sum((h & {2**64 - 1}::UHUGEINT)::UBIGINT))),
            count(*)
        FROM (SELECT {group} AS label, md5_number(concat_ws(chr(31), {cells})) AS h FROM {rows})
        GROUP BY label
        ORDER BY label
    """


QUICK = "quick:"


def quick_digests_sql(columns: Sequence[str], rows: str, group: str) -> str:
    """The same in a tenth of the time, with DuckDB's own hash, which an upgrade may change.

    So each digest starts with the hash of a sample: two compare only if they start alike.
    """
    sample = "hash('Rivière des Anglais', 'a', 1::INTEGER, 2::BIGINT, 0.1::DOUBLE, true, NULL)"
    return f"""
        SELECT
            {group} AS label,
            concat('{QUICK}', {sample}, ':', sum(hash(hash({identifiers(columns)})))),
            count(*)
        FROM {rows}
        GROUP BY label
        ORDER BY label
    """


def same_digest(recorded: str | None, found: str | None) -> bool | None:
    """None if the two cannot be compared."""
    if recorded is None or found is None:
        return None
    return recorded == found if recorded.rpartition(":")[0] == found.rpartition(":")[0] else None
