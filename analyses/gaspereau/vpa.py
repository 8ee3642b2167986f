"""Virtual population analysis for gaspereau, tuned to CPUE, from `cohorts.catch_at_age` to status.

Adds each sub-cohort's catches back through time (Gibson and Breau 2024, section 3.1.1.2). M is
`adult_m` in the table `natural_mortality`, unless `fix` gives `m`. The estimates take the catch at
age as exact. The intervals add its errors, from `max_sample_size` and `landings_sd`.
"""

from ..contract.analysis import Analysis, Task
from ..contract.results import Results
from .settings import VpaSettings
from .tables import ASSESSMENT_GIVES, ASSESSMENT_OUTPUTS, QUERIES


def _run(task: Task[VpaSettings], results: Results) -> None:
    from .assessment import run_assessment
    from .inputs import required_mortality

    m = task.settings.fix.get("m") or required_mortality(task, "adult_m")
    run_assessment(task, results, ("cpue",), form="vpa", adult_m=m, index_sd=(None, None))


ANALYSIS = Analysis(VpaSettings, QUERIES, ASSESSMENT_OUTPUTS, _run, gives=ASSESSMENT_GIVES)
