"""Renames and deletes as Windows and synced folders need.

There a virus scanner or a sync client holds a new file for a moment, and a folder for longer.
"""

import errno
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

RENAME_WAITS = (0.1, 0.2, 0.5, 1.0, 2.0, 4.0)


def replace_file(source: Path, target: Path) -> None:
    """Put `source` in the place of `target` in one step. If that is a link, it stays one."""
    target = target.resolve()
    for wait in (*RENAME_WAITS, None):
        try:
            source.replace(target)
        except OSError as error:
            if error.errno == errno.EXDEV and source.parent != target.parent:
                return _replace_across_drives(source, target)
            if wait is None or isinstance(error, FileNotFoundError | IsADirectoryError):
                raise
            time.sleep(wait)
        else:
            return _flush_folder(target.parent)
    return None


def _replace_across_drives(source: Path, target: Path) -> None:
    beside = target.with_name(f".{target.name}.{os.urandom(4).hex()}.partial")
    try:
        shutil.copy(source, beside)
        flush_file(beside)
        replace_file(beside, target)
    finally:
        beside.unlink(missing_ok=True)
    with suppress(OSError):
        source.unlink()


def flush_file(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _flush_folder(folder: Path) -> None:
    """Make a rename survive a power cut. Windows cannot open a folder, and has no need."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def empty_folder(folder: Path) -> None:
    """Leave a folder with no file in it, whether or not folders can be removed there."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.rglob("*"):
        if not path.is_dir():
            path.unlink()
