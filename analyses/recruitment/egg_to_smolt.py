"""Fits egg-to-smolt curves to several salmon rivers at once (Chaput et al. 2015).

It pools survival at low density, the capacity for smolts, and the precision. Each monitored river
gets `s_lrp` and its `lrp` in eggs, and so does each unmonitored one, from its covariates. The stock
`all` holds the hyperparameters. The stock `new_river` has no data and no lakes, and the mean of the
other covariate.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from pydantic import Field

from ...warehouse.schema.results import result_table
from ...warehouse.schema.spec import Column
from ...warehouse.wording import listed
from ..contract.analysis import Analysis, CannotFit, Task
from ..contract.fitting import MOST_DRAWS
from ..contract.results import NO_STOCK, Results
from .concerns import FORM_NOT_COMPARED, LAPLACE_FOR_SMOLTS
from .pairs import SMOLT_PAIRS
from .pooled import (
    Attributes,
    Monitored,
    pooled_queries,
    read_rivers,
    record_predictions,
    record_rivers,
    required,
)
from .settings import PooledSettings
from .tables import OUTPUTS

if TYPE_CHECKING:
    from ...models.arrays import Floats
    from ...models.recruitment.curves import Pairs
    from ...models.salmon.pooled_fit import PooledFit
    from ...models.salmon.pooling import Covariates

CurveName = Literal["beverton_holt", "ricker"]
CovariateForm = Literal["none", "lakes", "lakes_smolt_age", "lakes_msw"]
_TRAITS = {"lakes_smolt_age": "mean_smolt_age", "lakes_msw": "prop_eggs_msw"}

MODEL_COMPARISON = result_table(
    "model_comparison",
    "One row is one form of the egg-to-smolt model, fitted to the same rivers as the others.",
    Column("curve", "VARCHAR", "The curve.", required=True),
    Column("covariates", "VARCHAR", "The covariates.", required=True),
    Column("dic", "DOUBLE", "The deviance information criterion. Lower is better."),
    Column("dic_difference", "DOUBLE", "The DIC less the lowest."),
    Column("elpd_loo", "DOUBLE", "Expected log predictive density, by PSIS-LOO. Higher is better."),
    Column("elpd_difference", "DOUBLE", "The elpd_loo less the highest."),
    Column("elpd_difference_se", "DOUBLE", "Its standard error, from its spread over rivers."),
    Column("message", "VARCHAR", "The fit's verdict, or why the form has no criteria."),
    key=("curve", "covariates"),
)


class EggToSmoltSettings(PooledSettings):
    method: Literal["laplace", "mcmc"] = "mcmc"
    """Sampling by NUTS, or the Laplace approximation, which is quicker and serves to explore."""
    curve: CurveName = "beverton_holt"
    """The curve from eggs to smolts."""
    covariates: CovariateForm = "none"
    """`lakes` lets capacity differ where `lacustrine_area_ha` is above 0. The other two add
    `mean_smolt_age` or `prop_eggs_msw` as a covariate of survival."""
    draws: int | None = Field(default=8000, ge=100, le=MOST_DRAWS)
    """The joint draws. Survival has a long tail, so its median needs more than is usual."""
    target_accept: float | None = Field(default=0.9, gt=0, lt=1)
    """With MCMC, the acceptance rate to tune for. Raise it to be rid of divergences."""
    compare: bool = False
    """Whether to fit both curves in all four forms, into `results.model_comparison`."""


class _Score(NamedTuple):
    message: str
    dic: float | None = None
    elpd_loo: Floats | None = None


def _covariates(form: CovariateForm, attributes: Attributes) -> Covariates:
    lakes = form != "none" and required(attributes, "lacustrine_area_ha") > 0
    return float(lakes), required(attributes, _TRAITS[form]) if form in _TRAITS else 0.0


def _check_survival(pairs: Pairs) -> None:
    if (impossible := pairs.years[pairs.recruits >= pairs.spawners]).size:
        raise CannotFit(f"year class {listed(impossible)} has at least as many smolts as eggs")


def _fit(
    monitored: Sequence[Monitored],
    options: Mapping[str, Any],
    autocorrelated: bool,
    curve: CurveName,
    form: CovariateForm,
) -> PooledFit:
    from ...models.salmon.egg_to_smolt import Form, fit_egg_to_smolt

    rivers = []
    for each in monitored:
        try:
            rivers.append(each.river._replace(covariates=_covariates(form, each.attributes)))
        except CannotFit as error:
            raise CannotFit(f"{each.river.name}: {error}") from None
    shape = Form(curve, form != "none", form in _TRAITS, autocorrelated)
    columns = ("lacustrine_area_ha", _TRAITS.get(form))
    for i, (used, column) in enumerate(zip(shape[1:3], columns, strict=True)):
        if used and len({river.covariates[i] for river in rivers}) == 1:
            raise CannotFit(
                f'covariates = "{form}" needs rivers that differ in {column}, and these do not'
            )
    return fit_egg_to_smolt(shape, rivers, **options)


def _score(pooled: PooledFit) -> _Score:
    verdict = pooled.fit.verdict
    message = " ".join((verdict.message, *verdict.warnings))
    return _Score(message, verdict.dic, pooled.elpd_loo) if verdict.converged else _Score(message)


def _score_form(
    monitored: Sequence[Monitored],
    options: Mapping[str, Any],
    autocorrelated: bool,
    form: tuple[CurveName, CovariateForm],
) -> _Score:
    used = {"lake_effect": form[1] != "none", "delta_slope": form[1] in _TRAITS}
    priors = {name: prior for name, prior in options["priors"].items() if used.get(name, True)}
    try:
        return _score(_fit(monitored, {**options, "priors": priors}, autocorrelated, *form))
    except CannotFit as error:
        return _Score(str(error))


def _compare(
    task: Task[EggToSmoltSettings], results: Results, monitored: Sequence[Monitored], own: _Score
) -> None:
    settings = task.settings
    forms = [(curve, form) for curve in get_args(CurveName) for form in get_args(CovariateForm)]
    forms.remove((settings.curve, settings.covariates))
    options = settings.engine_options(task.seed)
    others = task.map(partial(_score_form, monitored, options, settings.autocorrelated), forms)
    scores = dict(zip(forms, others, strict=True)) | {(settings.curve, settings.covariates): own}
    lowest = min(score.dic for score in scores.values() if score.dic is not None)
    best = max((s.elpd_loo for s in scores.values() if s.elpd_loo is not None), key=sum)
    for (curve, form), score in scores.items():
        row = {"stock": NO_STOCK, "curve": curve, "covariates": form, "message": score.message}
        if score.dic is None or score.elpd_loo is None:
            results.caveat(
                FORM_NOT_COMPARED(
                    stock=NO_STOCK, curve=curve, covariates=form, reason=score.message
                )
            )
        else:
            gaps = score.elpd_loo - best
            row |= {"dic": score.dic, "dic_difference": score.dic - lowest}
            row |= {"elpd_loo": score.elpd_loo.sum(), "elpd_difference": gaps.sum()}
            row["elpd_difference_se"] = gaps.std(ddof=1) * len(gaps) ** 0.5
        results.add(MODEL_COMPARISON, **row)


def _run(task: Task[EggToSmoltSettings], results: Results) -> None:
    settings = task.settings
    covariates = partial(_covariates, settings.covariates)
    if not (monitored := read_rivers(task, results, "smolts", covariates, _check_survival)):
        return
    options = settings.engine_options(task.seed)
    pooled = _fit(monitored, options, settings.autocorrelated, settings.curve, settings.covariates)
    if not record_rivers(task, results, monitored, pooled):
        return
    typical = (0.0, sum(each.river.covariates[1] for each in monitored) / len(monitored))
    record_predictions(task, results, pooled, monitored[0].scale, covariates, typical)
    if settings.method == "laplace":
        results.caveat(LAPLACE_FOR_SMOLTS(stock=NO_STOCK))
    if settings.compare:
        _compare(task, results, monitored, _score(pooled))


ANALYSIS = Analysis(
    settings=EggToSmoltSettings,
    queries=pooled_queries(SMOLT_PAIRS, "lacustrine_area_ha", *_TRAITS.values()),
    outputs=(*OUTPUTS, MODEL_COMPARISON),
    run=_run,
    gives={"lrp": "eggs"},
    pooled=True,
)
