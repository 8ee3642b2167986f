"""Reads a stock's pairs for a stock-recruit curve, and the units that they are in."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any, NamedTuple

from ...warehouse.wording import listed
from ..contract.analysis import CannotFit
from ..contract.results import Results
from .settings import PairSettings

if TYPE_CHECKING:
    import pandas as pd

    from ...models.arrays import Floats
    from ...models.recruitment.curves import Pairs
    from ...models.recruitment.fit import CurveFit

_NOISY_SPAWNERS = 0.15
_FEW_PAIRS = 10

_COLUMNS = (
    "stock, year_class, spawners, recruits, spawners_se, known_losses, spawner_unit, recruit_unit"
)
ADULT_PAIRS = f"""
    SELECT {_COLUMNS}
    FROM cohorts.spawner_recruit
"""
SMOLT_PAIRS = f"""
    {ADULT_PAIRS}
    WHERE recruit_unit IS NULL OR lower(recruit_unit) LIKE 'smolt%'
    UNION ALL
    SELECT {_COLUMNS}
    FROM cohorts.year_classes
    WHERE life_stage = 'smolt' AND excluded_because IS NULL
"""


def with_stock_columns(pairs: str, *columns: str) -> str:
    """A query of pairs, with columns of `stocks` and the file and row of each supplied pair."""
    return f"""
        SELECT
            p.*, {", ".join(f"s.{name}" for name in columns)}, given.source_file, given.source_row
        FROM ({pairs}) AS p
        LEFT JOIN raw.stocks AS s ON s.stock = p.stock
        LEFT JOIN raw.spawner_recruit AS given
            ON given.stock = p.stock AND given.year_class = p.year_class
    """


class Scale(NamedTuple):
    """What a stock is counted in, and what turns the values of its curve into totals."""

    spawner_unit: str | None
    recruit_unit: str | None
    habitat_units: float | None = None
    """The wetted area in 100 m², where the curve is of densities."""

    @classmethod
    def of(cls, spawner_unit: str | None, recruit_unit: str | None, area_m2: float) -> Scale:
        from ...models.salmon.pooling import HABITAT_UNIT_M2

        totals = cls(spawner_unit, recruit_unit)
        if math.isnan(area_m2) or not totals.may_be_eggs:
            return totals
        return cls(spawner_unit, recruit_unit, area_m2 / HABITAT_UNIT_M2)

    @property
    def may_be_eggs(self) -> bool:
        """Whether the spawners may be a total of eggs. A density must not be divided again."""
        unit = (self.spawner_unit or "eggs").lower()
        return "egg" in unit and not re.search(r"/|(?<![a-z])per(?![a-z])", unit)

    @property
    def same_units(self) -> bool:
        return (self.spawner_unit or "").lower() == (self.recruit_unit or "").lower()

    @property
    def to_total(self) -> float:
        return self.habitat_units or 1.0

    @property
    def total(self) -> str | None:
        """The unit of `lrp`. Spawners that have no unit but a wetted area are taken to be eggs."""
        return self.spawner_unit or ("eggs" if self.habitat_units else None)

    @property
    def slope(self) -> str:
        return f"{self.recruit_unit or 'recruits'} / {self.spawner_unit or 'spawners'}"

    @property
    def spawners(self) -> str:
        return (self.total or "spawners") + " per 100 m2" * bool(self.habitat_units)

    @property
    def recruits(self) -> str:
        return (self.recruit_unit or "recruits") + " per 100 m2" * bool(self.habitat_units)


class Observed(NamedTuple):
    """A stock's usable pairs, in the units of its curve."""

    pairs: Pairs
    scale: Scale
    spawner_cv: Floats
    """NaN where the spawners have no standard error."""


def read_pairs(
    stock: str,
    rows: pd.DataFrame,
    settings: PairSettings,
    results: Results,
    units: tuple[str | None, str | None] = (None, None),
) -> Observed:
    """Every year class in the window that is left out gets a warning. `units` are the defaults."""
    import numpy as np

    from ...models.recruitment.curves import Pairs

    years = rows["year_class"].to_numpy(np.int64)
    spawners, recruits = rows["spawners"].to_numpy(float), rows["recruits"].to_numpy(float)
    used = years >= (settings.first_year_class or years.min())
    used &= years <= (settings.last_year_class or years.max())
    if (repeated := years[used][1:][np.diff(years[used]) == 0]).size:
        raise CannotFit(f"year class {repeated[0]} is both supplied and reconstructed")

    failures = used & (recruits == 0) & (spawners > 0)
    if failures.any() and settings.zero_recruits == "fail":
        raise CannotFit(
            f"recruits is 0 for year class {listed(years[failures])}{_origin(rows[failures])}, "
            'which lognormal errors cannot give. Set zero_recruits = "omit" to fit without it, '
            "at the cost of overstating productivity."
        )
    for left_out, why in (
        (np.isnan(spawners), "spawners is missing"),
        (np.isnan(recruits), "recruits is missing"),
        (spawners == 0, "there were no spawners"),
        (failures, "recruits is 0; this overstates productivity"),
    ):
        if (left_out := left_out & used).any():
            results.warn(f"Year class {listed(years[left_out])} is left out: {why}.", stock)
            used &= ~left_out

    scale = Scale.of(
        _only_unit(rows, "spawner_unit", used) or units[0],
        _only_unit(rows, "recruit_unit", used) or units[1],
        float(rows["wetted_area_m2"].iloc[0]),
    )
    pairs = Pairs(years[used], spawners[used] / scale.to_total, recruits[used] / scale.to_total)
    return Observed(pairs, scale, rows["spawners_se"].to_numpy(float)[used] / spawners[used])


def warn_of_spawner_errors(stock: str, observed: Observed, results: Results, remedy: str) -> None:
    """For a fit that takes the spawners as exact, when their standard errors say otherwise."""
    import numpy as np

    known = observed.spawner_cv[~np.isnan(observed.spawner_cv)]
    if known.size and (cv := np.median(known)) > _NOISY_SPAWNERS:
        results.warn(
            f"The spawners have a median CV of {cv:.2f}, but are fitted as if exact, which "
            f"biases the curve and its reference points. {remedy}",
            stock,
        )


def check_pair_count(pairs: Pairs, fitted: CurveFit, rows: pd.DataFrame, results: Results) -> None:
    """Refuse a single stock's curve that has too few pairs, by their rows; and warn of few."""
    from ...models.recruitment.fit import FEWEST_PAIRS

    if len(pairs.years) < FEWEST_PAIRS:
        raise CannotFit(f"{fitted.fit.verdict.message.rstrip('.')}{_origin(rows)}.")
    if len(pairs.years) < _FEW_PAIRS and fitted.estimate is not None:
        results.warn(f"The curve rests on only {len(pairs.years)} year classes.")


def _origin(rows: pd.DataFrame) -> str:
    """Where supplied pairs came from, in brackets. Reconstructed ones have no single row."""
    places = [
        f"{file}, row {listed(numbers.astype(int).tolist()[:8])}{', ...' * (len(numbers) > 8)}"
        for file, numbers in rows.dropna(subset="source_row").groupby("source_file")["source_row"]
    ]
    return f" ({'; '.join(places)})" if places else ""


def _only_unit(rows: pd.DataFrame, column: str, used: Any) -> str | None:
    units = {unit for unit in rows[column].to_numpy()[used] if isinstance(unit, str)}
    if len(units) > 1:
        raise CannotFit(f"its pairs have more than one {column}: {listed(sorted(units))}")
    return units.pop() if units else None
