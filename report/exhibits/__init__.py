"""The figures and tables of a subject.

An exhibit is a function of a `Subject` that yields figures and tables, each with the query that
gave its numbers. It is listed here under the table whose rows call for it. A table of results that
is not listed is shown as it stands.
"""

from collections.abc import Callable, Iterator, Mapping

from duckdb import BinderException

from ..catalogue import ESTIMATES
from ..content import Exhibit, Figure
from ..drawing.chart import Chart
from ..drawing.layout import is_empty
from . import (
    catch_at_age,
    catch_curves,
    equilibrium,
    estimates,
    life_cycle,
    management,
    recruitment,
    runs,
    status,
)
from .subject import Subject

Maker = Callable[[Subject], Iterator[Exhibit]]

OF_A_STOCK: Mapping[str, Maker] = {
    "results.status": status.status,
    "results.recruitment_curves": recruitment.curves,
    "results.recruitment_pairs": recruitment.residuals,
    "results.series": estimates.series,
    "results.yield_curve": equilibrium.yield_curves,
    "results.catch_at_age_residuals": catch_at_age.fits,
    "results.peels": catch_at_age.retrospectives,
    "results.m_profile": catch_at_age.m_profile,
    "results.self_test": catch_at_age.self_test,
    "results.catch_curve_cells": catch_curves.latest_curve,
    "results.biomass_at_mortality": equilibrium.biomass_at_mortality,
    "results.catch_curve_bias": catch_curves.bias,
    "results.harvest_profiles": management.rule_profiles,
    "results.harvest_risks": management.rule_risks,
    "results.strategies": management.trade_offs,
    "results.strategy_series": management.projections,
    "results.modelled_returns": runs.modelled_returns,
    "results.capture_rates": runs.capture_rates,
    "results.ratio_experiment": life_cycle.ratio_experiment,
    "cohorts.returns": runs.reconstructed_returns,
    "cohorts.landings": runs.landings,
    "cohorts.catch_at_age": runs.catch_at_age,
}
OF_AN_ANALYSIS: Mapping[str, Maker] = {
    "results.status": status.across_stocks,
    "results.recruitment_pairs": recruitment.shrinkage,
}
_SHOWN_OTHERWISE = (*ESTIMATES, "results.ratio_replicates")


def stock_exhibits(subject: Subject) -> list[Exhibit]:
    made, undrawn = _made(subject, OF_A_STOCK)
    unlisted = set(subject.tables).difference(OF_A_STOCK, _SHOWN_OTHERWISE)
    others = [estimates.other_table(subject, table) for table in sorted(unlisted | undrawn)]
    return [*estimates.estimates(subject), *made, *others]


def analysis_exhibits(subject: Subject) -> list[Exhibit]:
    return _made(subject, OF_AN_ANALYSIS)[0]


def _made(subject: Subject, makers: Mapping[str, Maker]) -> tuple[list[Exhibit], set[str]]:
    """Also returns the tables that cannot be drawn, as an old warehouse has other columns."""
    made: list[Exhibit] = []
    undrawn = set()
    for table, maker in makers.items():
        if table in subject.tables:
            try:
                made += [exhibit for exhibit in maker(subject) if not _is_blank(exhibit)]
            except BinderException:
                undrawn.add(table)
    return made, undrawn


def _is_blank(exhibit: Exhibit) -> bool:
    if isinstance(exhibit, Figure):
        return isinstance(exhibit.drawing, Chart) and is_empty(exhibit.drawing)
    return not exhibit.rows
