"""The result tables that analyses share. An analysis declares any others beside its own code."""

from dataclasses import replace

from .caveats import WORST
from .common import ANALYSIS, STOCK, YEAR
from .spec import Column, Table

QUANTITY = Column("quantity", "VARCHAR", "What is estimated.", required=True)
UNIT = Column("unit", "VARCHAR", "The unit of the estimate.")
SUMMARY = (
    Column("estimate", "DOUBLE", "The maximum-likelihood value or mode; by MCMC, the median."),
    Column("se", "DOUBLE", "The standard error, or the posterior standard deviation."),
    Column("q05", "DOUBLE", "The 5th percentile."),
    Column("q25", "DOUBLE", "The 25th percentile."),
    Column("q50", "DOUBLE", "The median."),
    Column("q75", "DOUBLE", "The 75th percentile."),
    Column("q95", "DOUBLE", "The 95th percentile."),
)
ROLE = Column(
    "role",
    "VARCHAR",
    "Whether this is the stock's one set of reference points, or its one status, that counts.",
    codes=("counts", "alternative"),
    default="counts",
)


def result_table(name: str, comment: str, *columns: Column, key: tuple[str, ...]) -> Table:
    """A table of `results`. Its columns and its key both start with the analysis and the stock."""
    return Table(
        f"results.{name}", comment, (ANALYSIS, STOCK, *columns), ("analysis", "stock", *key)
    )


FITS = result_table(
    "fits",
    "One row is the verdict on one analysis of one stock.",
    Column("converged", "BOOLEAN", "False if there are no estimates.", required=True),
    Column("message", "VARCHAR", "The verdict in words, with the cause of a failure."),
    Column("max_gradient", "DOUBLE", "The largest absolute gradient at the optimum."),
    Column("objective", "DOUBLE", "The negative log marginal likelihood, priors included."),
    Column("warnings", "VARCHAR", "Reasons for doubt, one to a line."),
    Column("method", "VARCHAR", "laplace or mcmc; missing where nothing was fitted."),
    Column("aic", "DOUBLE", "Akaike's information criterion."),
    Column("dic", "DOUBLE", "The deviance information criterion."),
    Column("elpd_loo", "DOUBLE", "Expected log predictive density, by PSIS-LOO."),
    Column("pareto_k", "DOUBLE", "Pareto k of the check of the Laplace approximation."),
    Column("max_r_hat", "DOUBLE", "The largest R-hat."),
    Column("min_ess", "DOUBLE", "The smallest effective sample size."),
    Column("divergences", "INTEGER", "Divergent transitions after warm-up."),
    Column(
        "source_kinds",
        "VARCHAR",
        "Which of observed, derived and simulated data feed it; assumed, if none does.",
    ),
    key=(),
)

PARAMETERS = result_table(
    "parameters",
    "One row is a model's parameter.",
    QUANTITY,
    *SUMMARY,
    UNIT,
    WORST,
    replace(
        ROLE, comment="Always missing: it keeps the columns of reference_points.", default=None
    ),
    key=("quantity",),
)

REFERENCE_POINTS = result_table(
    "reference_points",
    "One row is a reference point, or a value behind one.",
    QUANTITY,
    *SUMMARY,
    UNIT,
    WORST,
    ROLE,
    key=("quantity",),
)

SERIES = result_table(
    "series",
    "One row is a quantity in one year, or one year class.",
    QUANTITY,
    YEAR,
    *SUMMARY,
    UNIT,
    key=("quantity", "year"),
)

_ZONES = ("critical", "cautious", "healthy")

STATUS = result_table(
    "status",
    "One row is a stock's status in one year.",
    YEAR,
    Column("zone", "VARCHAR", "The zone of the precautionary approach.", codes=_ZONES),
    Column("abundance", "DOUBLE", "The returns or spawners that the zone is judged on."),
    Column("lrp", "DOUBLE", "The limit reference point."),
    Column("usr", "DOUBLE", "The upper stock reference."),
    Column("tr", "DOUBLE", "The target reference."),
    Column("unit", "VARCHAR", "The unit of the abundance and its reference points."),
    Column("p_below_lrp", "DOUBLE", "The chance that abundance is at or below the LRP."),
    Column("p_below_usr", "DOUBLE", "The chance that abundance is below the USR."),
    Column("p_below_tr", "DOUBLE", "The chance that abundance is below the TR."),
    Column("spawners", "DOUBLE", "The spawners; missing where the removals are unknown."),
    Column("spawner_zone", "VARCHAR", "The zone that the spawners are in.", codes=_ZONES),
    Column("p_spawners_below_lrp", "DOUBLE", "The chance that spawners are at or below the LRP."),
    Column("p_spawners_below_usr", "DOUBLE", "The chance that spawners are below the USR."),
    Column("p_spawners_below_tr", "DOUBLE", "The chance that spawners are below the TR."),
    Column("removal_rate", "DOUBLE", "The share of the returns that was removed."),
    Column("rr", "DOUBLE", "The removal reference."),
    Column("p_above_rr", "DOUBLE", "The chance that the removal rate is above the RR."),
    Column(
        "removal_status",
        "VARCHAR",
        "How heavily the stock is exploited, against its removal references. In the cautious and "
        "critical zones it is over, or missing.",
        codes=("under", "fully", "over"),
    ),
    WORST,
    ROLE,
    Column(
        "judged_on",
        "VARCHAR",
        "Whether the abundance is that before fishing, or after.",
        codes=("returns", "spawners"),
    ),
    Column(
        "zone_rule",
        "VARCHAR",
        "Whether the zone follows the estimates, or what is more likely than not.",
        codes=("estimate", "probability"),
    ),
    Column("other_zone", "VARCHAR", "The zone by the other rule, if that differs.", codes=_ZONES),
    Column(
        "points_from", "VARCHAR", "The analysis that gave the reference points, or adopted_points."
    ),
    Column(
        "removal_first_year",
        "INTEGER",
        "The first year of fishing that a rate from a catch curve describes, if that is known.",
    ),
    Column("removal_last_year", "INTEGER", "The last such year: the one before the sample."),
    key=("year",),
)

DRAWS = result_table(
    "draws",
    "One row is a quantity's value in one joint draw from a fit.",
    QUANTITY,
    YEAR.optional(),
    Column("chain", "INTEGER", "The Markov chain, from 1."),
    Column("draw", "INTEGER", "The draw, from 1. Rows that share it belong together.", None, True),
    Column("value", "DOUBLE", "The value."),
    key=("quantity", "year", "draw"),
)

SHARED_RESULTS = (FITS, PARAMETERS, REFERENCE_POINTS, SERIES, STATUS, DRAWS)
