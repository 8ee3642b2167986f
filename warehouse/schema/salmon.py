"""The assumptions of the salmon cohort reconstruction.

A row holds for one stock, from `first_year` to `last_year`; an empty year leaves that end open, and
an empty size group means both. Two rows of a table may not cover the same fish.
"""

from dataclasses import replace

from .common import SIZE_GROUP, STOCK, YEAR
from .spec import Column, Rule, Table


def share(
    name: str, comment: str, required: bool = False, usual: tuple[float, float] | None = None
) -> Column:
    return Column(name, "DOUBLE", comment, required=required, minimum=0, maximum=1, usual=usual)


def _year(name: str, comment: str) -> Column:
    return replace(YEAR, name=name, comment=comment, required=False)


def _in_order(first: str, last: str) -> Rule:
    return Rule(f"{first} <= {last}", last, f"is before {first}")


NOTE = Column("note", "VARCHAR", "Where the assumption comes from, and how far to trust it.")
_SIZES = replace(SIZE_GROUP, comment="The size group; empty for both.", required=False)
_STAGE = Column(
    "life_stage",
    "VARCHAR",
    "Adults or smolts.",
    None,
    True,
    codes=("adult", "smolt"),
    default="adult",
)


def _by_period(
    name: str,
    comment: str,
    *columns: Column,
    rules: tuple[Rule, ...] = (),
    suspicions: tuple[Rule, ...] = (),
) -> Table:
    period = (
        _year("first_year", "The first year to which the row applies; empty for no limit."),
        _year("last_year", "The last year to which the row applies; empty for no limit."),
    )
    return Table(
        f"raw.{name}",
        comment,
        (STOCK, *period, _SIZES, *columns, NOTE),
        rules=(_in_order("first_year", "last_year"), *rules),
        suspicions=suspicions,
    )


_SMOLTS_HAVE_NO_SIZE = Rule(
    "life_stage = 'adult' OR size_group IS NULL", "size_group", "applies to adults only"
)

RETURN_METHODS = _by_period(
    "return_methods",
    "One row says how a salmon stock's run is estimated in a period.",
    _STAGE,
    Column(
        "method",
        "VARCHAR",
        "The estimator. `none` leaves the period out on purpose.",
        required=True,
        codes=(
            "supplied",
            "fence",
            "chapman",
            "mark_recapture",
            "angling_rate",
            "angling_effort",
            "branches",
            "none",
        ),
    ),
    Column("site", "VARCHAR", "The trap whose counts are used; empty to add up all sites."),
    Column(
        "missed_days",
        "VARCHAR",
        "What to do about days when the trap did not run. Without it they are an error.",
        codes=("interpolate", "ignore"),
    ),
    Column("analysis", "VARCHAR", "The analysis to take a modelled run from, if several give one."),
    rules=(
        _SMOLTS_HAVE_NO_SIZE,
        Rule(
            "life_stage = 'adult' OR method NOT IN ('angling_rate', 'angling_effort')",
            "method",
            "applies to adults only",
        ),
    ),
)

EXPLOITATION_RATES = _by_period(
    "exploitation_rates",
    "One row is the assumed share of a salmon run that anglers catch in a period.",
    share(
        "exploitation_rate",
        "Fish caught, kept or not, per fish in the river.",
        required=True,
        usual=(0.011, 1),
    ),
    share("exploitation_rate_se", "Its standard error; empty if its uncertainty is unknown."),
    share("proportion_retained", "The share of the catch kept, in years without catch records."),
)

RELEASE_MORTALITY = _by_period(
    "release_mortality",
    "One row is the share of released salmon that die before spawning, in a period.",
    share("mortality", "Deaths per fish released.", required=True, usual=(0.005, 1)),
)

FISHERIES = _by_period(
    "fisheries",
    "One row says how a fishery's harvests count against a salmon stock in a period.",
    Column("fishery", "VARCHAR", "The fishery, as the harvests name it; empty for all."),
    Column(
        "timing",
        "VARCHAR",
        "Whether the fish are taken before the run is estimated, and so add to it, or after.",
        required=True,
        codes=("before_count", "after_count"),
    ),
    Column("from_stock", "VARCHAR", "The stock under which the harvests are recorded, if another."),
    share("stock_share", "The share of the harvest that is of this stock; empty for all of it."),
    Column(
        "mean_weight_kg",
        "DOUBLE",
        "Turns a harvest by weight into fish.",
        "kg",
        above=0,
        usual=(0.8, 15),
    ),
    share("proportion_large", "The share, by number, of large salmon in an unsized harvest."),
)

