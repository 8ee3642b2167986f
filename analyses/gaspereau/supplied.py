"""Reference points and status from supplied pairs and an assumed life history."""

from typing import Any

import numpy as np
import pandas as pd

from ...models.gaspereau.per_recruit import LifeHistory
from ...models.gaspereau.uncertainty import EstimatedLife
from ...warehouse.schema.results import PARAMETERS
from ...warehouse.wording import listed
from ..contract.analysis import CannotFit, Task
from ..contract.fitting import record_verdict
from ..contract.results import Results
from .advice import doubt_oldest, fit_recruitment, record_advice
from .inputs import required_mortality
from .settings import ProductionSettings
from .tables import LIFE_HISTORY


def run_on_supplied_pairs(task: Task[ProductionSettings], results: Results) -> None:
    pairs, series = task.tables["pairs"], task.tables["series"]
    life = assumed_life_history(task)
    usable, curve = fit_recruitment(task, results, pairs, task.settings.engine_options(task.seed))
    record_verdict(results, curve.fit)
    if curve.estimate is None:
        return
    doubt_oldest(results, life, "weight_at_age")
    results.add(LIFE_HISTORY, age=life.ages, weight_kg=life.weight_kg, maturity=life.maturity)
    results.add(
        PARAMETERS,
        quantity=["m", "m_juvenile"],
        estimate=[life.adult_m, life.juvenile_m],
        unit="per year",
    )
    if series.empty:
        series = pd.DataFrame(
            {"year": pairs.year_class, "ssb_kg": pairs.spawners, "ssb_kg_se": pairs.spawners_se}
        ).assign(exploitation_rate=np.nan, exploitation_rate_se=np.nan)
    record_advice(task, results, usable, curve, EstimatedLife(life), series)


def assumed_life_history(task: Task[Any]) -> LifeHistory:
    """Recruits are counted at the first age of the maturity schedule."""
    maturity = task.tables["maturity"].set_index("age").maturity.sort_index()
    weights = task.tables["weights"].set_index("age").weight_kg
    for name, table in (("maturity_at_age", maturity), ("weight_at_age", weights)):
        if table.empty:
            raise CannotFit(f"the table {name} has no rows for {task.stock}")
    if not (maturity == 1).any():
        raise CannotFit(
            f"maturity_at_age ends at age {maturity.index[-1]} with {maturity.iloc[-1]:g}: "
            "continue it to the age at which maturity is 1"
        )
    first, all_mature = maturity.index[0], maturity.index[maturity == 1][0]
    ages = range(first, max(weights.index.max(), all_mature) + 1)
    if gaps := [age for age in range(first, all_mature) if age not in maturity.index]:
        raise CannotFit(f"maturity_at_age lacks age {listed(gaps)}")
    if gaps := [age for age in ages if age not in weights.index]:
        raise CannotFit(f"weight_at_age lacks age {listed(gaps)}")
    return LifeHistory(
        recruit_age=int(first),
        weight_kg=weights.reindex(ages).to_numpy(float),
        maturity=maturity.reindex(ages, fill_value=1).to_numpy(float),
        adult_m=required_mortality(task, "adult_m"),
        juvenile_m=required_mortality(task, "juvenile_m"),
    )
