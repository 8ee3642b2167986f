"""A project's Dagster instance, which keeps the record of runs under .fishway/."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
from sqlalchemy import Engine, event

from ...warehouse.project_files import STATE_FOLDER


def dagster_home(root: Path) -> Path:
    """The folder of the project's Dagster instance. The caller holds the project's lock."""
    home = root / STATE_FOLDER / "dagster"
    settings, whole = home / "dagster.yaml", home / "created"
    ours = Path(__file__).with_name("dagster.yaml").read_bytes()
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
        whole.touch()
    return home


@contextmanager
def open_instance(root: Path) -> Iterator[dg.DagsterInstance]:
    with _fewer_flushes(), dg.DagsterInstance.from_config(str(dagster_home(root))) as instance:
        yield instance


@contextmanager
def _fewer_flushes() -> Iterator[None]:
    """Dagster opens SQLite anew for each event, and closing a file's last connection flushes it.

    That would take longer than a small run's work, so one connection to each file is held open. A
    power cut can then lose the last events, but cannot damage the record.
    """
    held: dict[str, sqlite3.Connection] = {}

    def on_connect(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA synchronous = NORMAL")
        file = connection.execute("PRAGMA database_list").fetchall()[0][2]
        if file not in held and connection.execute("PRAGMA journal_mode").fetchall() == [("wal",)]:
            held[file] = sqlite3.connect(file, check_same_thread=False)
            held[file].execute("PRAGMA schema_version").fetchall()

    event.listen(Engine, "connect", on_connect)
    try:
        yield
    finally:
        event.remove(Engine, "connect", on_connect)
        for connection in held.values():
            connection.close()
