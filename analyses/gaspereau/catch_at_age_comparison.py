"""Sets gaspereau assessments side by side, as in Tables 3 and 6 of Gibson and Breau 2024.

The models differ in their data and likelihoods, so the table compares their estimates, their
precision and their retrospective bias, and ranks none by its objective.
"""

from typing import Annotated

from pydantic import Field

from ...warehouse.schema.results import result_table
from ...warehouse.schema.spec import Column
from ..contract.analysis import Analysis, Query, Settings, Task, Upstream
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
    analyses: Annotated[tuple[str, ...], Upstream(("catch_at_age", "vpa"))] = Field(min_length=1)
    """The `catch_at_age` and `vpa` analyses to compare."""


def _run(task: Task[ComparisonSettings], results: Results) -> None:
    for row in task.tables["assessments"].convert_dtypes().to_dict("records"):
        results.add(COMPARISON, **{str(column): cell for column, cell in row.items()})


_ASSESSMENTS = """
    WITH quantities AS (
        SELECT analysis, stock, quantity, estimate, se FROM results.parameters
        UNION ALL
        SELECT analysis, stock, quantity, estimate, se FROM results.reference_points
    ),

    estimates AS (
        SELECT
            analysis,
            stock,
            max(estimate) FILTER (WHERE quantity = 'm') AS m,
            max(se) FILTER (WHERE quantity = 'm') AS m_se,
            max(estimate) FILTER (WHERE quantity = 'cpue_power') AS cpue_power,
            max(estimate) FILTER (WHERE quantity = 'alpha_mean') AS alpha_mean,
            max(estimate) FILTER (WHERE quantity = 'k') AS k,
            max(estimate) FILTER (WHERE quantity = 'sigma') AS sigma,
            max(estimate) FILTER (WHERE quantity = 'spr_0') AS spr_0,
            max(estimate) FILTER (WHERE quantity = 'u_90_msy') AS u_90_msy,
            max(estimate) FILTER (WHERE quantity = 'u_msy') AS u_msy,
            max(estimate) FILTER (WHERE quantity = 'ssb_msy') AS ssb_msy,
            max(estimate) FILTER (WHERE quantity = 'ssb_0') AS ssb_0
        FROM quantities
        GROUP BY analysis, stock
    ),

    latest AS (
        SELECT
            analysis,
            stock,
            max(year) AS last_year,
            arg_max(estimate, year) FILTER (WHERE quantity = 'ssb') AS ssb,
            arg_max(se / estimate, year) FILTER (WHERE quantity = 'ssb') AS ssb_cv,
            arg_max(estimate, year) FILTER (WHERE quantity = 'exploitation_rate')
                AS exploitation_rate
        FROM results.series
        GROUP BY analysis, stock
    ),

    status AS (
        SELECT
            analysis,
            stock,
            arg_max(zone, year) AS zone,
            arg_max(removal_status, year) AS removal_status,
            avg(CAST(zone = 'critical' AS INTEGER)) AS share_critical,
            avg(CAST(removal_status = 'over' AS INTEGER)) AS share_over_exploited
        FROM results.status
        GROUP BY analysis, stock
    )

    SELECT
        estimates.stock,
        estimates.analysis AS assessment,
        estimates.* EXCLUDE (analysis, stock),
        latest.* EXCLUDE (analysis, stock),
        status.* EXCLUDE (analysis, stock),
        retrospective.rho AS ssb_rho
    FROM estimates
    JOIN latest ON latest.analysis = estimates.analysis AND latest.stock = estimates.stock
    LEFT JOIN status ON status.analysis = estimates.analysis AND status.stock = estimates.stock
    LEFT JOIN results.mohns_rho AS retrospective
        ON retrospective.analysis = estimates.analysis
        AND retrospective.stock = estimates.stock
        AND retrospective.quantity = 'ssb'
"""

ANALYSIS = Analysis(ComparisonSettings, {"assessments": Query(_ASSESSMENTS)}, (COMPARISON,), _run)
