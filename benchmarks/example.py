"""The example project from cold, with nothing to do, and queried."""

import tempfile
from pathlib import Path

from commands import Cost, median, save, timed

from fishway.cli.scaffold import write_example

REAL_STOCKS = ("gulf_rivers", "margaree_alewife", "margaree_salmon", "margaree_salmon_fits")
RUNS = 3


def measure(folder: Path, parts: tuple[str, ...] | None) -> tuple[Cost, Cost, Cost]:
    cold = []
    for run in range(RUNS):
        project = folder / str(run)
        write_example(project, parts)
        cold.append(timed("run", project))
    again = [timed("run", project) for _ in range(RUNS)]
    query = [timed("sql", project, "FROM results.reference_points") for _ in range(RUNS)]
    return median(cold), median(again), median(query)


def main() -> None:
    figures = {}
    for name, parts in (("real_stocks", REAL_STOCKS), ("whole", None)):
        with tempfile.TemporaryDirectory() as folder:
            cold, again, query = measure(Path(folder), parts)
        figures |= {f"{name}_cold": cold, f"{name}_unchanged": again, f"{name}_sql": query}
    save("example", figures)


if __name__ == "__main__":
    main()
