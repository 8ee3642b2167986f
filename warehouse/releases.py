"""Turns what a working copy holds into a numbered release."""

import json
import platform
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version

from duckdb import DuckDBPyConnection

from .quoting import identifier
from .views import create_release_views

ON_WORKERS = " on workers"
_LIBRARIES = (
    "blackjax",
    "dagster",
    "duckdb",
    "jax",
    "jaxlib",
    "numpy",
    "pandas",
    "pyarrow",
    "python-calamine",
    "scipy",
    "sqlglot",
)


def library_versions() -> dict[str, str]:
    here = {"python": platform.python_version(), "machine": platform.machine()}
    return here | {name: version(name) for name in _LIBRARIES}


def latest_release(connection: DuckDBPyConnection) -> int:
    """The latest release's number, or 0 before the first."""
    ((release,),) = connection.execute("SELECT max(release) FROM store.releases").fetchall()
    return int(release or 0)


def seal_release(
    connection: DuckDBPyConnection,
    *,
    configuration: str,
    code_version: str,
    note: str | None,
    partial: bool,
    workers: Sequence[Mapping[str, str]] = (),
) -> int:
    """Record the current parts as the next release, and return its number.

    `workers` are the library versions of the other machines that computed for it.
    """
    release = latest_release(connection) + 1
    elsewhere = {
        f"{name}{ON_WORKERS}": ", ".join(sorted({worker[name] for worker in workers}))
        for name in (workers[0] if workers else ())
    }
    connection.begin()
    connection.execute(
        "INSERT INTO store.releases VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        [
            release,
            datetime.now(UTC).replace(tzinfo=None, microsecond=0),
            note,
            partial,
            version("fishway"),
            code_version,
            json.dumps(library_versions() | elsewhere),
            configuration,
        ],
    )
    connection.execute(
        f"""
        UPDATE store.membership SET last_release = {release - 1}
        WHERE last_release IS NULL AND part NOT IN (SELECT part FROM store.current);

        INSERT INTO store.membership
        SELECT DISTINCT part, {release}, NULL FROM store.current
        WHERE part NOT IN (SELECT part FROM store.membership WHERE last_release IS NULL)
        ORDER BY part;

        INSERT INTO store.release_steps SELECT {release}, * FROM store.steps ORDER BY step;
        UPDATE store.steps SET reused = reused + computed, computed = 0;
        """
    )
    _drop_unreleased(connection)
    create_release_views(connection)
    connection.execute(
        "DELETE FROM store.files "
        "WHERE sha256 NOT IN (SELECT sha256 FROM audit.inputs WHERE sha256 IS NOT NULL)"
    )
    connection.commit()
    return release


def withdraw_releases(connection: DuckDBPyConnection, after: int) -> None:
    """Unseal what a working copy sealed but could not publish. Its parts stay."""
    connection.execute(
        f"""
        UPDATE store.steps SET computed = sealed.computed, reused = sealed.reused
        FROM store.release_steps AS sealed WHERE sealed.step = steps.step AND release > {after};
        DELETE FROM store.release_steps WHERE release > {after};
        DELETE FROM store.releases WHERE release > {after};
        DELETE FROM store.membership WHERE first_release > {after};
        UPDATE store.membership SET last_release = NULL WHERE last_release >= {after};
        """
    )


def _drop_unreleased(connection: DuckDBPyConnection) -> None:
    """Runs that failed leave parts in the working copy which no release holds."""
    released = "(SELECT part FROM store.membership)"
    unused = connection.execute(
        f"SELECT DISTINCT storage FROM store.parts WHERE part NOT IN {released}"
    )
    for (storage,) in unused.fetchall():
        connection.execute(f"DELETE FROM store.{identifier(storage)} WHERE _part NOT IN {released}")
    connection.execute(f"DELETE FROM store.parts WHERE part NOT IN {released}")
