import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock

from fishway.assets.plan import plan_run
from fishway.assets.progress import Progress
from fishway.assets.release import Options, publish_release, rehearse
from fishway.cli.scaffold import write_example
from fishway.warehouse import connect
from fishway.warehouse.publish import project_lock

ROOT = Path(__file__).resolve().parent.parent

# Every project of the tests shares one cache of compiled models.
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(ROOT / "build" / "compiled"))

# Started first, so that no process is left to finish one of them alone.
SLOWEST = ("test_serve.py", "test_example.py", "test_faults.py", "test_wheel.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in SLOWEST)


@pytest.fixture(scope="session", autouse=True)
def fishway_home(tmp_path_factory):
    """No test touches the user's own folders."""
    shared = tmp_path_factory.getbasetemp()
    home = (shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared) / "home"
    os.environ["FISHWAY_HOME"] = str(home)
    return home


def _head_start():
    """The work that an empty project leaves set aside: every table, with its views and comments.

    Making those is half of a small first run, and a run takes up work that was set aside.
    """
    root = Path(os.environ["FISHWAY_HOME"]).with_name("empty")
    with FileLock(root.with_suffix(".lock")):
        if not root.exists():
            Project(root).write({"fishway.toml": ""})
            with project_lock(root):
                rehearse(root, plan_run(root), Options(), Progress(), lambda _: None)
    return root / ".fishway" / "work"


class Project:
    """A project's folder, and what a test does with it."""

    def __init__(self, root):
        self.root = root
        self.warehouse = root / "assessment.duckdb"

    def write(self, files):
        for name, content in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                content = textwrap.dedent(content).lstrip("\n").encode()
            path.write_bytes(content)
        return self

    def edit(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert text.count(old) == 1, f"{old!r} is in {name} {text.count(old)} times"
        return self.write({name: text.replace(old, new).encode()})

    def append(self, name, text):
        return self.write({name: (self.root / name).read_bytes() + text.encode()})

    def run(self, *select, head_start=True, **options):
        """What Dagster's op does, in this process. Raises FishwayError as `fishway run` fails."""
        if head_start and not self.warehouse.exists() and not (self.root / ".fishway").exists():
            shutil.copytree(_head_start(), self.root / ".fishway" / "work")
        with project_lock(self.root):
            plan = plan_run(self.root, select or None)
            return publish_release(self.root, plan, Options(**options), Progress())

    def command(self, name, *arguments):
        """The arguments that run `fishway NAME DIR ...`."""
        return [sys.executable, "-m", "fishway.cli", name, str(self.root), *map(str, arguments)]

    def fishway(self, name, *arguments, **options):
        """Run `fishway NAME DIR ...` in a process of its own."""
        return subprocess.run(
            self.command(name, *arguments), capture_output=True, encoding="utf-8", **options
        )

    def rows(self, query, *parameters):
        with connect(self.root) as connection:
            return connection.execute(query, parameters).fetchall()

    def frame(self, query, *parameters):
        with connect(self.root) as connection:
            return connection.execute(query, parameters).df()

    def value(self, query, *parameters):
        ((value,),) = self.rows(query, *parameters)
        return value

    def estimates(self, analysis, stock):
        """The estimates of results.parameters and results.reference_points, by quantity."""
        return dict(
            self.rows(
                "SELECT quantity, estimate FROM (FROM results.parameters UNION ALL BY NAME "
                "FROM results.reference_points) WHERE analysis = ? AND stock = ?",
                analysis,
                stock,
            )
        )


@pytest.fixture(scope="session")
def make_project(tmp_path_factory):
    """Makes a project from parts of the example, a copy of a folder, and files by their paths."""

    def make(files=None, *, example=None, copy=None):
        root = tmp_path_factory.mktemp("project")
        if example is not None:
            write_example(root, example)
        if copy is not None:
            shutil.copytree(copy, root, dirs_exist_ok=True)
        return Project(root).write(files or {})

    return make


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The whole example, as `fishway demo` leaves it. `example.said` is what that printed.

    All test processes share it: copy it before changing it.
    """
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    project, said = Project(shared / "example"), shared / "example.txt"
    with FileLock(shared / "example.lock"):
        if not said.exists():
            run = project.fishway("demo")
            assert run.returncode == 0, run.stderr
            said.write_text(run.stdout, encoding="utf-8")
    project.said = said.read_text(encoding="utf-8")
    return project


@pytest.fixture(scope="session")
def missing():
    """Skips a test that lacks something, with the reason. Under CI it fails instead."""
    return pytest.fail if os.environ.get("FISHWAY_NO_SKIPS") else pytest.skip


@pytest.fixture(scope="session")
def field_data(missing):
    """The folder of agencies' files, which may not be copied into the project."""
    folder = Path(os.environ.get("FISHWAY_FIELD_DATA", ROOT.parent / "shared" / "field")).resolve()
    if not folder.is_dir():
        missing(f"no field data at {folder}: set FISHWAY_FIELD_DATA")
    os.environ["FISHWAY_FIELD_DATA"] = str(folder)
    return folder


@pytest.fixture(scope="session")
def make_rivers(make_project):
    """Makes a project of simulated Ricker pairs, a file to a river, with the analysis `fit`."""

    def make(rivers=("north", "south"), settings=""):
        files = {"fishway.toml": f'[analyses.fit]\nmodel = "stock_recruit"\n{settings}'}
        for seed, river in enumerate(rivers):
            random = np.random.default_rng(seed)
            spawners = random.uniform(50, 900, 25).round()
            recruits = 4 * spawners * np.exp(-spawners / 400 + random.normal(0, 0.2, 25))
            rows = [f"{river},{1990 + i},{spawners[i]:.0f},{recruits[i]:.0f}\n" for i in range(25)]
            header = "stock,year_class,spawners,recruits\n"
            files[f"data/spawner_recruit/{river}.csv"] = header + "".join(rows)
        return make_project(files)

    return make
