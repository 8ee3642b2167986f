"""Installs Fishway as a user would, in clean environments outside the checkout, and runs the demo.

    python benchmarks/install.py python3.11 python3.13

Each interpreter installs the last commit from a wheel, and from its git URL. It downloads the
dependencies, so it is no part of the tests.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from commands import ROOT, save

ORIGINS = ("wheel", "git")
_LEAKS = ("PYTHONPATH", "PYTHONHOME", "JAX_COMPILATION_CACHE_DIR")


def run(folder: Path, *words: object) -> str:
    environment = {name: value for name, value in os.environ.items() if name not in _LEAKS}
    command = list(map(str, words))
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def try_install(folder: Path, interpreter: str, origin: str, pinned: bool) -> dict[str, object]:
    run(folder, interpreter, "-m", "venv", "venv")
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    pip = (scripts / "python", "-m", "pip")
    package = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        run(folder, *pip, "wheel", "--no-deps", package)
        (package,) = map(str, folder.glob("fishway-*.whl"))
    constraints = ("--constraint", ROOT / "constraints.txt") if pinned else ()

    start = time.perf_counter()
    run(folder, *pip, "install", *constraints, package)
    run(folder, *pip, "check")
    installed = time.perf_counter()
    run(folder, scripts / "fishway", "demo", "demo")
    finished = time.perf_counter()

    if not (folder / "demo" / "report.html").is_file():
        sys.exit("The demo wrote no report.")
    query = """
        SELECT library_versions, (SELECT count(*) FROM results.fits WHERE converged) AS fits
        FROM audit.releases"""
    (release,) = json.loads(run(folder, scripts / "fishway", "sql", "demo", query, "--format=json"))
    return {
        "install_seconds": installed - start,
        "demo_seconds": finished - installed,
        "converged_fits": release["fits"],
        "versions": json.loads(release["library_versions"]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("interpreters", nargs="+", help="names on PATH, or absolute paths")
    parser.add_argument("--only", choices=ORIGINS, help="install in this way alone")
    parser.add_argument("--unpinned", action="store_true", help="do without constraints.txt")
    options = parser.parse_args()
    figures = {}
    for interpreter in options.interpreters:
        for origin in [options.only] if options.only else ORIGINS:
            print(f"Installing from {origin} with {interpreter}", flush=True)
            with tempfile.TemporaryDirectory() as folder:
                figures[f"{interpreter}, {origin}"] = try_install(
                    Path(folder), interpreter, origin, not options.unpinned
                )
    save("install", figures)


if __name__ == "__main__":
    main()
