"""The slips of the mutation study. Each is made in a table, column and row drawn at random."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

AMOUNTS = {
    "returns": ("fish",),
    "trap_counts": ("fish",),
    "mark_recapture": ("marked", "examined", "recaptured", "trapped"),
    "angling_catches": ("retained", "rod_days"),
    "harvests": ("weight_kg",),
    "indices": ("value",),
    "age_samples": ("fish",),
}
ASSUMED = {
    "stocks": ("wetted_area_m2", "lrp_eggs"),
    "fecundity": ("eggs_per_fish",),
    "natural_mortality": ("adult_m", "juvenile_m"),
    "weight_at_age": ("weight_kg",),
}
SERIES = {table: columns for table, columns in AMOUNTS.items() if table != "age_samples"}
AGES = {"age_samples": ("age", "smolt_age", "sea_age")}
_SWAPS = {"fish": "se", "retained": "rod_days", "marked": "recaptured", "examined": "recaptured"}


@dataclass
class Slip:
    """A table in the making, and the cell that was drawn. The slip says what else it touched."""

    table: str
    rows: pd.DataFrame
    column: str
    at: int
    random: np.random.Generator
    years: set[int] = field(default_factory=set)
    """The years whose rows are wrong or missing. Without any, the whole file is the place."""
    copy: pd.DataFrame | None = None
    """Rows for a second file."""
    look: str | None = None
    """How the cell looks, in a workbook."""

    @property
    def year(self) -> pd.Series:
        name = next((name for name in ("year", "date") if name in self.rows), None)
        return self.rows[name].str[:4].astype(int) if name else pd.Series(0, self.rows.index)

    @property
    def cell(self) -> pd.Series:
        return pd.Series(self.rows.index == self.at, self.rows.index)

    @property
    def season(self) -> pd.Series:
        return self.year == self.year[self.at]

    def touch(self, where: pd.Series) -> None:
        self.years |= set() if where.all() else set(self.year[where]) - {0}

    def put(self, where: pd.Series, value: object, column: str | None = None) -> None:
        self.touch(where)
        self.rows.loc[where, column or self.column] = value

    def scale(self, where: pd.Series, factor: float, whole: bool = False) -> None:
        where = where & (self.rows[self.column] != "")
        values = self.rows.loc[where, self.column].astype(float) * factor
        self.put(where, (values // 1 if whole else values).map("{:.10g}".format))

    def drop(self, where: pd.Series) -> None:
        self.touch(where)
        self.rows = self.rows[~where]

    def add(self, rows: pd.DataFrame) -> None:
        self.touch(self.season)
        self.rows = pd.concat([self.rows, rows], ignore_index=True).fillna("")

    def either(self, *choices: float) -> float:
        return choices[self.random.integers(len(choices))]


@dataclass(frozen=True)
class Kind:
    make: Callable[[Slip], None]
    columns: dict[str, tuple[str, ...]]
    least: float = 0
    """The cell that is drawn holds more than this."""


def _shown(look: str) -> Callable[[Slip], None]:
    def make(slip: Slip) -> None:
        slip.touch(slip.cell)
        slip.look = look
        if look in ("hidden", "struck"):  # A first try at the row, which is left in.
            slip.add(slip.rows[slip.cell])
            slip.at = len(slip.rows) - 1
            slip.scale(slip.cell, 2)

    return make


def _point_for_thousands(slip: Slip) -> None:
    slip.put(slip.cell, f"{float(slip.rows.loc[slip.at, slip.column]):,.0f}".replace(",", "."))


def _day_for_month(slip: Slip) -> None:
    early = slip.season & (slip.rows["date"].str[8:].astype(int) <= slip.either(3, 6, 12))
    slip.put(early, slip.rows["date"].str.replace(r"-(..)-(..)", r"-\2-\1", regex=True), "date")


def _total(slip: Slip) -> None:
    """It has no size or age, or a label that is not the word total."""
    parts = slip.rows[slip.season]
    total = parts.iloc[[-1]].copy()
    for column in AMOUNTS[slip.table]:
        if column != "rod_days":
            total[column] = f"{pd.to_numeric(parts[column]).sum():.10g}"
    blank = ["size_group", "age", "previous_spawnings", "smolt_age", "sea_age", "se"]
    total[[name for name in blank if name in total]] = ""
    if label := {"harvests": "fishery", "trap_counts": "site"}.get(slip.table):
        total[label] = ("All", "Ensemble", "Rivière")[slip.random.integers(3)]
    slip.add(total)


def _overlap(slip: Slip) -> None:
    """A second file has up to three years again, with one number mended."""
    again = slip.year.between(slip.year[slip.at], slip.year[slip.at] + slip.either(0, 1, 2))
    slip.touch(again)
    slip.copy = slip.rows[again].copy()
    slip.copy.loc[slip.at, slip.column] = f"{float(slip.rows.loc[slip.at, slip.column]) + 1:g}"


def _unit_from_then_on(slip: Slip) -> None:
    slip.scale(slip.year >= max(slip.year[slip.at], slip.year.min() + 1), slip.either(1e-3, 1e3))


def _swap_columns(slip: Slip) -> None:
    pair = [slip.column, _SWAPS[slip.column]]
    slip.touch(slip.cell)
    slip.rows.loc[slip.at, pair] = slip.rows.loc[slip.at, pair[::-1]].to_numpy()


def _year_digit(slip: Slip) -> None:
    column, place = "year" if "year" in slip.rows else "date", slip.random.integers(4)
    text = slip.rows.loc[slip.at, column]
    digit = slip.random.choice([d for d in "0123456789"[int(place == 0) :] if d != text[place]])
    slip.put(slip.cell, text[:place] + digit + text[place + 1 :], column)
    slip.touch(slip.cell)


def _counted_from_one(slip: Slip) -> None:
    column = "previous_spawnings"
    slip.rows[column] = (slip.rows[column].astype(int) + 1).astype(str)


def _cv(slip: Slip) -> None:
    """In one row or all, as a share or in percent."""
    where = slip.cell | bool(slip.either(0, 1))
    cv = slip.rows["se"].astype(float) / slip.rows["fish"].astype(float) * slip.either(1, 100)
    slip.put(where, cv.map("{:.3g}".format), "se")


def _proportions(slip: Slip) -> None:
    fish = slip.rows["fish"].astype(float)
    shares = fish / fish.groupby(slip.year).transform("sum")
    slip.put(slip.season | bool(slip.either(0, 1)), shares.map("{:.3f}".format))


def _misspelt(slip: Slip) -> None:
    """In one row, one year or the whole file."""
    where = (slip.cell, slip.season, slip.cell | True)[slip.random.integers(3)]
    wrong = ("Simulated", "simulted", "simualted", "simulatted")[slip.random.integers(4)]
    slip.put(where, slip.rows["stock"].str.replace("simulated", wrong), "stock")


def _transposed(slip: Slip) -> None:
    text = slip.rows.loc[slip.at, slip.column]
    slip.put(slip.cell, text[1] + text[0] + text[2:])


def _only(*tables: str) -> dict[str, tuple[str, ...]]:
    return {table: AMOUNTS[table] for table in tables}


_COUNTED = _only("returns", "trap_counts", "mark_recapture", "angling_catches", "harvests")
_SWAPPED = {
    "returns": ("fish",),
    "angling_catches": ("retained",),
    "mark_recapture": ("marked", "examined"),
}
KINDS = {
    "footnote's digit": Kind(_shown("footnote"), AMOUNTS),
    "formula never calculated": Kind(_shown("formula"), AMOUNTS),
    "hidden row": Kind(_shown("hidden"), AMOUNTS),
    "struck-out row": Kind(_shown("struck"), AMOUNTS),
    "point for thousands": Kind(_point_for_thousands, _COUNTED, 999),
    "day for month": Kind(_day_for_month, _only("trap_counts")),
    "total beside its parts": Kind(_total, _COUNTED | _only("age_samples")),
    "files that overlap": Kind(_overlap, AMOUNTS),
    "year pasted twice": Kind(lambda s: s.add(s.rows[s.season]), AMOUNTS),
    "extra digit": Kind(lambda s: s.scale(s.cell, 10), AMOUNTS),
    "lost digit": Kind(lambda s: s.scale(s.cell, 0.1, whole=True), AMOUNTS, 9),
    "code for unknown": Kind(lambda s: s.put(s.cell, f"{s.either(-99, 9999, 99999)}"), AMOUNTS),
    "columns swapped in a row": Kind(_swap_columns, _SWAPPED),
    "a year in another unit": Kind(lambda s: s.scale(s.season, s.either(1e-3, 1e3)), SERIES),
    "a year in pounds": Kind(lambda s: s.scale(s.season, 2.2046), _only("harvests")),
    "another unit from then on": Kind(_unit_from_then_on, SERIES),
    "a column in another unit": Kind(lambda s: s.scale(s.cell | True, s.either(1e-3, 1e3)), SERIES),
    "an assumption's digit or unit": Kind(
        lambda s: s.scale(s.cell, s.either(1e-3, 1e-2, 0.1, 10, 100, 1e3)), ASSUMED
    ),
    "digit of a year": Kind(_year_digit, AMOUNTS),
    "age of 0, 33 or 99": Kind(lambda s: s.put(s.cell, f"{s.either(0, 33, 99)}"), AGES),
    "spawnings counted from 1": Kind(_counted_from_one, {"age_samples": ("age",)}),
    "CV as SE": Kind(_cv, _only("returns")),
    "proportions as counts": Kind(_proportions, _only("age_samples")),
    "blank cell": Kind(lambda s: s.put(s.cell, ""), AMOUNTS),
    "zero for a blank": Kind(lambda s: s.put(s.cell, "0"), AMOUNTS),
    "absent row": Kind(lambda s: s.drop(s.cell), AMOUNTS),
    "absent year": Kind(lambda s: s.drop(s.season), AMOUNTS),
    "absent last year": Kind(lambda s: s.drop(s.year == s.year.max()), AMOUNTS),
    "misspelt stock": Kind(_misspelt, AMOUNTS | ASSUMED),
}
NEAR = {"first two digits transposed": Kind(_transposed, _COUNTED, 9)}
"""A slip that may well stay within its series' scatter. It is counted apart."""
