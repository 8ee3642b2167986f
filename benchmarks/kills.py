"""Kills runs at random moments. The warehouse must stay whole, and the next run must succeed."""

import random
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from commands import arguments, save, timed
from scale import edit, write_project

from fishway.warehouse import connect

KILLS = 50


def history(root: Path) -> list[tuple[int, int, int]]:
    """Each release's number, and the count and a hash of its reference points."""
    with connect(root) as connection:
        return connection.execute(
            """
            SELECT release, count(*), sum(hash(points))
            FROM history.reference_points AS points GROUP BY release ORDER BY release
            """
        ).fetchall()


def main() -> None:
    moments, outcomes = random.Random(1), Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        write_project(root, rivers=3)
        timed("run", root)
        edit(root, 0)
        seconds = timed("run", root).seconds
        while outcomes["killed_before_publishing"] + outcomes["killed_after_publishing"] < KILLS:
            before = history(root)
            edit(root, len(before))
            with subprocess.Popen(arguments("run", root), stdout=subprocess.DEVNULL) as run:
                time.sleep(moments.uniform(0, seconds))
                ended = run.poll() is not None
                run.kill()
            after = history(root)
            stage = "after" if len(after) > len(before) else "before"
            outcomes["ended_first" if ended else f"killed_{stage}_publishing"] += 1
            timed("run", root)
            recovered = history(root)
            if not (after[: len(before)] == before == recovered[:-1]):
                raise RuntimeError(f"history changed: {before}, {after}, {recovered}")
        timed("verify", root)
    save("kills", outcomes)


if __name__ == "__main__":
    main()