FECUNDITY = _by_period(
    "fecundity",
    "One row gives the eggs of a salmon in a period: per fish, per female, or from length.",
    Column(
        "eggs_per_fish",
        "DOUBLE",
        "Eggs per fish of either sex.",
        "eggs",
        minimum=0,
        usual=(20, 20_000),
    ),
    Column(
        "eggs_per_female", "DOUBLE", "Eggs per female.", "eggs", minimum=0, usual=(1_000, 20_000)
    ),
    Column("log_intercept", "DOUBLE", "a in ln(eggs per female) = a + b ln(fork length in cm)."),
    Column("length_exponent", "DOUBLE", "b in ln(eggs per female) = a + b ln(fork length in cm)."),
    Column(
        "fork_length_mm",
        "DOUBLE",
        "Mean length; empty to use the samples.",
        "mm",
        above=0,
        usual=(300, 1_300),
    ),
    share("proportion_female", "The share of females; empty to use the samples.", usual=(0.01, 1)),
    rules=(
        Rule(
            "CAST(eggs_per_fish IS NOT NULL AS INTEGER) + CAST(eggs_per_female IS NOT NULL AS"
            " INTEGER) + CAST(length_exponent IS NOT NULL AS INTEGER) = 1",
            "eggs_per_fish",
            "or eggs_per_female or length_exponent must be given, and only one of them",
        ),
        Rule(
            "(log_intercept IS NULL) = (length_exponent IS NULL)",
            "log_intercept",
            "and length_exponent go together",
        ),
        Rule(
            "eggs_per_fish IS NULL OR proportion_female IS NULL",
            "proportion_female",
            "is already part of eggs_per_fish; give eggs_per_female with it",
        ),
        Rule(
            "fork_length_mm IS NULL OR length_exponent IS NOT NULL",
            "fork_length_mm",
            "is of use only with length_exponent",
        ),
    ),
    suspicions=(
        Rule(
            "CASE size_group WHEN 'small' THEN eggs_per_fish NOT BETWEEN 5000 AND 20000"
            " WHEN 'large' THEN eggs_per_fish NOT BETWEEN 20 AND 999 END",
            "eggs_per_fish",
            "is 5,000 or more for a small salmon, or under 1,000 for a large one",
            "fecundity_unusual",
            "Check it for a slipped digit, and that the size groups are not swapped.",
        ),
    ),
)

SAMPLE_RULES = _by_period(
    "sample_rules",
    "One row says where a salmon run's ages, lengths or sex ratio come from in unsampled years.",
    _STAGE,
    Column(
        "trait",
        "VARCHAR",
        "What the rule fills; empty for all three.",
        codes=("ages", "fork_length", "proportion_female"),
    ),
    Column(
        "rule",
        "VARCHAR",
        "All fish pooled; the mean of neighbouring or previous years; or the same year elsewhere.",
        required=True,
        codes=("pooled", "neighbours", "previous", "other_site"),
    ),
    Column("years", "INTEGER", "How many sampled years to average, on each side used.", minimum=1),
    Column("from_stock", "VARCHAR", "The stock whose samples are borrowed; empty for its own."),
    Column("from_site", "VARCHAR", "The site whose samples are borrowed; empty for all."),
    Column("min_fish", "DOUBLE", "A year with fewer sampled fish counts as unsampled.", above=0),
    Column("all_years", "BOOLEAN", "Apply the rule to sampled years too."),
    rules=(
        _SMOLTS_HAVE_NO_SIZE,
        Rule(
            "(years IS NOT NULL) = (rule IN ('neighbours', 'previous'))",
            "years",
            "is needed by the rules neighbours and previous, and by no other",
        ),
        Rule(
            "rule <> 'other_site' OR from_stock IS NOT NULL OR from_site IS NOT NULL",
            "from_stock",
            "or from_site is needed by the rule other_site",
        ),
    ),
)

WILD_PROPORTIONS = Table(
    "raw.wild_proportions",
    "One row is the share of a year's salmon that are wild. Other years take the mean of these.",
    (STOCK, YEAR, _SIZES, share("proportion_wild", "Wild fish per fish.", required=True), NOTE),
    key=("stock", "year", "size_group"),
)

PLUS_GROUPS = Table(
    "raw.plus_groups",
    "One row is the oldest age told apart in a salmon run. Older fish count as this age.",
    (STOCK, _SIZES, Column("age", "INTEGER", "Total age.", "years", True, minimum=1), NOTE),
    key=("stock", "size_group"),
)

YEAR_CLASS_RULES = Table(
    "raw.year_class_rules",
    "One row says which of a stock's year classes go on to the stock-recruit fits.",
    (
        STOCK,
        Column(
            "min_completeness",
            "DOUBLE",
            "The least share of its ages that a year class must have shown; empty for all.",
            above=0,
            maximum=1,
        ),
        _year("first_year_class", "The first year class to keep."),
        _year("last_year_class", "The last year class to keep."),
        Column("wild_spawners_only", "BOOLEAN", "Leave hatchery fish out of the spawners too."),
        NOTE,
    ),
    key=("stock",),
    rules=(_in_order("first_year_class", "last_year_class"),),
)
