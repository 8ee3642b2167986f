"""A project's Dagster instance, which keeps the record of runs in the user's own folder."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

import dagster as dg
from dagster._core.storage.event_log.sqlite import sqlite_event_log
from dagster._core.storage.runs.sqlite import sqlite_run_storage
from filelock import FileLock
from sqlalchemy import Engine, QueuePool, create_engine, event

from ...warehouse.homes import state_folder

RUNS_KEPT = 100
PROJECT_FILE = "project"
"""The file of an instance's folder that holds its project's path."""


def dagster_home(root: Path) -> Path:
    """The folder of the project's Dagster instance."""
    home = state_folder(root) / "dagster"
    settings, whole = home / "dagster.yaml", home / PROJECT_FILE
    ours = Path(__file__).with_name("dagster.yaml").read_bytes()
    with FileLock(home.with_suffix(".lock")):
        if not whole.exists():
            # A process killed while it created Dagster's databases leaves them unusable.
            shutil.rmtree(home, ignore_errors=True)
            home.mkdir(parents=True, exist_ok=True)
        if not settings.exists() or settings.read_bytes() != ours:
            settings.write_bytes(ours)
        if not whole.exists():
            with dg.DagsterInstance.from_config(str(home)) as instance:
                instance.get_runs(limit=1)
                instance.get_asset_keys(limit=1)
            whole.write_text(str(root), encoding="utf-8")
    return home


@contextmanager
def open_instance(root: Path) -> Iterator[dg.DagsterInstance]:
    with _kept_open(), dg.DagsterInstance.from_config(str(dagster_home(root))) as instance:
        yield instance


def prune(instance: dg.DagsterInstance) -> None:
    """Forget the oldest runs, but for those in which an asset was last materialized."""
    if instance.get_runs_count() <= RUNS_KEPT * 1.1:
        return
    latest = (record.asset_entry.last_materialization for record in instance.get_asset_records())
    needed = {each.run_id for each in latest if each}
    for run in instance.get_runs()[RUNS_KEPT:]:
        if run.is_finished and run.run_id not in needed:
            instance.delete_run(run.run_id)
            # Dagster empties a run's own database, and leaves the file.
            for file in Path(instance.root_directory).glob(f"history/runs/{run.run_id}.db*"):
                with suppress(OSError):
                    file.unlink()


@contextmanager
def _kept_open() -> Iterator[None]:
    """For each event, Dagster compiles its SQL and opens SQLite anew, and closing that flushes it.

    That would take longer than a small run's work, so each file keeps one engine and its
    connections. A power cut can then lose the last events, but cannot damage the record.
    """
    engines: dict[str, Engine] = {}

    def on_connect(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA synchronous = NORMAL")

    def kept(address: str, **options: Any) -> Engine:
        if address not in engines:
            engines[address] = create_engine(address, **options | {"poolclass": QueuePool})
            event.listen(engines[address], "connect", on_connect)
            vars(engines[address])["dispose"] = lambda: None
        return engines[address]

    with ExitStack() as stack:
        for storage in (sqlite_event_log, sqlite_run_storage):
            stack.enter_context(patch.object(storage, "create_engine", kept, create=True))
        try:
            yield
        finally:
            for engine in engines.values():
                engine.pool.dispose()
