"""The database in which ingest runs its SQL. It holds nothing, and can reach no file."""

import duckdb
import pyarrow as pa

from ..quoting import identifier

_SETTINGS = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}


class Scratch:
    """Connects on first use, as a clean file in a table without rules needs no SQL."""

    def __init__(self) -> None:
        self._connection: duckdb.DuckDBPyConnection | None = None

    def query(self, sql: str, *parameters: object, **tables: pa.Table) -> pa.Table:
        if self._connection is None:
            self._connection = duckdb.connect(config=dict(_SETTINGS))
        for name, table in tables.items():
            self._connection.register(name, table)
        try:
            return self._connection.sql(sql, params=parameters or None).to_arrow_table()
        finally:
            for name in tables:
                self._connection.execute(f"DROP VIEW {identifier(name)}")

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
