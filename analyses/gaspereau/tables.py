"""What the gaspereau analyses read, and their result tables."""

from ...warehouse.schema.common import YEAR
from ...warehouse.schema.gaspereau import AGE
from ...warehouse.schema.results import (
    QUANTITY,
    STATUS,
    SUMMARY,
    result_table,
)
from ...warehouse.schema.spec import Column
from ..contract.analysis import Query
from ..recruitment.tables import OUTPUTS as CURVE_OUTPUTS
from .ages import ENTERED_AGES

MORTALITY = Query("SELECT stock, adult_m, juvenile_m FROM raw.natural_mortality")

QUERIES = {
    "landings": Query("""
        SELECT stock, year, fish, weight_kg, recorded_in, cpue, fish_aged, share_without_ages,
            share_without_spawnings
        FROM cohorts.landings
    """),
    "catch_at_age": Query(
        "SELECT stock, year, age, previous_spawnings, proportion FROM cohorts.catch_at_age"
    ),
    "weights": Query("SELECT stock, year, age, weight_kg FROM cohorts.weight_at_age"),
    "indices": Query("""
        SELECT stock, name, year, value, se, source_file, source_sheet, source_row FROM raw.indices
    """),
    "counts": Query("""
        SELECT stock, series, year, fish, cv, se, relative, source_file, source_sheet, source_row
        FROM raw.spawner_counts
    """),
    "harvest_rows": Query("""
        SELECT stock, year, source_file, source_sheet, source_row
        FROM raw.harvests
        QUALIFY row_number() OVER (
            PARTITION BY stock, year
            ORDER BY coalesce(weight_kg, fish) DESC, source_file, source_sheet, source_row
        ) = 1
    """),
    "entered": ENTERED_AGES,
    "mortality": MORTALITY,
}

LIFE_HISTORY = result_table(
    "life_history",
    "One row is an age in the life history behind an analysis's reference points.",
    AGE,
    Column("weight_kg", "DOUBLE", "Mean weight of a spawner.", "kg"),
    Column("maturity", "DOUBLE", "The chance that an immature fish of this age spawns at it."),
    Column("maturity_se", "DOUBLE", "Its standard error, if it was estimated."),
    key=("age",),
)

YIELD_CURVE = result_table(
    "yield_curve",
    "One row is the equilibrium at one exploitation rate.",
    Column("exploitation_rate", "DOUBLE", "Share of the run caught.", required=True),
    Column("f", "DOUBLE", "The same, as an instantaneous rate.", "per year"),
    Column("spr_kg", "DOUBLE", "Spawner biomass per recruit.", "kg"),
    Column("ypr_kg", "DOUBLE", "Yield per recruit.", "kg"),
    Column("ssb_kg", "DOUBLE", "Spawner biomass.", "kg"),
    Column("recruits", "DOUBLE", "Recruits.", "fish"),
    Column("catch_kg", "DOUBLE", "Catch.", "kg"),
    Column("catch_kg_q05", "DOUBLE", "The 5th percentile of the catch.", "kg"),
    Column("catch_kg_q95", "DOUBLE", "The 95th percentile of the catch.", "kg"),
    key=("exploitation_rate",),
)

_MESSAGE = Column("message", "VARCHAR", "Why the refit failed, in which case it has no figures.")

RESIDUALS = result_table(
    "catch_at_age_residuals",
    "One row is an observation that a catch-at-age model was fitted to.",
    Column(
        "data_set",
        "VARCHAR",
        "What was observed: landings in kg or fish, an index, a count, or a share of the catch.",
        required=True,
        codes=("landings", "cpue", "larval", "ages", "spawner_counts"),
    ),
    YEAR,
    AGE.optional(),
    Column("previous_spawnings", "INTEGER", "Spawning marks on the scale."),
    Column("observed", "DOUBLE", "The observation."),
    Column("fitted", "DOUBLE", "Its fitted value, given all the data."),
    Column("residual", "DOUBLE", "Observed less expected, scaled to a standard deviation of 1."),
    Column(
        "kind",
        "VARCHAR",
        "How the residual was made.",
        codes=("one_step_ahead", "standardised", "pearson"),
    ),
    Column("series", "VARCHAR", "The series of `spawner_counts`."),
    key=("data_set", "year", "age", "previous_spawnings", "series"),
)

PEELS = result_table(
    "peels",
    "One row is an estimate from a refit without the last years, or a refit that failed.",
    Column("peel", "INTEGER", "The number of years left out.", required=True),
    QUANTITY.optional(),
    YEAR.optional(),
    *SUMMARY,
    _MESSAGE,
    key=("peel", "quantity", "year"),
)

MOHNS_RHO = result_table(
    "mohns_rho",
    "One row is a quantity's retrospective bias.",
    QUANTITY,
    Column("rho", "DOUBLE", "The mean of peel ÷ full fit − 1, in each peel's last year."),
    Column("peels", "INTEGER", "The peels that it is the mean of; failed ones are not."),
    key=("quantity",),
)

M_PROFILE = result_table(
    "m_profile",
    "One row is a part of the objective, with natural mortality held at one value.",
    Column("m", "DOUBLE", "Adult natural mortality.", "per year", required=True),
    Column("part", "VARCHAR", "A data set; process, for all the rest; or total.", required=True),
    Column("objective", "DOUBLE", "The part's negative log-likelihood."),
    Column("above_minimum", "DOUBLE", "The same, less the part's lowest in the profile."),
    _MESSAGE,
    key=("m", "part"),
)

SELF_TEST = result_table(
    "self_test",
    "One row says how well refits to simulated data recover a year's estimate, or all years'.",
    QUANTITY,
    YEAR.optional(),
    Column("median_error", "DOUBLE", "The median of refit ÷ truth − 1."),
    Column("error_q05", "DOUBLE", "Its 5th percentile."),
    Column("error_q95", "DOUBLE", "Its 95th percentile."),
    Column("coverage", "DOUBLE", "The share of 90% intervals that hold the truth."),
    Column("replicates", "INTEGER", "The refits that converged."),
    key=("quantity", "year"),
)

ADVICE_OUTPUTS = (*CURVE_OUTPUTS, STATUS, LIFE_HISTORY, YIELD_CURVE)
ASSESSMENT_OUTPUTS = (*ADVICE_OUTPUTS, RESIDUALS, PEELS, MOHNS_RHO, M_PROFILE, SELF_TEST)

ADVICE_GIVES = {"lrp": "kg", "alpha_production": "fish / kg", "k": "kg", "m": "per year"}
ASSESSMENT_GIVES = ADVICE_GIVES | {"ssb": "kg"}
