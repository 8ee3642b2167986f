"""Whole runs, in turns with those of the first release: from cold, unchanged, and after an edit."""

import argparse
import compileall
import shutil
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from commands import ROOT, Cost, median, save, timed
from scale import edit, write_project

from fishway.cli.scaffold import write_example

FIRST_RELEASE = "5d2255c"
PROJECTS: dict[str, Callable[[Path], object]] = {
    "100_rivers": partial(write_project, rivers=100),
    "1000_rivers": partial(write_project, rivers=1000),
    "example": write_example,
}


def check_out(commit: str, folder: Path) -> Path:
    """A folder in which that commit's code is the package `fishway`, compiled as an install is."""
    package = folder / "fishway"
    package.mkdir(parents=True)
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    (folder / "code.tar").write_bytes(archive.stdout)
    shutil.unpack_archive(folder / "code.tar", package)
    (package / "__init__.py").touch()
    compileall.compile_dir(package, quiet=2)
    return folder


def measure(name: str, folder: Path, old: Path, colds: int, edits: int) -> dict[str, object]:
    costs: dict[tuple[str, str], list[Cost]] = defaultdict(list)
    sides = {"first_release": old, "now": None}

    def run(work: str, side: str, copy: int) -> None:
        root = folder / f"{side}-{copy}"
        cost = timed("run", root, home=root.with_suffix(".home"), code=sides[side])
        costs[work, side].append(cost)

    for copy in range(colds):
        for side in sides:
            root = folder / f"{side}-{copy}"
            if name == "example" and sides[side]:
                timed("init", root, "--example", code=sides[side])
            else:
                PROJECTS[name](root)
            run("cold", side, copy)
    for number in range(edits):
        for side in sides:
            run("unchanged", side, 0)
            if name != "example":
                edit(folder / f"{side}-0", number)
                run("edit", side, 0)
    figures: dict[str, object] = {}
    for work in dict.fromkeys(work for work, _ in costs):
        then, now = (median(costs[work, side]) for side in sides)
        figures[f"{name}_{work}"] = {
            "first_release": then._asdict(),
            "now": now._asdict(),
            "ratio": now.seconds / then.seconds,
        }
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="*", help=f"any of {', '.join(PROJECTS)}; by default all")
    parser.add_argument("--colds", type=int, default=1, help="first runs of each project")
    parser.add_argument("--edits", type=int, default=3, help="edits, and runs with nothing to do")
    options, figures = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as folder:
        for package in ROOT.glob("*/py.typed"):
            compileall.compile_dir(package.parent, quiet=2)
        old = check_out(FIRST_RELEASE, Path(folder, "old"))
        for name in options.projects or PROJECTS:
            figures |= measure(name, Path(folder, name), old, options.colds, options.edits)
    save("runs", figures)


if __name__ == "__main__":
    main()
