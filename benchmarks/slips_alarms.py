"""False alarms: how many clean simulated stocks get more than a note, from all checks together."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import scale
import slips_rivers as rivers
from commands import save

from fishway.assets.plan import plan_run
from fishway.assets.progress import Progress
from fishway.assets.release import Options, publish_release
from fishway.cli.simulated_project import Design, SimulationSettings, simulated_files
from fishway.warehouse import connect

RICKER = '[analyses.ricker]\nmodel = "stock_recruit"\n'
CATCH_CURVES = '[analyses.z]\nmodel = "catch_curve"\nm = 0.6\nfully_exploited = [0.35, 0.53]\n'


def write_salmon(root: Path, each: int, seed: int) -> None:
    """As `fishway simulate` writes them, by each way of counting."""
    design = Design(rivers.METHODS, each, 50, seed)
    for path, content in simulated_files(SimulationSettings(), design).items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(content)


def write_stocks(
    root: Path, make: Callable[[int], rivers.River], seeds: range, analyses: str
) -> None:
    for seed in seeds:
        rivers.write(root, f"simulated_{seed}", rivers.named(make(seed), f"simulated_{seed}"))
    (root / "fishway.toml").write_text(analyses, encoding="utf-8")


def aged(seed: int) -> rivers.River:
    return {"age_samples": rivers.gaspereau(seed)["age_samples"]}


def alarms(root: Path) -> dict[str, dict[str, int]]:
    """For each kind of stock in the project, how many there are, and how many have each code."""
    publish_release(root, plan_run(root), Options(allow_partial=True), Progress())
    with connect(root) as connection:
        counts = connection.execute(
            r"""
            SELECT regexp_replace(stock, '_\d+$', ''), code, count(DISTINCT stock)
            FROM (
                SELECT stock, 'stocks' AS code FROM results.fits
                UNION ALL
                SELECT stock, unnest(['any', code]) FROM results.caveats WHERE severity <> 'note'
            )
            GROUP BY ALL ORDER BY 1, 3 DESC, 2
            """
        ).fetchall()
    found: dict[str, dict[str, int]] = {}
    for kind, code, stocks in counts:
        found.setdefault(kind, {})[code] = stocks
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", type=int, default=30, help="stocks of each design")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the projects")
    given = parser.parse_args()
    seeds = range(1000 * given.seed, 1000 * given.seed + given.each)
    designs: dict[str, Callable[[Path], None]] = {
        "salmon": lambda root: write_salmon(root, given.each, given.seed),
        "angling_rate": lambda root: scale.write_project(root, given.each),
        "pairs": lambda root: write_stocks(root, rivers.pairs, seeds, RICKER),
        "catch_curves": lambda root: write_stocks(root, aged, seeds, CATCH_CURVES),
        "catch_at_age": lambda root: write_stocks(
            root, rivers.gaspereau, seeds, rivers.CATCH_AT_AGE
        ),
    }
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, write in designs.items():
            root = (given.keep or Path(folder)) / name
            root.mkdir(parents=True, exist_ok=True)
            write(root)
            figures[name] = alarms(root)
    save("slips_alarms", figures)


if __name__ == "__main__":
    main()
