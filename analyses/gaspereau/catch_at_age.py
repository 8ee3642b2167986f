"""Statistical catch at age for gaspereau, from `cohorts.catch_at_age` to status.

Fits the run by age at maturity and previous spawnings to the ages, the landings, and any CPUE,
larval index or `spawner_counts` (Gibson and Breau 2024, section 3.1.1.1). The paper's SCA 1, 2 and
3 are the form `multinomial` with both indices, none, and CPUE; its SCA 4 is `normal` with none. The
default form, `state_space`, makes first-time spawners and exploitation rates random effects.
`fix`, `priors` and `bounds` take `m`, `cpue_power`, `initial_z` and the curve's parameters.
"""

from ..contract.analysis import Analysis, Task
from ..contract.results import Results
from .settings import CatchAtAgeSettings
from .tables import ASSESSMENT_GIVES, ASSESSMENT_OUTPUTS, QUERIES


def _run(task: Task[CatchAtAgeSettings], results: Results) -> None:
    from .assessment import run_assessment
    from .inputs import assumed_mortality

    settings = task.settings
    is_free = settings.estimate_m or settings.constrains_m
    run_assessment(
        task,
        results,
        settings.indices,
        form=settings.form,
        adult_m=settings.fix.get("m", None if is_free else assumed_mortality(task, "adult_m")),
        index_sd=tuple(
            None if sd == "estimate" else sd for sd in (settings.cpue_sd, settings.larval_sd)
        ),
    )


ANALYSIS = Analysis(CatchAtAgeSettings, QUERIES, ASSESSMENT_OUTPUTS, _run, gives=ASSESSMENT_GIVES)
