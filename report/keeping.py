"""Keeps pieces of the page in the user's own cache, for the next report.

What is read back goes into a page, or runs. So the folder must be this user's alone, and a piece
that was cut short or damaged is made again.
"""

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import duckdb
import jinja2
from jinja2.bccache import Bucket, BytecodeCache

from .. import models, warehouse
from ..analyses.catalogue import family_files
from ..analyses.contract import display
from ..analyses.contract.display.exhibits import FIGURE_FILES
from ..warehouse.hashing import fingerprint
from ..warehouse.homes import cache_folder

MOST_PIECES = 2000


@cache
def drawing_version() -> str:
    """A hash of the code that turns rows into HTML. A family's figures may import any of it."""
    folders = {Path(__file__).parent, Path(display.__file__).parent}
    paths = {path for folder in folders for path in folder.rglob("*.*")}
    paths |= {*family_files("*.py", *FIGURE_FILES).values()}
    paths |= {
        *Path(models.__file__).parent.glob("*.py"),
        *Path(warehouse.__file__).parent.glob("*.py"),
    }
    code = hashlib.sha256()
    for path in sorted(path for path in paths if path.suffix != ".pyc" and path.is_file()):
        code.update(path.read_bytes())
    return fingerprint(code.hexdigest(), sys.version, duckdb.__version__, jinja2.__version__)


class Shelf:
    """Without a folder that can be trusted, it keeps nothing."""

    def __init__(self) -> None:
        self.folder = _private_folder()

    def get(self, key: object) -> bytes | None:
        if path := self._path(key):
            with suppress(OSError):
                stored = path.read_bytes()
                if stored[:32] == hashlib.sha256(stored[32:]).digest():
                    os.utime(path)
                    return stored[32:]
        return None

    def put(self, key: object, piece: bytes) -> None:
        if path := self._path(key):
            with suppress(OSError):
                path.write_bytes(hashlib.sha256(piece).digest() + piece)

    def prune(self) -> None:
        """Once it is full, keep the half that was used last."""
        with suppress(OSError):
            paths = list(self.folder.iterdir()) if self.folder else []
            if len(paths) > MOST_PIECES:
                for path in sorted(paths, key=lambda p: p.stat().st_mtime)[: -MOST_PIECES // 2]:
                    path.unlink()

    def _path(self, key: object) -> Path | None:
        return self.folder and self.folder / fingerprint(drawing_version(), key)


class CompiledTemplates(BytecodeCache):
    def __init__(self) -> None:
        self._shelf = Shelf()

    def load_bytecode(self, bucket: Bucket) -> None:
        if code := self._shelf.get(bucket.key):
            bucket.bytecode_from_string(code)

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._shelf.put(bucket.key, bucket.bytecode_to_string())


def _private_folder() -> Path | None:
    """On Windows the user's profile is what keeps others out."""
    if (parent := cache_folder("report")) is None:
        return None
    folder = parent / "pieces"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        state = folder.lstat()
    except OSError:
        return None
    if sys.platform != "win32" and (state.st_uid != os.getuid() or state.st_mode & 0o022):
        return None
    return folder
