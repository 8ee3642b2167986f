"""Clean simulated stocks as tables of text, and projects that hold many of them."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import simulated_alewife

from fishway.cli.simulated_project import Design, SimulationSettings, simulated_files

METHODS = ("supplied", "fence", "chapman", "mark_recapture", "angling_effort")
CATCH_AT_AGE = '[analyses.assessment]\nmodel = "catch_at_age"\npeels = 0\nprofile_m = []\n'
MULTINOMIAL = CATCH_AT_AGE + 'form = "multinomial"\n'
"""A tenth of the work of the default form, whose residuals see more."""

River = dict[str, pd.DataFrame]
"""A stock's input tables, by name. Every cell is text, as it is in a file."""


def salmon(method: str, years: int, seed: int) -> River:
    """A river of `fishway simulate`, without its smolts, on which no status rests."""
    river = {}
    for path, text in simulated_files(
        SimulationSettings(), Design([method], 1, years, seed)
    ).items():
        if path.parent.name == "simulated":
            rows = _read(text.decode())
            rows = rows[rows["life_stage"] != "smolt"] if "life_stage" in rows else rows
            if len(rows):
                rows = rows.loc[:, (rows != "").any()].reset_index(drop=True)
                river[path.stem.removeprefix("salmon_")] = rows
    return river


def salmon_analyses(methods: tuple[str, ...]) -> str:
    """The analyses that `fishway simulate` writes."""
    files = simulated_files(SimulationSettings(), Design(methods, 1, 10, 1))
    text = files[Path("fishway.toml")].decode()
    return text[text.index("[analyses.") :]


def gaspereau(seed: int) -> River:
    texts = simulated_alewife.input_files(simulated_alewife.stock(seed)[0])
    texts["natural_mortality"] = "stock,adult_m,juvenile_m\nsimulated,0.6,0.4\n"
    return {table: _read(text) for table, text in texts.items()}


def pairs(seed: int) -> River:
    """Thirty year classes of a Ricker stock, whose spawners are uniform or log-uniform."""
    random = np.random.default_rng(seed)
    share = random.uniform(size=30)
    spawners = np.round(50 + 1450 * share if seed % 2 else 50 * 30**share)
    recruits = 4 * spawners * np.exp(-spawners / 600 + random.normal(0, 0.4, 30))
    columns = {"year_class": range(1990, 2020), "spawners": spawners, "recruits": recruits.round()}
    return {"spawner_recruit": _read(pd.DataFrame({"stock": ""} | columns).to_csv(index=False))}


def named(river: River, stock: str) -> River:
    return {table: rows.assign(stock=stock) for table, rows in river.items()}


def write(root: Path, stock: str, river: River) -> None:
    """Each table of each stock has a file of its own."""
    for table, rows in river.items():
        (root / "data" / table).mkdir(parents=True, exist_ok=True)
        rows.to_csv(root / "data" / table / f"{stock}.csv", index=False, lineterminator="\n")


def _read(text: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(text), dtype=object, keep_default_na=False)
