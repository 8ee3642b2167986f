"""The working copy, and the atomic rename that publishes it.

DuckDB lets one process write a file or several read it, never both. So nothing ever writes to the
published file: readers never block a run, and a run that dies leaves it as it was.
"""

import json
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import BaseFileLock, FileLock, Timeout

from .connection import damaged, open_warehouse
from .engine import attach, confine
from .errors import FishwayError
from .format import create_layout, migrate
from .impostors import displace_impostors
from .packing import PACKED_FOLDER, pack_if_grown
from .project_files import STATE_FOLDER, WAREHOUSE_FILE
from .quoting import identifier
from .releases import latest_release, withdraw_releases

RENAME_WAITS = (0.1, 0.2, 0.5, 1.0, 2.0, 4.0)


@contextmanager
def project_lock(root: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """One writer at a time. The system frees the lock of a process that dies."""
    (root / STATE_FOLDER).mkdir(exist_ok=True)
    lock = _lock(root)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        on_wait()
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def is_locked(root: Path) -> bool:
    try:
        with _lock(root).acquire(blocking=False):
            return False
    except Timeout:
        return True


def _lock(root: Path) -> BaseFileLock:
    """The same object each time, so that a thread that holds it may take it again."""
    return FileLock((root / STATE_FOLDER / "run.lock").resolve(), is_singleton=True)


def _identity(path: Path) -> str:
    """Text that changes whenever the file is replaced or written to."""
    if not path.exists():
        return "absent"
    status = path.stat()
    return json.dumps([status.st_ino, status.st_size, status.st_mtime_ns])


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes() == text.encode()


def check_published(root: Path) -> bool:
    """Refuse a damaged warehouse. DuckDB tests a block's checksum only on reading it."""
    published, stamp = root / WAREHOUSE_FILE, root / STATE_FOLDER / "checked"
    identity = _identity(published)
    if not published.exists() or _holds(stamp, identity):
        return True
    with open_warehouse(published) as connection:
        try:
            tables = connection.execute("SELECT schema_name, table_name FROM duckdb_tables()")
            for schema, table in tables.fetchall():
                name = f"{identifier(schema)}.{identifier(table)}"
                connection.execute(f"SELECT max(hash(COLUMNS(*))) FROM {name}").fetchall()
        except duckdb.Error as error:
            raise damaged(published, error) from None
    stamp.write_text(identity, encoding="utf-8")
    return True


class WorkingCopy:
    """A private copy of the warehouse, for the holder of the project's lock.

    With `resume`, work that was set aside is taken up again, if the warehouse has not changed
    since. That work is half a release, so only a caller that will finish it may ask for it.
    """

    def __init__(self, root: Path, *, resume: bool = False) -> None:
        self._published = root / WAREHOUSE_FILE
        self._state = root / STATE_FOLDER
        self._path = self._state / "work" / WAREHOUSE_FILE
        self._kept = self._path.with_name("kept")
        check_published(root)
        self._base = _identity(self._published)
        self._resumable = resume
        resume = resume and self._path.exists() and _holds(self._kept, self._base)
        self._kept.unlink(missing_ok=True)
        if not resume:
            self._copy()
        new = not self._path.exists()
        self.connection = attach(self._path, read_only=False)
        try:
            spill, packed = (self._path.with_name(name) for name in ("spill", PACKED_FOLDER))
            confine(self.connection, spill=spill, allowed=[str(packed)])
            displace_impostors(self.connection)
            if new:
                create_layout(self.connection)
            migrate(self.connection, self._published)
            if resume:
                withdraw_releases(self.connection, after=self._latest_published())
        except BaseException:
            self.discard()
            raise

    def _latest_published(self) -> int:
        if not self._published.exists():
            return 0
        with open_warehouse(self._published) as connection:
            return latest_release(connection)

    def _copy(self) -> None:
        shutil.rmtree(self._path.parent, ignore_errors=True)
        self._path.parent.mkdir(parents=True)
        if self._published.exists():
            try:
                shutil.copyfile(self._published, self._path)
            except OSError:
                self._path.unlink(missing_ok=True)
                raise

    def keep(self) -> None:
        """Set the committed work aside for the next run."""
        self.connection.execute("CHECKPOINT assessment")
        self.connection.close()
        self._kept.write_text(self._base, encoding="utf-8")

    def discard(self) -> None:
        with suppress(duckdb.Error):
            self.connection.close()
        shutil.rmtree(self._path.parent, ignore_errors=True)

    def publish(self) -> None:
        """Replace the warehouse in one step. If the system refuses, the work is kept."""
        try:
            finished = pack_if_grown(self.connection, self._path)
        except BaseException:
            self.discard()
            raise
        self.connection.close()
        if finished != self._path:
            finished.replace(self._path)
        with self._path.open("r+b") as file:
            os.fsync(file.fileno())
        if _identity(self._published) != self._base:
            raise FishwayError(
                f"Something else changed {self._published} during this run, so it was not "
                "replaced. Run again."
            )
        if self._published.exists():
            shutil.copymode(self._published, self._path)
        if cause := self._rename():
            if self._resumable:
                self._kept.write_text(self._base, encoding="utf-8")
            raise FishwayError(
                f"{self._published} could not be replaced: {cause}. Close the programs that have "
                "it open, and try again: no fit will be done twice."
            )
        _flush_folder(self._published.parent)
        with suppress(OSError):
            (self._state / "checked").write_text(_identity(self._published), encoding="utf-8")

    def _rename(self) -> str | None:
        """Returns why the file could not be replaced, if it could not."""
        log = self._published.with_name(f"{WAREHOUSE_FILE}.wal")
        if log.exists() and log.stat().st_size:
            # DuckDB would replay that log onto the new file.
            return (
                f"a program has written to it, and its changes are still in {log.name} (if that "
                "program has died, delete that file)"
            )
        for wait in (*RENAME_WAITS, 0):
            try:
                self._path.replace(self._published)
            except OSError as error:
                cause = error.strerror or str(error)
                time.sleep(wait)
            else:
                return None
        return cause


def _flush_folder(folder: Path) -> None:
    """Make the rename survive a power cut. Windows cannot open a folder, and has no need."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
