"""The result tables of a stock-recruit curve."""

from ...warehouse.schema.common import YEAR_CLASS
from ...warehouse.schema.results import (
    DRAWS,
    PARAMETERS,
    REFERENCE_POINTS,
    SERIES,
    SUMMARY,
    result_table,
)
from ...warehouse.schema.spec import Column

_UNITS = (
    Column("spawner_unit", "VARCHAR", "The unit of the spawners."),
    Column("recruit_unit", "VARCHAR", "The unit of the recruits."),
)

RECRUITMENT_PAIRS = result_table(
    "recruitment_pairs",
    "One row is a year class that a curve was fitted to, in the curve's units.",
    YEAR_CLASS,
    Column("spawners", "DOUBLE", "The spawners, as observed."),
    Column("recruits", "DOUBLE", "The recruits, as observed."),
    Column("fitted_recruits", "DOUBLE", "The median recruits that the fit expects."),
    Column("residual", "DOUBLE", "ln(recruits ÷ fitted_recruits)."),
    *_UNITS,
    key=("year_class",),
)

RECRUITMENT_CURVES = result_table(
    "recruitment_curves",
    "One row is a point on a fitted curve: median recruitment, its uncertainty, and the risk.",
    Column("spawners", "DOUBLE", "The spawners.", required=True),
    *SUMMARY,
    Column("predicted_q05", "DOUBLE", "The 5th percentile of one year class's recruits."),
    Column("predicted_q95", "DOUBLE", "The 95th percentile of one year class's recruits."),
    Column("risk", "DOUBLE", "The chance of recruits below half the maximum recruitment."),
    *_UNITS,
    key=("spawners",),
)

RESIDUAL_CHECKS = result_table(
    "residual_checks",
    "One row is the check that a stock-recruit fit's residuals are stationary.",
    Column("year_classes", "INTEGER", "The year classes fitted."),
    Column("trend", "DOUBLE", "The slope of the residuals on the year class.", "per year"),
    Column("trend_se", "DOUBLE", "The standard error of the trend.", "per year"),
    Column("trend_p", "DOUBLE", "The two-sided p-value of the trend."),
    Column("autocorrelation", "DOUBLE", "The correlation of residuals one year apart."),
    Column("autocorrelation_p", "DOUBLE", "The two-sided p-value of the autocorrelation."),
    Column("non_stationary", "BOOLEAN", "A trend, or a positive autocorrelation, at p < 0.05."),
    key=(),
)

OUTPUTS = (
    *(PARAMETERS, REFERENCE_POINTS, SERIES, DRAWS),
    *(RECRUITMENT_PAIRS, RECRUITMENT_CURVES, RESIDUAL_CHECKS),
)
