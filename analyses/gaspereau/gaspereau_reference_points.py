"""Gaspereau reference points and status, from supplied pairs of spawner biomass and recruits.

Fits a Beverton-Holt curve to `cohorts.spawner_recruit`, and joins it to the per-recruit model of a
fishery on the spawning run (Gibson and Breau 2024, section 2). The life history comes from the
tables `weight_at_age`, `maturity_at_age` and `natural_mortality`. The LRP is K and the USR is
SSB_msy. Status is judged on the table `spawner_biomass`, or without it on the pairs' spawners.
"""

from ..contract.analysis import Analysis, Query, Task
from ..contract.results import Results
from ..recruitment.pairs import ADULT_PAIRS, with_stock_columns
from .settings import ProductionSettings
from .tables import ADVICE_GIVES, ADVICE_OUTPUTS, MORTALITY


def _run(task: Task[ProductionSettings], results: Results) -> None:
    from .supplied import run_on_supplied_pairs

    run_on_supplied_pairs(task, results)


ANALYSIS = Analysis(
    settings=ProductionSettings,
    queries={
        "pairs": Query(with_stock_columns(ADULT_PAIRS, "species")),
        "weights": Query("SELECT stock, age, weight_kg FROM raw.weight_at_age"),
        "maturity": Query("SELECT stock, age, maturity FROM raw.maturity_at_age"),
        "mortality": MORTALITY,
        "series": Query("""
            SELECT stock, year, ssb_kg, ssb_kg_se, exploitation_rate, exploitation_rate_se
            FROM raw.spawner_biomass
        """),
    },
    outputs=ADVICE_OUTPUTS,
    run=_run,
    gives=ADVICE_GIVES,
)
