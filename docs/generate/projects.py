"""Runs the projects that the pages are read from."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection

from fishway.assets.plan import plan_run
from fishway.assets.progress import Progress
from fishway.assets.release import Options, publish_release
from fishway.warehouse import connect
from fishway.warehouse.publish import project_lock


@contextmanager
def warehouse_of(write: Callable[[Path], None]) -> Iterator[DuckDBPyConnection]:
    """The warehouse of the project that `write` puts in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder).resolve()
        write(root)
        with project_lock(root):
            publish_release(root, plan_run(root, None), Options(), Progress())
        with connect(root) as connection:
            yield connection
