"""Compares a project with its latest release, without writing anything."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..warehouse.connection import open_warehouse
from ..warehouse.errors import FishwayError
from ..warehouse.project_files import WAREHOUSE_FILE
from ..warehouse.publish import check_published
from ..warehouse.releases import latest_release
from ..warehouse.store import StepState, step_states
from ..warehouse.wording import suggestion
from .build import is_stale
from .graph import AnalysisStep, Graph, build_graph, recipes, with_upstream
from .project import Project, load_project
from .verdict import Obstacles, obstacles


class UnknownStep(FishwayError):
    """A selection names a step that the project lacks."""


@dataclass(frozen=True)
class Plan:
    project: Project
    graph: Graph
    """The steps that the next release will hold."""
    stale: tuple[str, ...]
    removed: tuple[str, ...]
    release: int
    """The latest release, or 0."""
    states: Mapping[str, StepState]
    obstacles: Obstacles
    """Those of the latest release."""

    @property
    def up_to_date(self) -> bool:
        return not self.stale and not self.removed


def plan_run(root: Path, select: Collection[str] | None = None) -> Plan:
    project = load_project(root)
    graph = build_graph(project.configuration, project.user_sql)
    release, states, found = 0, {}, Obstacles({}, {})
    if (root / WAREHOUSE_FILE).exists():
        sound = check_published(root)
        with open_warehouse(root) as connection:
            release, states = latest_release(connection), step_states(connection, stale=not sound)
            found = obstacles(connection)
    if select is not None:
        for name in set(select) - graph.keys():
            raise UnknownStep(f"There is no analysis or table `{name}`.{suggestion(name, graph)}")
        graph = _selected(graph, {*select, *states})
    wanted = recipes(graph, project.inputs)
    stale = tuple(name for name in graph if is_stale(name, wanted, states))
    removed = tuple(sorted(states.keys() - graph.keys()))
    return Plan(project, graph, stale, removed, release, states, found)


def _selected(graph: Graph, names: Collection[str]) -> Graph:
    """A release is never part stale and part fresh, and never loses a table to a selection.

    So it holds what is selected, what the last release held, and all SQL that needs nothing else.
    A selection leaves out only analyses that have never been published.
    """
    wanted = set(with_upstream(graph, names))
    for name, step in graph.items():
        if not isinstance(step, AnalysisStep) and step.upstream <= wanted:
            wanted.add(name)
    return with_upstream(graph, wanted)
