"""Reference points that were adopted, for any species."""

from .common import STOCK
from .salmon import NOTE
from .spec import Column, Rule, Table

ADOPTED_POINTS = Table(
    "raw.adopted_points",
    "One row is the reference points that were adopted for a stock. They are taken as exact.",
    (
        STOCK,
        Column("lrp", "DOUBLE", "The limit reference point.", required=True, above=0),
        Column("usr", "DOUBLE", "The upper stock reference.", above=0),
        Column("tr", "DOUBLE", "The target reference.", above=0),
        Column(
            "rr",
            "DOUBLE",
            "The removal reference: the largest share of the returns that may be taken.",
            above=0,
            maximum=1,
            usual=(0.02, 0.95),
        ),
        Column(
            "unit",
            "VARCHAR",
            "What the LRP, USR and TR are totals of.",
            required=True,
            codes=("eggs", "fish", "kg"),
        ),
        Column(
            "judged_on",
            "VARCHAR",
            "Whether they apply before any fishing, or to what escapes it.",
            codes=("returns", "spawners"),
        ),
        NOTE,
    ),
    key=("stock",),
    rules=(
        Rule("usr > lrp", "usr", "is not above the lrp"),
        Rule("tr > lrp", "tr", "is not above the lrp"),
    ),
)
