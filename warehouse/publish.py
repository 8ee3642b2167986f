"""The working copy, and the atomic rename that publishes it.

DuckDB lets one process write a file or several read it, never both. So nothing ever writes to the
published file: readers never block a run, and a run that dies leaves it as it was.
"""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import duckdb
from filelock import BaseFileLock, FileLock, Timeout

from .connection import open_warehouse, unreadable
from .engine import attach, confine
from .errors import FishwayError
from .format import create_layout, migrate
from .homes import state_folder
from .integrity.history import accept_history, latest_publication
from .integrity.inspection import check_published as check_published
from .integrity.inspection import mend
from .packing import PACKED_FOLDER, pack_if_grown
from .project_files import STATE_FOLDER, WAREHOUSE_FILE
from .receipts import Receipt, checksum, has_log, identity, read_receipt, write_receipt
from .releases import latest_release, withdraw_releases
from .replacing import empty_folder, flush_file, replace_file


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


class WorkingCopy:
    """A private copy of the warehouse, for the holder of the project's lock.

    With `resume`, work that was set aside is taken up again, if the warehouse has not changed
    since. That work is half a release, so only a caller that will finish it may ask for it.
    """

    def __init__(self, root: Path, *, resume: bool = False) -> None:
        self._root, self._published = root, root / WAREHOUSE_FILE
        # DuckDB takes a `?` for the start of a URL's query, and could not find its log.
        state = state_folder(root) if "?" in str(root.resolve()) else root / STATE_FOLDER
        self._path = state / "work" / WAREHOUSE_FILE
        self._kept = self._path.with_name("kept")
        sound = check_published(root)
        self._base = identity(self._published)
        self._resumable = resume
        resume = resume and self._was_kept()
        self._kept.unlink(missing_ok=True)
        if not resume:
            self._copy(sound)
        new = not self._path.exists()
        self.connection = attach(self._path, read_only=False)
        try:
            spill, packed = (self._path.with_name(name) for name in ("spill", PACKED_FOLDER))
            confine(self.connection, spill=spill, allowed=[str(packed)])
            if new:
                create_layout(self.connection)
            elif not sound and not resume:
                mend(self.connection)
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

    def _was_kept(self) -> bool:
        both = self._kept.is_file() and self._path.is_file()
        return both and self._kept.read_bytes() == self._seal()

    def _seal(self) -> bytes:
        """Ties work that is set aside to its own bytes, and to the file that it was copied from."""
        return f"{self._base} {checksum(self._path)}".encode()

    def _copy(self, sound: bool) -> None:
        empty_folder(self._path.parent)
        if not self._published.exists():
            accept_history(self._root)
            return
        try:
            content = checksum(self._published, copy=self._path)
        except OSError as error:
            self._path.unlink(missing_ok=True)
            if error.filename == str(self._published):
                raise unreadable(self._published, error) from None
            raise
        receipt = read_receipt(self._root)
        if sound and receipt and receipt.checksum != content:
            write_receipt(self._root, replace(receipt, identity=""))
            if not check_published(self._root):
                raise FishwayError(
                    f"{self._published} has been altered, though its date is the same. "
                    "Run again, and what was altered will be computed again."
                )

    def keep(self) -> None:
        """Set the committed work aside for the next run."""
        self.connection.execute("CHECKPOINT assessment")
        self.connection.close()
        self._kept.write_bytes(self._seal())

    def discard(self) -> None:
        with suppress(duckdb.Error):
            self.connection.close()
        shutil.rmtree(self._path.parent, ignore_errors=True)

    def publish(self) -> None:
        """Replace the warehouse in one step. If the system refuses, the work is kept."""
        try:
            publication = latest_publication(self.connection)
            finished = pack_if_grown(self.connection, self._path)
        except BaseException:
            self.discard()
            raise
        self.connection.close()
        flush_file(finished)
        content = checksum(finished)
        if identity(self._published) != self._base:
            raise FishwayError(
                f"Something else changed {self._published} during this run, so it was not "
                "replaced. Run again."
            )
        if self._published.exists():
            with suppress(OSError):  # Some shared drives have no modes.
                shutil.copymode(self._published, finished)
        if cause := self._rename(finished):
            if self._resumable:
                self._kept.write_bytes(self._seal())
            raise FishwayError(
                f"{self._published} could not be replaced: {cause}. Close the programs that have "
                "it open, and try again: no fit will be done twice."
            )
        write_receipt(self._root, Receipt(identity(self._published), content, *publication))
        with suppress(OSError):
            self._path.unlink(missing_ok=True)

    def _rename(self, finished: Path) -> str | None:
        """Returns why the file could not be replaced, if it could not."""
        if has_log(self._published):
            # DuckDB would replay that log onto the new file.
            return (
                f"a program has written to it, and its changes are still in {WAREHOUSE_FILE}.wal "
                "(if that program has died, delete that file)"
            )
        try:
            replace_file(finished, self._published)
        except OSError as error:
            return error.strerror or str(error)
        return None
