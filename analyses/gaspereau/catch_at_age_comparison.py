"""Sets gaspereau assessments side by side, as in Tables 3 and 6 of Gibson and Breau 2024.

The models differ in their data and likelihoods, so the table compares their estimates, their
precision and their retrospective bias, and ranks none by its objective.
"""

from typing import Annotated

from pydantic import Field

from ...warehouse.schema.results import result_table
from ...warehouse.schema.spec import Column
from ..contract.analysis import Analysis, Query, Settings, Task, Upstream, sql_beside
from ..contract.results import Results

COMPARISON = result_table(
    "catch_at_age_comparison",
    "One row is an assessment of a stock, beside the others of a comparison.",
    Column("assessment", "VARCHAR", "The analysis that is compared.", required=True),
    Column("m", "DOUBLE", "Adult natural mortality.", "per year"),
    Column("m_se", "DOUBLE", "Its standard error; missing where M was fixed."),
    Column("cpue_power", "DOUBLE", "The power of biomass that CPUE follows."),
    Column("alpha_mean", "DOUBLE", "The curve's slope at the origin.", "fish / kg"),
    Column("k", "DOUBLE", "The half-saturation constant, which is the LRP.", "kg"),
    Column("sigma", "DOUBLE", "The standard deviation of ln recruits about the curve."),
    Column("spr_0", "DOUBLE", "Spawner biomass per recruit without fishing.", "kg"),
    Column("u_90_msy", "DOUBLE", "The exploitation rate that yields 90% of MSY."),
    Column("u_msy", "DOUBLE", "The exploitation rate that yields MSY."),
    Column("ssb_msy", "DOUBLE", "Spawner biomass at MSY, which is the USR.", "kg"),
    Column("ssb_0", "DOUBLE", "Spawner biomass without fishing.", "kg"),
    Column("last_year", "INTEGER", "The last year that was fitted."),
    Column("ssb", "DOUBLE", "Spawner biomass in that year.", "kg"),
    Column("ssb_cv", "DOUBLE", "Its standard error over its estimate."),
    Column("exploitation_rate", "DOUBLE", "The exploitation rate in that year."),
    Column("zone", "VARCHAR", "The zone in that year."),
    Column("removal_status", "VARCHAR", "The removal status in that year."),
    Column("share_critical", "DOUBLE", "The share of years in the critical zone."),
    Column("share_over_exploited", "DOUBLE", "The share of years with a rate above u_msy."),
    Column("ssb_rho", "DOUBLE", "Mohn's rho of spawner biomass."),
    key=("assessment",),
)


class ComparisonSettings(Settings):
    analyses: Annotated[tuple[str, ...], Upstream(("ssb",), "kg")] = Field(
        min_length=1, max_length=1000
    )
    """The `catch_at_age` and `vpa` analyses to compare."""


def _run(task: Task[ComparisonSettings], results: Results) -> None:
    for row in task.tables["assessments"].convert_dtypes().to_dict("records"):
        results.add(COMPARISON, **{str(column): cell for column, cell in row.items()})


_ASSESSMENTS = sql_beside(__file__, "assessments.sql")

ANALYSIS = Analysis(ComparisonSettings, {"assessments": Query(_ASSESSMENTS)}, (COMPARISON,), _run)
