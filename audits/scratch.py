"""A throwaway warehouse, in which projects are built from what a real one stores."""

import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path, PurePosixPath

from duckdb import DuckDBPyConnection

from ..assets.build import build
from ..assets.graph import Graph, build_graph, with_upstream
from ..assets.progress import Progress
from ..assets.project import Project
from ..assets.steps.context import Occasion
from ..assets.tasks import LocalRunner, Runner
from ..warehouse.engine import attach, confine
from ..warehouse.errors import FishwayError
from ..warehouse.files import restore_file
from ..warehouse.format import create_layout, migrate
from ..warehouse.project_files import WAREHOUSE_FILE
from ..warehouse.releases import seal_release
from ..warehouse.snapshot import Snapshot
from .ingredients import Ingredients


class AlteredFile(FishwayError):
    """The stored bytes of a file no longer have its hash."""


class Scratch:
    """Each build reuses whatever the ones before it computed."""

    def __init__(
        self, published: DuckDBPyConnection, own: DuckDBPyConnection, folder: Path
    ) -> None:
        self._published, self._own, self._folder = published, own, folder
        self._restore = cache(self._write_file)

    def plan(self, ingredients: Ingredients, steps: Collection[str]) -> tuple[Project, Graph]:
        """The project, and those of `steps` that it has, with what they read."""
        project = ingredients.project(self._restore)
        graph = build_graph(project.configuration, project.user_sql)
        return project, with_upstream(graph, {*steps, *_input_steps(graph)})

    def build(
        self,
        project: Project,
        graph: Graph,
        progress: Progress,
        runner: Runner | None = None,
        occasion: Occasion | None = None,
    ) -> Snapshot:
        build(self._own, project, graph, runner or LocalRunner(), progress, occasion)
        release = seal_release(
            self._own, configuration="", code_version="", note=None, partial=True
        )
        return Snapshot(self._own, release)

    def _write_file(self, name: str, sha256: str) -> Path:
        path = Path(tempfile.mkdtemp(dir=self._folder), "file" + PurePosixPath(name).suffix)
        try:
            restore_file(self._published, sha256, path)
        except FishwayError:
            raise AlteredFile(f"The stored bytes of {name} no longer have its SHA-256.") from None
        return path


def _input_steps(graph: Graph) -> Iterator[str]:
    """The checks across tables read every input table, whether or not a step does."""
    return (name for name in graph if name.startswith("raw."))


@contextmanager
def scratch_warehouse(published: DuckDBPyConnection, *, reusing: bool) -> Iterator[Scratch]:
    """It starts empty, or with `reusing` as a copy of the published file, fits and all."""
    ((file,),) = published.execute(
        "SELECT path FROM duckdb_databases() WHERE database_name = current_database()"
    ).fetchall()
    with tempfile.TemporaryDirectory(prefix="fishway-", ignore_cleanup_errors=True) as name:
        path = Path(name, WAREHOUSE_FILE)
        if reusing:
            shutil.copyfile(file, path)
        with attach(path, read_only=False) as own:
            confine(own, spill=path.with_name("spill"))
            if reusing:
                migrate(own, Path(file))
            else:
                create_layout(own)
            yield Scratch(published, own, Path(name))
