"""Kills runs at random moments. The warehouse must stay whole, and a later run must succeed.

    python benchmarks/kills.py [KILLS]

Each run starts on whatever the last kill left behind. Half of the moments are drawn from a whole
run. The others are drawn from the time after its last fit, in which it writes and publishes. Every
tenth run is left to finish, and must publish the files as they then are.
"""

import hashlib
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from commands import arguments, save, timed
from scale import edit, write_project

from fishway.warehouse import connect

KILLS = 200
BETWEEN_WHOLE_RUNS = 10


def history(root: Path) -> list[tuple[int, int, int]]:
    """Each release's number, and the count and a hash of its reference points."""
    with connect(root) as connection:
        return connection.execute(
            """
            SELECT release, count(points.stock), sum(hash(points))
            FROM audit.releases LEFT JOIN history.reference_points AS points USING (release)
            GROUP BY release ORDER BY release
            """
        ).fetchall()


def run(root: Path, *, from_fit: bool, seconds: float | None) -> tuple[bool, float]:
    """Kill a run that long after its start or its fit. Returns whether it died, and when."""
    with subprocess.Popen(arguments("run", root), stdout=subprocess.PIPE, text=True) as process:
        if from_fit:
            next((line for line in process.stdout if "computed" in line), None)
        start = time.perf_counter()
        try:
            process.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            process.kill()
    if process.returncode > 0:
        raise RuntimeError("a run failed on what a kill had left")
    return process.returncode < 0, time.perf_counter() - start


def main() -> None:
    kills = int(sys.argv[1]) if sys.argv[1:] else KILLS
    moments, outcomes, edits = random.Random(1), Counter[str](), iter(range(sys.maxsize))
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        write_project(root, rivers=3)
        timed("run", root)
        lengths = {}
        for from_fit in (False, True):
            edit(root, next(edits))
            _, lengths[from_fit] = run(root, from_fit=from_fit, seconds=None)
        before, killed = history(root), 0
        while killed < kills:
            edit(root, next(edits))
            from_fit = bool(killed % 2)
            moment = moments.uniform(0, lengths[from_fit])
            died, took = run(root, from_fit=from_fit, seconds=moment)
            # The moments follow the machine's speed, and reach a little past the end of a run.
            lengths[from_fit] = lengths[from_fit] * 1.01 if died else 1.05 * took
            after, killed = history(root), killed + died
            if after[: len(before)] != before or len(after) > len(before) + 1 or not after[-1][1]:
                raise RuntimeError(f"history changed: {before}, {after}")
            stage = "after" if len(after) > len(before) else "before"
            outcomes[f"killed_{stage}_publishing" if died else "ended_first"] += 1
            if died and (killed % BETWEEN_WHOLE_RUNS == 0 or killed == kills):
                timed("run", root)
                check_up_to_date(root)
                outcomes["whole_runs"] += 1
                print(f"{killed} kills: {dict(outcomes)}", flush=True)
            before = history(root)
            if before[: len(after)] != after:
                raise RuntimeError(f"history changed: {after}, {before}")
        timed("verify", root)
    save("kills", outcomes)


def check_up_to_date(root: Path) -> None:
    with connect(root) as connection:
        stored = connection.execute(
            "SELECT source_file, sha256 FROM audit.inputs "
            "WHERE sha256 IS NOT NULL AND release = (SELECT max(release) FROM audit.releases)"
        ).fetchall()
    for name, sha256 in stored:
        if hashlib.sha256((root / name).read_bytes()).hexdigest() != sha256:
            raise RuntimeError(f"the latest release lacks an edit of {name}")
    if f"Release {len(history(root))} " not in (root / "report.html").read_text(encoding="utf-8"):
        raise RuntimeError("the report is not that of the latest release")


if __name__ == "__main__":
    main()
