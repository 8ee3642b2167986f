"""The wheel holds the whole product, and runs outside the checkout."""

import math
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("assets", "cli", "models", "report", "transforms", "warehouse")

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
        "fishway/assets/dagster.yaml",
        "fishway/cli/example/margaree_salmon/data/angling_catches.csv",
        "fishway/models/laplace/mcmc/chains.py",
        "fishway/report/templates/report.html",
        "fishway/transforms/cohorts/eggs.sql",
    } <= files


def test_the_installed_wheel_runs_a_project(wheel, make_project, tmp_path):
    site = tmp_path / "site"
    project = make_project(
        {
            "data/total_mortality.csv": "stock,year,z\nnorth,2020,1.5\n",
            "fishway.toml": '[analyses.z]\nmodel = "catch_curve"\ncurve = "supplied"\nm = 0.5\n',
        }
    )
    python(
        "-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", site, wheel
    )
    # A user's own module, of the same name as one of ours, must not get in the way.
    project.write({"models.py": "raise RuntimeError('the wrong models')"})
    environment = os.environ | {"PYTHONPATH": str(site)}
    said = python("-c", RUN_AND_LIST_MODULES, "run", ".", cwd=project.root, env=environment)

    lines = (line.partition("MODULE ")[2] for line in said.splitlines())
    modules = [Path(line).relative_to(site / "fishway") for line in lines if line]
    assert {module.parts[0] for module in modules} == set(PACKAGES)
    rate = project.value("SELECT estimate FROM results.series WHERE quantity = 'exploitation_rate'")
    assert rate == pytest.approx(1 - math.exp(-(1.5 - 0.5)))
    assert "north" in (project.root / "report.html").read_text(encoding="utf-8")
