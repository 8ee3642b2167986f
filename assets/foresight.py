"""Finds the caveats and errors that a run would meet, as far as that takes no fit."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..warehouse.connection import open_warehouse
from ..warehouse.engine import confine, new_database
from ..warehouse.format import create_layout
from ..warehouse.project_files import WAREHOUSE_FILE
from ..warehouse.store import step_states
from .build import build
from .graph import AnalysisStep, build_graph, downstream, recipes, with_upstream
from .progress import Progress
from .project import load_project
from .steps.context import Occasion
from .tasks import LocalRunner


@contextmanager
def foreseen(root: Path) -> Iterator[tuple[DuckDBPyConnection, bool]]:
    """A database with `results.caveats`, and whether fits could add to them.

    It is the warehouse itself if that is up to date, and otherwise one in memory.
    """
    project = load_project(root)
    graph = build_graph(project.configuration, project.user_sql)
    with ExitStack() as stack:
        occasion = Occasion(datetime.now(UTC).year)
        if (root / WAREHOUSE_FILE).exists():
            published = stack.enter_context(open_warehouse(root))
            made = {name: state.recipe for name, state in step_states(published).items()}
            if made == recipes(graph, project.inputs):
                yield published, False
                return
            occasion = Occasion.after(published)
        analyses = [name for name, step in graph.items() if isinstance(step, AnalysisStep)]
        graph = with_upstream(graph, graph.keys() - downstream(graph, analyses))
        spill = stack.enter_context(tempfile.TemporaryDirectory(prefix="fishway-"))
        connection = stack.enter_context(new_database())
        confine(connection, spill=Path(spill, "spill"))
        create_layout(connection)
        build(connection, project, graph, LocalRunner(), Progress(), occasion)
        yield connection, bool(analyses)
