"""Keeps the bytes of every input file in the warehouse, once."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from duckdb import DuckDBPyConnection

from .errors import FishwayError

if TYPE_CHECKING:
    from .ingest import InputFile

_PIECE_BYTES = 16 * 2**20


def keep_files(connection: DuckDBPyConnection, files: Iterable[InputFile]) -> None:
    import pyarrow as pa

    kept = {sha for (sha,) in connection.execute("SELECT sha256 FROM store.files").fetchall()}
    new = {file.sha256: file for file in files if file.sha256 not in kept}
    pieces = [piece for file in new.values() for piece in _pieces(file)]
    if pieces:
        connection.from_arrow(pa.Table.from_pylist(pieces)).insert_into("store.files")


def _pieces(file: InputFile) -> Iterator[dict[str, Any]]:
    import pyarrow as pa

    codec, seen = pa.Codec("zstd", compression_level=1), hashlib.sha256()
    with file.path.open("rb") as stream:
        for index, piece in enumerate(iter(lambda: stream.read(_PIECE_BYTES), b"")):
            seen.update(piece)
            packed = codec.compress(piece, asbytes=True)
            yield {"sha256": file.sha256, "piece": index, "size": len(piece), "zstd": packed}
    if seen.hexdigest() != file.sha256:
        raise FishwayError(f"{file.name} changed while it was being read. Run again.")


def restore_file(connection: DuckDBPyConnection, sha256: str, path: Path) -> None:
    """Write a stored file's bytes to `path`."""
    with path.open("wb") as stream:
        stream.writelines(stored_pieces(connection, sha256))


def stored_pieces(connection: DuckDBPyConnection, sha256: str) -> Iterator[bytes]:
    """Raises after the last piece, if the whole has not that SHA-256."""
    import pyarrow as pa

    pieces = connection.execute(
        "SELECT size, zstd FROM store.files WHERE sha256 = ? ORDER BY piece", [sha256]
    )
    altered = FishwayError(f"The stored bytes of the file with SHA-256 {sha256} have been altered.")
    seen = hashlib.sha256()
    for size, packed in pieces.fetchall():
        if not 0 <= (size or 0) <= _PIECE_BYTES:
            raise altered
        try:
            piece = pa.decompress(packed, size, codec="zstd", asbytes=True)
        except (OSError, TypeError, ValueError, pa.ArrowException):
            raise altered from None
        seen.update(piece)
        yield piece
    if seen.hexdigest() != sha256:
        raise altered
