"""Tries harvest decision rules on a salmon stock, under each scenario of release mortality.

The rules are the table `harvest_rules`, the fishery is `angling_characteristics`, and the scenarios
are `release_scenarios`. It gives each rule's profile of eggs lost, its risk to the LRP in the
stock's reconstructed years, and its compliance with the precautionary approach (DFO 2022).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pydantic import Field

from ..contract.analysis import Analysis, CannotFit, Query, Task, sql_beside
from ..contract.results import Results
from ..status.references import REFERENCE_QUERY, ReferenceSettings, read_references
from ..status.supplied_runs import SUPPLIED_RUNS, run_shapes
from . import concerns
from .harvest_tables import COMPLIANCE, PROFILES, RISKS

if TYPE_CHECKING:
    import pandas as pd

    from ...models.salmon.harvest_rules import Deviates, Fishery, Risk, Scenario, Step
    from ...models.shapes import Shape

_MOST_LRPS = 1000


class HarvestSettings(ReferenceSettings):
    rules: tuple[str, ...] | None = Field(default=None, min_length=1, max_length=1000)
    """The rules to try. The default is all."""
    abundance_cv: float | None = Field(default=None, ge=0)
    """The uncertainty of a run without a standard error. By default such years are not tried."""
    draws: int = Field(10_000, ge=100, le=1_000_000)
    """The simulations of each year."""


class _Run(NamedTuple):
    year: int
    abundance: float
    cv: float
    share_large: float
    shape: Shape | None


def _rules(table: pd.DataFrame, wanted: Sequence[str] | None) -> dict[str, pd.DataFrame]:
    rules = {str(name): rows.sort_values("from_lrp") for name, rows in table.groupby("rule")}
    if not rules:
        raise CannotFit("the table harvest_rules is empty")
    if unknown := set(wanted or ()) - set(rules):
        raise CannotFit(f"the setting rules names {min(unknown)}, which is not in harvest_rules")
    return {name: rows for name, rows in rules.items() if wanted is None or name in wanted}


def _fishery(table: pd.DataFrame) -> Fishery:
    from ...models.salmon.harvest_rules import Fishery

    sizes = (
        table.set_index("size_group").reindex(["small", "large"]).drop(columns="stock").fillna(0)
    )
    names = ("proportion_of_eggs", "exploitation_rate", "proportion_late")
    fishery = Fishery(*(sizes[name].to_numpy(float) for name in names))
    if abs((total := fishery.share_of_eggs.sum()) - 1) > 1e-3:
        raise CannotFit(
            f"proportion_of_eggs in angling_characteristics adds up to {total:g}, not 1"
        )
    return fishery


def _scenarios(tables: Mapping[str, pd.DataFrame]) -> dict[str, Scenario]:
    from ...models.salmon.harvest_rules import Scenario

    for stray in tables["strays"].itertuples():
        raise CannotFit(
            f"{stray.place}: release_scenarios names the stock {stray.name}, which has no "
            "angling_characteristics"
        )
    if tables["scenarios"].empty:
        raise CannotFit("the stock has no row in release_scenarios")
    return {
        row["scenario"]: Scenario(row["early_mortality"], row["late_mortality"], row["cv"])
        for row in tables["scenarios"].to_dict("records")
    }


def _runs(task: Task[HarvestSettings], lrp: float, results: Results) -> list[_Run]:
    table, shapes = task.tables["runs"], run_shapes(task.tables["supplied"])
    runs, without_error = [], []
    for row in table.dropna(subset="eggs").to_dict("records"):
        cv = task.settings.abundance_cv if np.isnan(row["cv"]) else row["cv"]
        shape = shapes[row["year"]].times(1 / lrp) if row["year"] in shapes else None
        if cv is None and shape is None:
            without_error.append(row["year"])
        else:
            runs.append(_Run(row["year"], row["eggs"] / lrp, cv or 0, row["share_large"], shape))
    if without_error:
        results.caveat(concerns.RUNS_WITHOUT_ERROR(years=without_error))
    if table["eggs"].isna().any():
        results.caveat(concerns.RUNS_UNKNOWN(years=table["year"][table["eggs"].isna()]))
    for size, share in (("small", 1 - table["share_large"]), ("large", table["share_large"])):
        if size not in set(task.tables["fishery"]["size_group"]) and share.max() > 0:
            results.caveat(concerns.SIZE_NOT_ANGLED(size_group=size, share=share.max()))
    return runs


def _risks(
    rule: Sequence[Step], fishery: Fishery, scenario: Scenario, runs: list[_Run], deviates: Deviates
) -> list[Risk]:
    from ...models.salmon.harvest_rules import simulate_risk

    risks = []
    for run in runs:
        shares = np.array([1 - run.share_large, run.share_large])
        this_year = fishery if np.isnan(run.share_large) else fishery._replace(share_of_eggs=shares)
        risks.append(
            simulate_risk(rule, this_year, scenario, run.abundance, run.cv, deviates, run.shape)
        )
    return risks


def _abundances(rule: Sequence[Step], highest_reference: float) -> np.ndarray:
    """Every twentieth of the LRP, and both sides of each step, so that a plot shows it upright."""
    edges = np.array([step.from_lrp for step in rule])
    grid = np.arange(np.ceil(22 * max(min(highest_reference, _MOST_LRPS), edges.max())) + 1) / 20
    return np.unique(np.concatenate([grid, edges, edges[edges > 1e-6] - 1e-6]))


def _record_risks(results: Results, runs: list[_Run], risks: list[Risk], **case: Any) -> None:
    results.add(
        RISKS,
        year=[run.year for run in runs],
        abundance_over_lrp=[run.abundance for run in runs],
        measure=[risk.measure for risk in risks],
        share_lost=[risk.share_lost for risk in risks],
        p_below_lrp_before=[risk.p_before for risk in risks],
        p_below_lrp_after=[risk.p_after for risk in risks],
        put_at_risk=[risk.put_at_risk for risk in risks],
        breached=[risk.breached for risk in risks],
        **case,
    )


def _run(task: Task[HarvestSettings], results: Results) -> None:
    from ...models.salmon.compliance import Trial, assess, overall
    from ...models.salmon.harvest_rules import Deviates, Step, loss_profile, step_at

    settings = task.settings
    points = read_references(task.tables["references"], settings.reference_points)
    lrp, usr, tr, rr = (point.estimate for point in (points.lrp, points.usr, points.tr, points.rr))
    if np.isnan(lrp):
        raise CannotFit(f"the analysis {settings.reference_points} gives this stock no lrp")
    fishery, scenarios = _fishery(task.tables["fishery"]), _scenarios(task.tables)
    runs = _runs(task, lrp, results)
    deviates = Deviates(*np.random.default_rng(task.seed).standard_normal((2, settings.draws)))
    defined = (None if np.isnan(usr) else usr / lrp, None if np.isnan(rr) else rr)

    for name, rows in _rules(task.tables["rules"], settings.rules).items():
        rule = [Step(*step) for step in rows[list(Step._fields)].itertuples(index=False)]
        other_measures = " ".join(rows["other_measures"].dropna().unique()) or None
        abundances = _abundances(rule, np.nanmax([lrp, usr, tr]) / lrp)
        for label, scenario in scenarios.items():
            case = {"rule": name, "scenario": label}
            results.add(
                PROFILES,
                abundance_over_lrp=abundances,
                measure=[step_at(rule, x).measure for x in abundances],
                share_lost=loss_profile(rule, fishery, scenario, abundances),
                **case,
            )
            risks = _risks(rule, fishery, scenario, runs, deviates)
            _record_risks(results, runs, risks, **case)
            findings = assess(Trial(rule, fishery, scenario, *defined, other_measures, risks))
            for finding in findings:
                results.add(COMPLIANCE, **case, **finding._asdict(), overall=overall(findings))


ANALYSIS = Analysis(
    settings=HarvestSettings,
    queries={
        "fishery": Query("""
            SELECT stock, size_group, proportion_of_eggs, exploitation_rate, proportion_late
            FROM raw.angling_characteristics
        """),
        "scenarios": Query("""
            SELECT stock, scenario, early_mortality, late_mortality, coalesce(mortality_cv, 0) AS cv
            FROM raw.release_scenarios
        """),
        "strays": Query("""
            SELECT stock AS name, concat(source_file, ', row ', source_row) AS place
            FROM raw.release_scenarios
            WHERE stock NOT IN (SELECT stock FROM raw.angling_characteristics)
        """),
        "rules": Query("""
            SELECT rule, from_lrp, measure, coalesce(proportion_retained, 0) AS proportion_retained,
                coalesce(removal_rate, 0) AS removal_rate, other_measures
            FROM raw.harvest_rules
        """),
        "runs": Query(sql_beside(__file__, "before_angling.sql")),
        "supplied": SUPPLIED_RUNS,
        "references": REFERENCE_QUERY,
    },
    outputs=(PROFILES, RISKS, COMPLIANCE),
    run=_run,
    yearly=True,
)
