"""A thousand simulated rivers, a file to each: how the warehouse grows over many releases.

Each river has 50 years of angling catches. Its cohorts are reconstructed, a Ricker curve is fitted,
the curve's LRP is carried to a USR and a TR, and each year gets a zone.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from commands import save

from fishway.assets.plan import plan_run
from fishway.assets.progress import Progress
from fishway.assets.release import Options, publish_release
from fishway.warehouse import connect
from fishway.warehouse.publish import project_lock

YEARS, FIRST_YEAR = 50, 1970
RATE, EGGS, AGES = 0.3, {"small": 500, "large": 6000}, {"small": 4, "large": 5}

CONFIGURATION = """
[sources.catches]
table = "angling_catches"
path = "catches/*.csv"
kind = "simulated"

[analyses.ricker]
model = "stock_recruit"

[analyses.points]
model = "transfer"
lrp_from = "ricker"
usr_ratio = 3.8
tr_ratio = 4.72
rr = 0.6

[analyses.status]
model = "salmon_status"
reference_points = "points"
"""


def catches(river: str, random: np.random.Generator) -> str:
    """A Ricker population of which anglers keep a fixed share."""
    capacity = random.uniform(5e6, 2e7)
    born = list(capacity * random.uniform(0.2, 1.5, max(AGES.values())))
    lines = ["stock,year,size_group,retained,released"]
    for year in range(FIRST_YEAR, FIRST_YEAR + YEARS):
        eggs = {"small": 0.1 * born[-AGES["small"]], "large": 0.9 * born[-AGES["large"]]}
        lines += [f"{river},{year},{s},{round(RATE * eggs[s] / EGGS[s])},0" for s in eggs]
        spawners = (1 - RATE) * sum(eggs.values())
        born.append(5 * spawners * np.exp(-spawners / capacity + random.normal(0, 0.4)))
    return "\n".join(lines) + "\n"


def write_project(root: Path, rivers: int) -> None:
    names = [f"simulated_{number:04d}" for number in range(rivers)]
    tables = {
        "stocks": ("wetted_area_m2", ["2000000"]),
        "return_methods": ("method", ["angling_rate"]),
        "exploitation_rates": ("exploitation_rate", [f"{RATE}"]),
        "release_mortality": ("mortality", ["0.05"]),
        "fecundity": ("size_group,eggs_per_fish", [f"{s},{n}" for s, n in EGGS.items()]),
        "age_samples": ("size_group,age,fish", [f"{s},{a},100" for s, a in AGES.items()]),
        "sample_rules": ("rule", ["pooled"]),
    }
    files = {"fishway.toml": CONFIGURATION}
    for table, (columns, rows) in tables.items():
        lines = [f"stock,{columns}", *(f"{name},{row}" for name in names for row in rows)]
        files[f"data/{table}.csv"] = "\n".join(lines) + "\n"
    for number, name in enumerate(names):
        files[f"catches/{name}.csv"] = catches(name, np.random.default_rng(number))
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")


def edit(root: Path, number: int) -> None:
    """Add one fish to one catch of one river."""
    files = sorted((root / "catches").iterdir())
    path = files[number % len(files)]
    lines = path.read_text(encoding="utf-8").splitlines()
    *start, retained, released = lines[YEARS].split(",")
    lines[YEARS] = ",".join([*start, str(int(retained) + 1), released])
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edits", type=int, default=100, help="releases after the first")
    edits = parser.parse_args().edits
    with tempfile.TemporaryDirectory() as folder:
        root, sizes = Path(folder), []
        write_project(root, 1000)
        for number in range(edits + 1):
            with project_lock(root):
                publish_release(root, plan_run(root), Options(), Progress())
            sizes.append((root / "assessment.duckdb").stat().st_size)
            edit(root, number)
        with connect(root) as connection:
            ((most_rivers_refitted,),) = connection.execute(
                """
                SELECT max(rivers) FROM (
                    SELECT count(DISTINCT stock) AS rivers FROM audit.tasks
                    WHERE release > 1 AND computed_in = release GROUP BY release
                )
                """
            ).fetchall()
    figures = {
        "edits": edits,
        "most_rivers_refitted": most_rivers_refitted,
        "first_megabytes": sizes[0] / 1e6,
        "last_over_first_size": sizes[-1] / sizes[0],
        "largest_over_first_size": max(sizes) / sizes[0],
    }
    save("scale", figures)


if __name__ == "__main__":
    main()
