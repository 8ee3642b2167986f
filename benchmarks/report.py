"""Times `fishway report`, start-up included, on the example, on 2 rivers and on 1,000.

The projects are kept under build/bench/report/, so only the first run pays for their fits.
"""

import os
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from commands import RESULTS, median, save, timed

from fishway.report import write_report
from fishway.warehouse import connect

_YEARS = 50
_SETTINGS = """
[analyses.ricker]
model = "stock_recruit"

[analyses.references]
model = "transfer"
usr_ratio = 3.8
tr_ratio = 4.72
rr = 0.6

[analyses.status]
model = "salmon_status"
reference_points = "references"
"""
_HEADERS = {
    "stocks": "stock,wetted_area_m2,lrp_eggs",
    "return_methods": "stock,method",
    "fecundity": "stock,eggs_per_fish",
    "returns": "stock,year,size_group,fish,se",
    "spawner_recruit": "stock,year_class,spawners,recruits",
}


def write_rivers(folder: Path, rivers: int, *, edited: bool) -> None:
    """Simulated rivers, each with a status and a curve. The edit halves the first one's runs."""
    random = np.random.default_rng(1)
    tables = {name: [header] for name, header in _HEADERS.items()}
    for index in range(rivers):
        stock, years = f"simulated_{index:04}", range(1971, 1971 + _YEARS)
        runs = random.lognormal(random.normal(6, 0.7), 0.4, _YEARS) / (1 + (edited and not index))
        spawners = random.uniform(5e5, 9e6, _YEARS)
        recruits = 4 * spawners * np.exp(-spawners / 4e6 + random.normal(0, 0.3, _YEARS))
        tables["stocks"].append(f"{stock},1000000,1000000")
        tables["return_methods"].append(f"{stock},supplied")
        tables["fecundity"].append(f"{stock},5000")
        for year, run, eggs, young in zip(years, runs, spawners, recruits, strict=True):
            tables["returns"].append(f"{stock},{year},large,{run:.0f},{run / 5:.0f}")
            tables["spawner_recruit"].append(f"{stock},{year},{eggs:.0f},{young:.0f}")
    (folder / "data").mkdir(parents=True, exist_ok=True)
    (folder / "fishway.toml").write_text(_SETTINGS, encoding="utf-8")
    for name, lines in tables.items():
        (folder / "data" / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")


def after_an_edit(folder: Path) -> dict[str, float]:
    """Seconds in one process: the first release with an empty cache, and then the latest."""
    seconds = {}
    with tempfile.TemporaryDirectory() as home, patch.dict(os.environ, FISHWAY_HOME=home):
        for name, release in (("nothing_kept_seconds", 1), ("after_edit_seconds", None)):
            start = time.perf_counter()
            with connect(folder) as connection:
                write_report(connection, Path(home, "report.html"), release)
            seconds[name] = time.perf_counter() - start
    return seconds


def main() -> None:
    figures: dict[str, object] = {}
    for name, rivers in {"example": None, "2_rivers": 2, "1000_rivers": 1000}.items():
        folder = RESULTS / "report" / name
        if not (folder / "report.html").exists():
            if rivers is None:
                timed("demo", folder)
            for edited in (False, True) if rivers else ():
                write_rivers(folder, rivers or 0, edited=edited)
                timed("run", folder)
        cost = median([timed("report", folder) for _ in range(3)])
        page = (folder / "report.html").read_bytes()
        figures[name] = cost._asdict() | {
            **after_an_edit(folder),
            "figures": page.count(b"<figure"),
            "page_megabytes": len(page) / 1e6,
        }
    save("report", figures)


if __name__ == "__main__":
    main()
