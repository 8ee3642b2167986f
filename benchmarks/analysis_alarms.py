"""How often the analyses raise more than a note on clean simulated stocks, and with which codes."""

import argparse
import tempfile
from pathlib import Path

import scale
import simulated_alewife
from commands import save

from fishway.assets.plan import plan_run
from fishway.assets.progress import Progress
from fishway.assets.release import Options, publish_release
from fishway.warehouse import connect

CATCH_CURVES = """
[analyses.on_spawnings]
model = "catch_curve"
m = 0.6
fully_exploited = [0.35, 0.53]
"""
ASSESSMENT = """
[analyses.assessment]
model = "catch_at_age"
peels = 0
profile_m = []
"""


def write_alewives(root: Path, count: int, settings: str) -> None:
    files = {"fishway.toml": settings}
    for seed in range(count):
        name = f"simulated_{seed:04d}"
        tables = simulated_alewife.input_files(simulated_alewife.stock(1000 + seed)[0], name)
        tables["natural_mortality"] = f"stock,adult_m,juvenile_m\n{name},0.6,0.4\n"
        files |= {f"data/{table}/{name}.csv": text for table, text in tables.items()}
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")


def alarms(root: Path) -> dict[str, object]:
    publish_release(root, plan_run(root), Options(allow_partial=True), Progress())
    with connect(root) as connection:
        ((stocks,),) = connection.execute(
            "SELECT count(DISTINCT stock) FROM results.fits"
        ).fetchall()
        by_code = connection.execute(
            """
            SELECT coalesce(code, 'any'), count(DISTINCT stock) FROM results.caveats
            WHERE severity <> 'note' AND origin IN (SELECT analysis FROM results.fits)
            GROUP BY ROLLUP (code) ORDER BY 2 DESC, 1
            """
        ).fetchall()
    return {"stocks": stocks} | dict(by_code)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=200, help="of each design")
    parser.add_argument("--assessed", type=int, default=100, help="for catch at age, which is slow")
    given = parser.parse_args()
    designs = {
        "salmon": lambda root: scale.write_project(root, given.stocks),
        "catch_curves": lambda root: write_alewives(root, given.stocks, CATCH_CURVES),
        "catch_at_age": lambda root: write_alewives(root, given.assessed, ASSESSMENT),
    }
    figures = {}
    for name, write in designs.items():
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder))
            figures[name] = alarms(Path(folder))
    save("analysis_alarms", figures)


if __name__ == "__main__":
    main()
