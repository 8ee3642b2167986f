"""Carries out a plan, and gives the account of it that Dagster needs."""

from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from ...warehouse.connection import open_warehouse
from ...warehouse.hashing import fingerprint
from ...warehouse.homes import state_folder
from ...warehouse.releases import latest_release
from ..build import ChecksFailed
from ..graph import Graph, downstream
from ..plan import Plan
from .describing import entries, outlines
from .record import RELEASE, Account, Entry, Outline


class Accountant:
    """Give `look` to whatever builds, and then ask for the account."""

    def __init__(self, root: Path, plan: Plan) -> None:
        self._plan = plan
        self.outlines = outlines(plan.graph, plan.project.inputs)
        self._entries: dict[str, Entry] = {}
        self._follows_failure = unsettled(root).exists()

    def look(self, connection: DuckDBPyConnection) -> None:
        self._entries = entries(connection, self._plan.graph, self.outlines, current=True)

    def succeeded(self, release: int, *, is_new: bool) -> Account:
        entry = release_entry(self.outlines[RELEASE], release, is_new=is_new)
        return Account(self._entries | {RELEASE: entry}, follows_failure=self._follows_failure)

    def checked(self) -> Account:
        return Account(self._entries)

    def failed(self, error: BaseException) -> Account:
        problems = error.problems if isinstance(error, ChecksFailed) else {}
        blocked = downstream(self._plan.graph, problems)
        return Account(
            {name: entry for name, entry in self._entries.items() if name not in blocked},
            {name: (self.outlines[name], problem) for name, problem in problems.items()},
            self._follows_failure,
            str(error) or type(error).__name__,
            needs_an_edit=isinstance(error, ChecksFailed) and error.needs_an_edit,
        )


def release_entry(outline: Outline, release: int, *, is_new: bool) -> Entry:
    return Entry(outline, str(release), {"release": release, "new": is_new})


def published_account(root: Path, graph: Graph, assets: dict[str, Outline]) -> Account:
    """The latest release as it is, which may be stale, or someone else's."""
    with open_warehouse(root) as connection:
        found = entries(connection, graph, assets, current=False)
        release = latest_release(connection)
    recipe = fingerprint({name: entry.outline.recipe for name, entry in found.items()})
    outline = replace(assets[RELEASE], recipe=recipe)
    return Account(found | {RELEASE: release_entry(outline, release, is_new=False)})


def unsettled(root: Path) -> Path:
    """A file that is there while Dagster shows assets as failed, until a run succeeds."""
    return state_folder(root) / "unsettled"
