"""The input tables that hold what was observed on a river."""

from dataclasses import replace
from typing import NamedTuple

from .common import DATE, SIZE_GROUP, STOCK, YEAR, YEAR_CLASS
from .spec import Column, Rule, Table


def _amount(name: str, comment: str, unit: str | None = "fish", required: bool = False) -> Column:
    return Column(name, "DOUBLE", comment, unit, required, minimum=0)


def _chosen(name: str, comment: str, unit: str | None = "fish") -> Column:
    return replace(_amount(name, comment, unit), chosen=True)


def _error(name: str, comment: str, of: str, unit: str | None = None) -> Column:
    return replace(_amount(name, comment, unit), error_of=of)


def _years(name: str, comment: str) -> Column:
    return Column(name, "INTEGER", comment, "years", minimum=0, maximum=200)


SITE = Column("site", "VARCHAR", "Where on the river.")
LIFE_STAGE = Column(
    "life_stage",
    "VARCHAR",
    "The stage of life of the fish.",
    required=True,
    codes=("adult", "smolt", "parr", "fry", "kelt"),
    default="adult",
)
SPECIES = Column("species", "VARCHAR", "The species, where a stock's samples hold several.")
FORK_LENGTH = Column("fork_length_mm", "DOUBLE", "Fork length.", "mm", above=0)
FISH_IN_ROW = Column(
    "fish",
    "DOUBLE",
    "How many fish the row stands for.",
    "fish",
    True,
    minimum=0,
    default=1,
    chosen=True,
)

STOCKS = Table(
    "raw.stocks",
    "One row is a stock, with the attributes that analyses need.",
    (
        STOCK,
        Column("river", "VARCHAR", "The river's name, which need not be unique."),
        Column("species", "VARCHAR", "The species."),
        Column("area", "VARCHAR", "The fishing or management area."),
        Column("parent_stock", "VARCHAR", "The stock of which this one is a branch."),
        Column(
            "wetted_area_m2",
            "DOUBLE",
            "Wetted area of fluvial habitat.",
            "m2",
            above=0,
            usual=(1_000, 10**9),
        ),
        Column("drainage_area_km2", "DOUBLE", "Area of the drainage basin.", "km2", above=0),
        _amount("lacustrine_area_ha", "Area of lakes used by juveniles; 0 if none.", "ha"),
        Column("latitude", "DOUBLE", "Latitude of the mouth.", "degrees", minimum=-90, maximum=90),
        Column("mean_smolt_age", "DOUBLE", "Mean age of smolts.", "years", above=0, maximum=10),
        Column(
            "prop_eggs_msw",
            "DOUBLE",
            "Share of eggs laid by multi-sea-winter fish.",
            minimum=0,
            maximum=1,
        ),
        Column("lrp_eggs", "DOUBLE", "The adopted limit reference point.", "eggs", above=0),
        Column(
            "covariates",
            "VARCHAR",
            "The numbers in a file's other columns, as JSON by name. Fishway fills it.",
            gathers=True,
        ),
    ),
    key=("stock",),
    suspicions=(
        Rule(
            "CASE WHEN wetted_area_m2 >= 1000 THEN lrp_eggs / wetted_area_m2 BETWEEN 0.3 AND 12"
            " WHEN wetted_area_m2 IS NULL THEN lrp_eggs >= 1000 END",
            "lrp_eggs",
            "is under 1,000 eggs, or not between 0.3 and 12 eggs per m² of the wetted area",
            "lrp_unusual",
            "Give lrp_eggs as a total of eggs and the area in m², or their units in the source.",
        ),
    ),
)

TRAP_COUNTS = Table(
    "raw.trap_counts",
    "One row is a count of fish at a trap or fence on one day.",
    (
        STOCK,
        SITE,
        Column("date", "DATE", "The day of the count.", required=True),
        LIFE_STAGE,
        SIZE_GROUP.optional(),
        _amount("fish", "Fish counted. Missing if the trap did not run."),
        Column("trap_ran", "BOOLEAN", "Whether the trap ran.", required=True, default=True),
    ),
    key=("stock", "site", "date", "life_stage", "size_group"),
)

MARK_RECAPTURE = Table(
    "raw.mark_recapture",
    "One row is a year's mark-recapture experiment.",
    (
        STOCK,
        YEAR,
        LIFE_STAGE,
        SIZE_GROUP.optional(),
        _chosen("marked", "Fish marked and released."),
        _chosen(
            "examined",
            "Fish examined for marks in a second sample, recaptures included. Leave it empty "
            "where the marking trap recaptures its own marks.",
        ),
        _chosen("recaptured", "Marked fish among those examined."),
        _chosen("trapped", "Fish caught at the marking trap, where no daily counts are given."),
        _chosen("removed", "Fish taken out at the marking trap."),
    ),
    key=("stock", "year", "life_stage", "size_group"),
)

