"""What catch curves write, and the simulations that test them."""

from dataclasses import replace

from ...warehouse.schema.common import YEAR
from ...warehouse.schema.results import QUANTITY, STATUS, UNIT, result_table
from ...warehouse.schema.spec import Column


def _number(name: str, comment: str, unit: str | None = None) -> Column:
    return Column(name, "DOUBLE", comment, unit)


def _count(name: str, comment: str, unit: str | None = None) -> Column:
    return Column(name, "INTEGER", comment, unit, required=True)


def _percentiles(of: str, *percents: int) -> tuple[Column, ...]:
    return tuple(_number(f"q{p:02}", f"The {p}th percentile {of}.") for p in percents)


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

REMOVAL_STATUS = result_table(
    "removal_status",
    "One row is a stock's removal status over a range of years, from the mean Z of its samples.",
    _count("first_sample", "The year of the first sample."),
    _count("last_sample", "The year of the last."),
    _count("samples", "The samples that gave a Z."),
    _count("samples_over", "Those of them whose own rate is above the RR."),
    _count("first_year", "The first year of fishing that they describe, if known.").optional(),
    _count("last_year", "The last year of fishing that they describe."),
    _number("z", "Their mean total mortality.", "per year"),
    _number("removal_rate", "The exploitation rate at that Z."),
    *_percentiles("of that rate", 5, 95),
    *map(STATUS.column, ("rr", "p_above_rr")),
    replace(STATUS.column("removal_status"), comment="How heavily the stock is exploited."),
    key=(),
)

BIOMASS_AT_MORTALITY = result_table(
    "biomass_at_mortality",
    "One row is the equilibrium at one total mortality, with a donor stock's dynamics.",
    Column("z", "DOUBLE", "Total mortality.", "per year", required=True),
    Column("share_of_ssb_0", "DOUBLE", "Spawner biomass over its unfished level.", required=True),
    Column("from_stock", "VARCHAR", "The donor stock.", required=True),
    key=("z",),
)

_STRATEGY = _count("strategy", "The strategy's number within the analysis, from 1.")

STRATEGIES = result_table(
    "strategies",
    "One row is a strategy's simulated record, over all runs and years after its first decision.",
    _STRATEGY,
    _count("rule", "The harvest control rule, 1 to 4; 0 never changes the fishery."),
    _number("starting_exploitation_rate", "The exploitation rate before management."),
    _count("assess_every", "The time between assessments.", "years"),
    _count("manage_every", "The time between decisions.", "years"),
    _count("fish_aged", "Fish aged for each assessment.", "fish"),
    _count("management_starts", "The simulated year of the first assessment and decision."),
    _number("mean_yield_kg", "Mean yearly catch.", "kg"),
    _number("mean_yield_fish", "Mean yearly catch.", "fish"),
    _number("yield_variation", "Mean change in catch from one year to the next, over mean catch."),
    _number("mean_escapement_fish", "Mean number of fish left to spawn.", "fish"),
    _number("mean_ssb_kg", "Mean spawner biomass.", "kg"),
    _number("mean_exploitation_rate", "Mean share of the run caught."),
    _number("p_below_lrp", "The chance that a year's spawners are at or below the LRP."),
    _number("p_ever_below_lrp", "The chance that they are so in at least one year."),
    _number("p_below_usr", "The chance that a year's spawners are below the USR."),
    _count(
        "recovery_years",
        "From the first decision until the median run is at the USR; missing if it never is.",
        "years",
    ).optional(),
    key=("strategy",),
)

STRATEGY_SERIES = result_table(
    "strategy_series",
    "One row is a quantity's spread over the runs of a strategy, in one simulated year.",
    _STRATEGY,
    QUANTITY,
    _count("simulated_year", "The year of the simulation, from 1."),
    _number("mean", "The mean over runs. For p_below_lrp, the share of runs."),
    *_percentiles("over runs", 10, 50, 90),
    UNIT,
    key=("strategy", "quantity", "simulated_year"),
)

CATCH_CURVE_BIAS = result_table(
    "catch_curve_bias",
    "One row is a catch curve's accuracy on simulated samples of one size.",
    Column("curve", "VARCHAR", "The kind of catch curve.", required=True),
    _number("exploitation_rate", "The simulated exploitation rate."),
    _count("fish_aged", "Fish in each sample; missing for the whole run.", "fish").optional(),
    _number("true_z", "The simulated total mortality.", "per year"),
    _count("samples", "Samples drawn, each from a stock of its own."),
    _count("estimates", "Samples that gave an estimate. The other columns describe only these."),
    _number("median_bias", "The median estimate over the true Z, less 1."),
    _number("rmse", "Root mean squared error of Z.", "per year"),
    _number("coverage", "The share of 90% intervals that hold the true Z."),
    *_percentiles("of the estimates of Z", 5, 25, 50, 75, 95),
    key=("curve", "exploitation_rate", "fish_aged"),
)
