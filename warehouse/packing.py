"""Keeps the file near the size of its rows.

Each release leaves some blocks of the file part empty, and DuckDB never gives those back.
"""

from pathlib import Path

from duckdb import DuckDBPyConnection

from .engine import STORAGE
from .quoting import literal

MOST_GROWTH = 2.0
PACKED_FOLDER = "packed"


def pack_if_grown(connection: DuckDBPyConnection, path: Path) -> Path:
    """Checkpoint the database at `path`, and return that path, or that of a packed copy.

    Closing would checkpoint it too, but would hide a failure, and so publish half a file.
    """
    connection.execute("CHECKPOINT assessment")
    sizes = connection.execute("SELECT packed_bytes FROM store.packing").fetchall()
    if not sizes:
        _record_size(connection, "assessment", path)
    elif path.stat().st_size > MOST_GROWTH * sizes[0][0]:
        path = path.parent / PACKED_FOLDER / path.name
        path.parent.mkdir(exist_ok=True)
        path.unlink(missing_ok=True)
        connection.execute(f"ATTACH {literal(str(path))} AS packed ({STORAGE})")
        connection.execute("COPY FROM DATABASE assessment TO packed; CHECKPOINT packed")
        _record_size(connection, "packed", path)
    return path


def _record_size(connection: DuckDBPyConnection, database: str, path: Path) -> None:
    connection.execute(
        f"""
        DELETE FROM {database}.store.packing;
        INSERT INTO {database}.store.packing VALUES ({path.stat().st_size});
        CHECKPOINT {database}
        """
    )