ANGLING_CATCHES = Table(
    "raw.angling_catches",
    "One row is the anglers' catch of one size group in one year.",
    (
        STOCK,
        YEAR,
        SIZE_GROUP.optional(),
        _chosen("retained", "Fish kept."),
        _chosen("released", "Fish released."),
        _chosen("rod_days", "Effort, which the size groups share: give it on each.", "rod days"),
    ),
    key=("stock", "year", "size_group"),
    rules=(
        Rule(
            "size_group IS NOT NULL OR (retained IS NULL AND released IS NULL)",
            "size_group",
            "is missing, and only a row of effort alone may lack it",
        ),
    ),
)

HARVESTS = Table(
    "raw.harvests",
    "One row is what a fishery took in a year or on a day.",
    (
        STOCK,
        YEAR,
        DATE,
        Column("fishery", "VARCHAR", "The fishery, such as commercial or indigenous."),
        SITE,
        SIZE_GROUP.optional(),
        _chosen("fish", "Fish taken."),
        _chosen("weight_kg", "Weight taken.", "kg"),
        _chosen("effort", "Fishing effort, in one unit for the whole fishery.", None),
    ),
    key=("stock", "year", "date", "fishery", "site", "size_group"),
)

AGE_SAMPLES = Table(
    "raw.age_samples",
    "One row is a sampled fish, or several that are alike.",
    (
        STOCK,
        YEAR.optional(),
        DATE,
        SITE,
        SPECIES,
        LIFE_STAGE,
        replace(_years("age", "Total age, from the parents' spawning."), or_more="plus_group"),
        Column("previous_spawnings", "INTEGER", "Spawning marks on the scale.", minimum=0),
        _years("smolt_age", "Years in the river."),
        _years("sea_age", "Years since going to sea."),
        SIZE_GROUP.optional(),
        Column("sex", "VARCHAR", "Sex.", codes=("female", "male")),
        Column("origin", "VARCHAR", "Origin.", codes=("wild", "hatchery")),
        FORK_LENGTH,
        Column("weight_g", "DOUBLE", "Whole weight.", "g", above=0),
        FISH_IN_ROW,
        Column(
            "plus_group",
            "BOOLEAN",
            "Whether the fish are of this age or older. An age written `7+` sets it.",
            default=False,
        ),
    ),
    suspicions=(
        Rule(
            "previous_spawnings < age",
            "previous_spawnings",
            "is not less than the age",
            "spawnings_exceed_age",
            "Check the reading, and that the columns are not swapped.",
        ),
        Rule(
            "smolt_age + sea_age <= age",
            "age",
            "is less than smolt age plus sea age",
            "ages_disagree",
            "Check the reading. `age` is the total age.",
        ),
        Rule(
            "coalesce(year, age, smolt_age, sea_age, previous_spawnings, fork_length_mm, weight_g)"
            " IS NOT NULL",
            "stock",
            "has no year, age or size, so the row may be a note or a total",
            "sample_empty",
            "Delete the row, or leave it out with `where` in the source.",
        ),
    ),
)

LENGTH_FREQUENCIES = Table(
    "raw.length_frequencies",
    "One row is a number of fish of one length, measured at random from the catch.",
    (
        STOCK,
        YEAR,
        DATE,
        SITE,
        SPECIES,
        Column("fork_length_mm", "DOUBLE", "Fork length.", "mm", required=True, above=0),
        FISH_IN_ROW,
    ),
)

_PERCENTILES = "list_filter([q025, q05, q25, fish, q75, q95, q975], lambda q: q IS NOT NULL)"
RETURNS = Table(
    "raw.returns",
    "One row is a supplied estimate of a year's returns, with a standard error or percentiles.",
    (
        STOCK,
        YEAR,
        LIFE_STAGE,
        SIZE_GROUP.optional(),
        _amount("fish", "The estimate, or the median.", required=True),
        _error("se", "Its standard error.", "fish", "fish"),
        _amount("q05", "Its 5th percentile."),
        _amount("q25", "Its 25th percentile."),
        _amount("q75", "Its 75th percentile."),
        _amount("q95", "Its 95th percentile."),
        _amount("q025", "The lower end of its 95% interval. A file may call it `q2.5`."),
        _amount("q975", "The upper end of its 95% interval. A file may call it `q97.5`."),
    ),
    key=("stock", "year", "life_stage", "size_group"),
    suspicions=(
        Rule(
            f"{_PERCENTILES} = list_sort({_PERCENTILES})",
            "fish",
            "has percentiles that are out of order",
            "percentiles_out_of_order",
            "Check the row, and which column holds which percentile.",
        ),
    ),
)

INDICES = Table(
    "raw.indices",
    "One row is a year's value of a named series.",
    (
        STOCK,
        Column("name", "VARCHAR", "The series.", required=True),
        YEAR,
        _amount("value", "The value, in the series' own unit.", None),
        _error("se", "Its standard error.", "value"),
    ),
    key=("stock", "name", "year"),
)

