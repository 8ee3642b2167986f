"""Reads a stock's pairs for a stock-recruit curve, and the units that they are in."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from ...models.caveats import Severity
from ...warehouse.wording import listed
from ..contract.analysis import CannotFit
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns
from .scale import Scale
from .settings import PairSettings

if TYPE_CHECKING:
    import pandas as pd

    from ...models.arrays import Floats
    from ...models.recruitment.curves import Pairs
    from ...models.recruitment.errors import Errors
    from ...models.recruitment.fit import CurveFit

# Errors below this CV move no estimate by a part in a thousand.
_EXACT_SPAWNERS = 0.005
_NOISY_SPAWNERS = 0.15
_VERY_NOISY_SPAWNERS = 0.3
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
            p.*, {", ".join(f"s.{name}" for name in columns)},
            given.source_file, given.source_sheet, given.source_row
        FROM ({pairs}) AS p
        LEFT JOIN raw.stocks AS s ON s.stock = p.stock
        LEFT JOIN raw.spawner_recruit AS given
            ON given.stock = p.stock AND given.year_class = p.year_class
    """


class Observed(NamedTuple):
    """A stock's usable pairs, in the units of its curve."""

    pairs: Pairs
    scale: Scale
    spawner_cv: Floats
    """NaN where the spawners have no standard error."""
    known_losses: Floats


def read_pairs(
    stock: str,
    rows: pd.DataFrame,
    settings: PairSettings,
    results: Results,
    units: tuple[str | None, str | None] = (None, None),
) -> Observed:
    """Every year class in the window that is left out gets a caveat. `units` are the defaults."""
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
    for left_out, concern, values in (
        (np.isnan(spawners), concerns.PAIRS_INCOMPLETE, {"column": "spawners"}),
        (np.isnan(recruits), concerns.PAIRS_INCOMPLETE, {"column": "recruits"}),
        (spawners == 0, concerns.NO_SPAWNERS, {}),
        (failures, concerns.ZERO_RECRUITS, {}),
    ):
        if (left_out := left_out & used).any():
            place: dict[str, Any] = {**first_place(rows[left_out]), **values}
            results.caveat(concern(stock=stock, years=years[left_out], **place))
            used &= ~left_out

    scale = Scale.of(
        _only_unit(rows, "spawner_unit", used) or units[0],
        _only_unit(rows, "recruit_unit", used) or units[1],
        float(rows["wetted_area_m2"].iloc[0]),
    )
    pairs = Pairs(years[used], spawners[used] / scale.divisor, recruits[used] / scale.divisor)
    se, losses = (rows[name].to_numpy(float)[used] for name in ("spawners_se", "known_losses"))
    return Observed(pairs, scale, se / spawners[used], np.nan_to_num(losses) / scale.divisor)


def spawner_errors(
    stock: str, observed: Observed, settings: PairSettings, results: Results
) -> Errors | None:
    """The errors that the curve is to allow for; None if the spawners are taken as exact."""
    import numpy as np

    from ...models.recruitment.errors import Errors

    unknown = np.isnan(observed.spawner_cv)
    years = observed.pairs.years[unknown]
    usual = 0.0 if unknown.all() else float(np.median(observed.spawner_cv[~unknown]))
    if settings.spawner_errors is False:
        if usual > _NOISY_SPAWNERS:
            severity = None if usual > _VERY_NOISY_SPAWNERS else Severity.note
            results.caveat(concerns.NOISY_SPAWNERS(stock=stock, cv=usual, severity=severity))
        return None
    if len(years) and settings.spawner_cv is None:
        if settings.spawner_errors:
            raise CannotFit(
                f"spawners_se is missing for year class {listed(years)}. "
                "Supply it, or set spawner_cv."
            )
        if usual > _EXACT_SPAWNERS:
            results.caveat(concerns.SPAWNER_ERRORS_FILLED(stock=stock, years=years, cv=usual))
    cv = np.where(unknown, settings.spawner_cv or usual, observed.spawner_cv)
    return Errors(cv, observed.known_losses) if (cv > _EXACT_SPAWNERS).any() else None


def check_pair_count(pairs: Pairs, fitted: CurveFit, rows: pd.DataFrame, results: Results) -> None:
    """Refuse a single stock's curve that has too few pairs, by their rows; and note few."""
    from ...models.recruitment.fit import FEWEST_PAIRS

    if len(pairs.years) < FEWEST_PAIRS:
        raise CannotFit(f"{fitted.fit.verdict.message.rstrip('.')}{_origin(rows)}.")
    if len(pairs.years) < _FEW_PAIRS and fitted.estimate is not None:
        results.caveat(concerns.FEW_PAIRS(count=len(pairs.years)))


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
