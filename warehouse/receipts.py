"""What a project remembers of its warehouse, so that it notices any other file in its place."""

import json
import zlib
from contextlib import nullcontext, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from .project_files import STATE_FOLDER, WAREHOUSE_FILE

_BLOCK_BYTES = 2**20


@dataclass(frozen=True)
class Receipt:
    """Describes a file that Fishway wrote, or found sound."""

    identity: str
    checksum: int
    release: int
    published_at: str


def identity(path: Path) -> str:
    """Text that changes whenever the file is replaced or written to."""
    if not path.exists():
        return "absent"
    status = path.stat()
    return json.dumps([status.st_ino, status.st_size, status.st_mtime_ns])


def checksum(path: Path, copy: Path | None = None) -> int:
    """The CRC-32 of a file, which is written to `copy` on the way. Rot changes no date."""
    value = 0
    with path.open("rb") as source, copy.open("wb") if copy else nullcontext() as written:
        while block := source.read(_BLOCK_BYTES):
            value = zlib.crc32(block, value)
            if written:
                written.write(block)
    return value


def read_receipt(root: Path) -> Receipt | None:
    try:
        return Receipt(**json.loads(_file(root).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def write_receipt(root: Path, receipt: Receipt | None) -> None:
    """A receipt that is lost costs only time."""
    with suppress(OSError):
        _file(root).write_text(json.dumps(receipt and asdict(receipt)), encoding="utf-8")


def is_as_left(path: Path) -> bool:
    """Whether nothing has written to the warehouse, or to its log, since its receipt."""
    receipt = read_receipt(path.parent) if path.name == WAREHOUSE_FILE else None
    return receipt is not None and receipt.identity == identity(path) and not has_log(path)


def has_log(path: Path) -> bool:
    """Whether a client has made changes that are not yet in the file."""
    logs = {Path(f"{name}.wal") for name in (path, path.resolve())}
    return any(log.exists() and log.stat().st_size for log in logs)


def _file(root: Path) -> Path:
    return root / STATE_FOLDER / "receipt.json"
