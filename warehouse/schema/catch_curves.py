"""What catch curves write, and total mortality that was estimated elsewhere."""

from .common import STOCK, YEAR
from .results import result_table
from .spec import Column, Table

TOTAL_MORTALITY = Table(
    "raw.total_mortality",
    "One row is a supplied estimate of a year's instantaneous total mortality of adults.",
    (
        STOCK,
        YEAR,
        Column("z", "DOUBLE", "The estimate.", "per year", minimum=0),
        Column("z_se", "DOUBLE", "Its standard error.", "per year", minimum=0),
    ),
    key=("stock", "year"),
)

CATCH_CURVES = result_table(
    "catch_curves",
    "One row is a year's sample of ages, whether or not it gave an estimate.",
    YEAR,
    Column("curve", "VARCHAR", "The kind of catch curve.", required=True),
    Column("fish", "DOUBLE", "Fish that the curve was fitted to.", "fish", required=True),
    Column(
        "fish_left_out",
        "DOUBLE",
        "Sampled fish without a usable reading or species, or outside the curve's ages.",
        "fish",
        required=True,
    ),
    Column("dispersion", "DOUBLE", "Pearson's χ² over its degrees of freedom; 1 for Poisson."),
    Column("problem", "VARCHAR", "Why the year has no estimate; missing if it has one."),
    key=("year",),
)

CATCH_CURVE_CELLS = result_table(
    "catch_curve_cells",
    "One row is a count that a catch curve was fitted to.",
    YEAR,
    Column("age", "INTEGER", "Total age.", "years", required=True),
    Column("previous_spawnings", "INTEGER", "Spawning marks; missing for a curve on age."),
    Column("observed", "DOUBLE", "Fish in the sample.", "fish", required=True),
    Column("expected", "DOUBLE", "Fish on the fitted curve.", "fish", required=True),
    key=("year", "age", "previous_spawnings"),
)

BIOMASS_AT_MORTALITY = result_table(
    "biomass_at_mortality",
    "One row is the equilibrium at one total mortality, with a donor stock's dynamics.",
    Column("z", "DOUBLE", "Total mortality.", "per year", required=True),
    Column("share_of_ssb_0", "DOUBLE", "Spawner biomass over its unfished level.", required=True),
    Column("from_stock", "VARCHAR", "The donor stock.", required=True),
    key=("z",),
)
