"""The wheel holds the whole product, and runs outside the checkout."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("analyses", "assets", "audits", "cli", "models", "report", "transforms", "warehouse")

# An editable install would answer for whatever the wheel lacks, so each module says where it is.
RUN_AND_LIST_MODULES = """
import atexit, sys
from importlib.metadata import distribution

def list_modules():
    for name, module in list(sys.modules.items()):
        if name.startswith("fishway."):
            print("MODULE", module.__file__)

atexit.register(list_modules)
(script,) = distribution("fishway").entry_points
script.load()()
"""


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, since setuptools writes into the tree and reuses what it finds in build/."""
    folder = tmp_path_factory.mktemp("source")
    for package in PACKAGES:
        litter = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(ROOT / package, folder / package, ignore=litter)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source):
    python("-m", "build", "--wheel", "--no-isolation", source)
    (built,) = (source / "dist").glob("*.whl")
    return built


def test_the_wheel_holds_every_file_of_every_package_and_nothing_else(source, wheel):
    paths = (path for package in PACKAGES for path in (source / package).rglob("*"))
    files = {f"fishway/{path.relative_to(source).as_posix()}" for path in paths if path.is_file()}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == files
    assert {
        "fishway/assets/dagster/dagster.yaml",
        "fishway/cli/example/margaree_salmon/data/angling_catches.csv",
        "fishway/models/laplace/mcmc/chains.py",
        "fishway/report/templates/report.html",
        "fishway/transforms/cohorts/eggs.sql",
    } <= files


def readme_project(make_project):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"```\w+ file=(\S+)\n(.*?)```", readme, re.DOTALL))
    # A user's own module, of the same name as one of ours, must not get in the way.
    folder = make_project(files | {"models.py": "raise RuntimeError('the wrong models')"}).root
    return folder, [*map(shlex.split, re.findall(r"^\$ fishway (.*)", readme, re.MULTILINE))]


def assert_fitted(folder, queried):
    """A Ricker curve is the regression of ln(R/S) on S, and replaces itself where that is zero."""
    pairs = folder / "my-rivers" / "data" / "spawner_recruit.csv"
    spawners, recruits = np.loadtxt(pairs, delimiter=",", skiprows=1, usecols=(2, 3)).T
    slope, intercept = np.polyfit(spawners, np.log(recruits / spawners), 1)
    (s_rep,) = (float(line.split()[1]) for line in queried if line.startswith("s_rep "))
    assert s_rep == pytest.approx(-intercept / slope, rel=1e-5)


def newest_python():
    """Among those on the PATH and in pyenv, whose shims answer only for its chosen versions."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/3.*/bin")]
    found = (path for folder in folders for path in folder.glob("python3.*"))
    named = ((re.fullmatch(r"python3\.(\d+)(\.exe)?", path.name), path) for path in found)
    for minor, path in sorted(((int(m[1]), path) for m, path in named if m), reverse=True):
        if minor <= sys.version_info.minor:
            break
        if subprocess.run([path, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            return path
    return sys.executable


def test_the_newest_python_with_the_newest_libraries_fits_a_model(
    wheel, make_project, tmp_path, missing
):
    """The README's install, which has no constraints. It downloads the libraries."""
    subprocess.run([newest_python(), "-m", "venv", tmp_path / "venv"], check=True)
    scripts = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    leaks = ("PYTHONPATH", "PIP_CONSTRAINT", "JAX_COMPILATION_CACHE_DIR", "XLA_FLAGS")
    environment = {name: value for name, value in os.environ.items() if name not in leaks}
    folder, commands = readme_project(make_project)
    options = {"cwd": folder, "env": environment, "capture_output": True, "encoding": "utf-8"}
    try:
        pip = subprocess.run([scripts / "pip", "install", "--no-compile", wheel], **options)
        if pip.returncode and "NewConnectionError" in pip.stderr:
            missing("pip cannot reach a package index")
        assert pip.returncode == 0, pip.stderr
        ran, queried = (subprocess.run([scripts / "fishway", *c], **options) for c in commands)
    finally:
        shutil.rmtree(tmp_path / "venv", ignore_errors=True)
    assert (ran.returncode, ran.stderr, queried.stderr) == (0, "", "")
    assert_fitted(folder, queried.stdout.splitlines())


def test_the_installed_wheel_runs_the_readme_s_project(wheel, make_project, tmp_path):
    site = tmp_path / "site"
    python(
        "-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", site, wheel
    )
    folder, commands = readme_project(make_project)
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(site)}}
    ran, queried = (
        python("-c", RUN_AND_LIST_MODULES, *command, **options).splitlines() for command in commands
    )

    paths = (line.removeprefix("MODULE ") for line in ran if line.startswith("MODULE "))
    used = {Path(path).relative_to(site / "fishway").parts[0] for path in paths}
    assert used == set(PACKAGES) - {"audits"}
    assert "Published release 1 to my-rivers/assessment.duckdb." in ran
    assert "my_river" in (folder / "my-rivers" / "report.html").read_text(encoding="utf-8")
    assert_fitted(folder, queried)