SPAWNER_COUNTS = Table(
    "raw.spawner_counts",
    "One row is a year's count of the fish that escaped the fishery, as at a ladder or a fence.",
    (
        STOCK,
        YEAR,
        SIZE_GROUP.optional(),
        Column("series", "VARCHAR", "The count's name.", required=True, default="count"),
        _amount("fish", "The count, or its estimate."),
        _amount("cv", "Its coefficient of variation, as a proportion.", None),
        _error("se", "Its standard error, if it has no `cv`.", "fish", "fish"),
        Column(
            "relative",
            "BOOLEAN",
            "True where the count is only proportional to the spawners.",
            required=True,
            default=False,
        ),
    ),
    key=("stock", "series", "year", "size_group"),
    suspicions=(
        Rule(
            "cv <= 2",
            "cv",
            "is above 2, so it may be a percentage or a standard error",
            "cv_unusual",
            "Give a CV of 10% as 0.1, and a standard error in the column se.",
        ),
    ),
)

SPAWNER_RECRUIT = Table(
    "raw.spawner_recruit",
    "One row is a supplied pair of spawners and the recruits that they produced, as totals.",
    (
        STOCK,
        YEAR_CLASS,
        _amount("spawners", "Spawners, in `spawner_unit`.", None),
        _amount("recruits", "Recruits, in `recruit_unit`.", None),
        _error("spawners_se", "Standard error of the spawners.", "spawners"),
        Column("spawner_unit", "VARCHAR", "What the spawners are counted in, such as eggs or kg."),
        Column("recruit_unit", "VARCHAR", "What the recruits are counted in."),
    ),
    key=("stock", "year_class"),
)

CORRECTIONS = Table(
    "raw.corrections",
    "One row is a change to one cell of an input file, made as it is read.",
    (
        Column("source", "VARCHAR", "The source, or the file, to correct.", required=True),
        Column("sheet", "VARCHAR", "The workbook's sheet, where several are read."),
        Column(
            "row_key",
            "VARCHAR",
            "The row's number, or cells that pick it out, such as `YEAR=1997; FISH_NO=12`.",
            required=True,
        ),
        Column("column_name", "VARCHAR", "The file's column.", required=True),
        Column("old_value", "VARCHAR", "What the cell must still hold; empty if it is missing."),
        Column("new_value", "VARCHAR", "What to read in its place; empty for missing."),
        Column("reason", "VARCHAR", "Why.", required=True),
    ),
    key=("source", "sheet", "row_key", "column_name"),
)

OTHER_NAMES = {
    (CORRECTIONS.name, "column"): "column_name",
    (CORRECTIONS.name, "row"): "row_key",
    **{(RETURNS.name, name): "q025" for name in ("q2.5", "q02.5", "p2.5", "2.5%")},
    **{(RETURNS.name, name): "q975" for name in ("q97.5", "p97.5", "97.5%")},
}
"""Headers that stand for a column whose natural name SQL reserves, or cannot spell."""

KINDS_OF_FISH = ("species", "life_stage")
"""The columns that part a stock's samples into fish that are alike."""

PARTS_OF_A_CATCH = ("retained", "released")

YIELDS_OF_EFFORT = (*PARTS_OF_A_CATCH, "recaptured")
"""The counts that people's effort yields, in which a 0 is odd unless there was none."""

ADDITIVE_TABLES = (TRAP_COUNTS, MARK_RECAPTURE, ANGLING_CATCHES, HARVESTS)
"""Tables with a key that a source of records, one for each fish or trip, may repeat."""


class Need(NamedTuple):
    """A file must have one of these columns, if it has one of `given`. Cells may be empty."""

    one_of: tuple[str, ...]
    given: tuple[str, ...] = ()


NEEDS = {
    TRAP_COUNTS.name: (Need(("fish",)),),
    MARK_RECAPTURE.name: (
        Need(("marked",), given=("examined", "recaptured")),
        Need(("examined", "trapped"), given=("marked", "recaptured")),
        Need(("recaptured",), given=("marked", "examined")),
        Need(("marked", "trapped", "removed")),
    ),
    ANGLING_CATCHES.name: (
        Need(("retained",), given=("size_group", "released")),
        Need(("size_group",), given=("retained", "released")),
        Need(("retained", "rod_days")),
    ),
    HARVESTS.name: (Need(("fish", "weight_kg", "effort")),),
    AGE_SAMPLES.name: (
        Need(("age", "smolt_age", "sea_age", "previous_spawnings", "fork_length_mm", "weight_g")),
    ),
    INDICES.name: (Need(("value",)),),
    SPAWNER_COUNTS.name: (Need(("fish",)),),
    SPAWNER_RECRUIT.name: (Need(("spawners",)), Need(("recruits",))),
    CORRECTIONS.name: (Need(("old_value",)), Need(("new_value",))),
}
