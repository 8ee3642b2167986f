"""Totals that are loaded beside their parts, found by their arithmetic, whatever their label."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ....models.caveats import Caveat, Concern, Severity
from ...schema.monitoring import ADDITIVE_TABLES
from ...schema.spec import Column
from ..names import TOTAL, figure, located
from .yearly import WHOLE, Numbers, Yearly, numbered

_LEAVE_OUT = (
    "If it is a total, delete it, or leave it out in the source: a row with `where`, a column "
    "with ignore."
)
TOTAL_COUNTED = Concern(
    "total_counted_twice",
    Severity.caution,
    "{place}: for {series}, {column} is {value}, the sum of the other rows of that year, so the "
    "same fish seem to be counted twice in {years}.",
    _LEAVE_OUT,
    confined=True,
)
STOCK_IS_TOTAL = Concern(
    "stock_is_total",
    Severity.caution,
    "{place}: {column} of {stock} is the sum of the other stocks in {years}, so an analysis that "
    "pools stocks would count the same fish twice.",
    _LEAVE_OUT,
)
# A number n equals a sum by chance about once in n times. These are the odds that count as proof.
_ODDS, _ODDS_IF_BLANK = 300, 30
_LEAST_SEASON = 50


def hidden_totals(yearly: Yearly) -> Iterator[Caveat]:
    """The only check of a table that compares stocks, and only to name the one that is a total."""
    amounts = [
        each for each in yearly.measures if each.unit in ("fish", "kg") and not each.error_of
    ]
    adding = yearly.table in ADDITIVE_TABLES or not yearly.table.key
    found = []
    for measure in amounts if yearly.axis != "age" else ():
        for label in ("stock", *(yearly.labels if adding else ())):
            found += [(at, label, measure) for at in _totals(yearly, label, measure)]
        if adding and f"largest {measure.name}" in yearly.columns:
            largest = yearly[f"largest {measure.name}"]
            season = (yearly["rows"] > 3) & (largest >= _LEAST_SEASON)
            season &= _equal(2 * largest, yearly[measure.name])
            found += [(at, "date", measure) for at in np.flatnonzero(season)]
    points = yearly.points(at for at, _, _ in found)
    causes: dict[tuple[str, bool], list[tuple[int, str, Column]]] = defaultdict(list)
    for at, label, measure in found:
        # A row that says that it is a total has its caveat already.
        if not re.match(TOTAL, points[at].labels.get(label) or ""):
            causes[points[at].stock, label == "stock"].append((at, label, measure))
    for (stock, of_stocks), totals in sorted(causes.items()):
        # Where a total has one part the two are equal, and the later row is the likelier total.
        earliest = min(yearly["year"][at] for at, _, _ in totals)
        at, label, measure = max(
            (each for each in totals if yearly["year"][each[0]] == earliest),
            key=lambda each: points[each[0]].first["row"],
        )
        value = yearly[f"largest {measure.name}" if label == "date" else measure.name][at]
        yield (STOCK_IS_TOTAL if of_stocks else TOTAL_COUNTED)(
            stock=stock,
            years=yearly.years(at for at, _, _ in totals),
            series=points[at].series,
            column=measure.name,
            value=figure(value),
            **located(points[at].largest[measure.name]),
        )


def _totals(yearly: Yearly, label: str, measure: Column) -> Numbers:
    """The elements that equal the sum of those that differ from them in this label alone."""
    at = np.flatnonzero(yearly[measure.name] > 0)
    values, group = yearly[measure.name][at], numbered(yearly[f"without {label}"][at])
    rows = yearly["rows"][at] if label == WHOLE else np.ones(len(at))
    parts = np.bincount(group, rows)[group] - rows
    tried = parts >= (2 if label == "stock" else 1)
    # A size group, a life stage or a date is never a total, though the lack of one may be.
    is_blank = label == WHOLE or bool(yearly.table.column(label).codes)
    if is_blank:
        tried &= yearly[f"blank {label}"][at]
    equal = tried & _equal(2 * values, np.bincount(group, values)[group])
    if not equal.any():
        return at[equal]
    # Two round numbers are often equal, so their zeros prove nothing.
    digits = values.copy()
    for _ in range(9):
        digits = np.where((parts == 1) & (digits % 10 == 0), digits / 10, digits)
    series = numbered(yearly["series id"][at])
    tries, hits = np.bincount(series, tried), np.bincount(series, equal)
    proof = np.bincount(series, equal * np.log(np.maximum(digits, 1)))
    odds = (_ODDS_IF_BLANK if is_blank else _ODDS) * np.maximum(tries, 1)
    odds *= len(tries) if label == "stock" else 1
    return np.asarray(at[equal & ((proof >= np.log(odds)) & (hits >= tries / 2))[series]])


def _equal(one: Numbers, other: Numbers) -> Numbers:
    """But for rounding, where the numbers are large enough to have been rounded."""
    return np.asarray(np.abs(one - other) <= np.where(one > 2_000, 1, 1e-9 * one))
