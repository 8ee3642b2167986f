"""Harvest decision rules for salmon, and the fishery on which they are tried."""

from .common import SIZE_GROUP, STOCK
from .salmon import NOTE, share
from .spec import Column, Rule, Table

RULE = Column("rule", "VARCHAR", "The harvest decision rule.", required=True)
SCENARIO = Column("scenario", "VARCHAR", "The scenario of release mortality.", required=True)
MEASURE = Column(
    "measure",
    "VARCHAR",
    "Closed, catch and release, retention of small salmon, or a stated removal rate.",
    required=True,
    codes=("closed", "catch_and_release", "retain_small", "removal_rate"),
)

HARVEST_RULES = Table(
    "raw.harvest_rules",
    "One row is a step of a harvest decision rule for salmon. Below its first step it is closed.",
    (
        RULE,
        Column(
            "from_lrp",
            "DOUBLE",
            "The abundance ÷ LRP, before angling, from which the measure holds.",
            required=True,
            minimum=0,
            maximum=100,
        ),
        MEASURE,
        share("proportion_retained", "The share of the catch of small salmon that is kept."),
        share("removal_rate", "The share of eggs taken. Between two such steps it is a ramp."),
        Column("other_measures", "VARCHAR", "What else the rule does to cut incidental losses."),
        NOTE,
    ),
    key=("rule", "from_lrp"),
    rules=(
        Rule(
            "(proportion_retained IS NOT NULL) = (measure = 'retain_small')",
            "proportion_retained",
            "is needed by the measure retain_small, and by no other",
        ),
        Rule(
            "(removal_rate IS NOT NULL) = (measure = 'removal_rate')",
            "removal_rate",
            "is needed by the measure removal_rate, and by no other",
        ),
    ),
)

ANGLING_CHARACTERISTICS = Table(
    "raw.angling_characteristics",
    "One row is how anglers fish one size group of a salmon stock when the river is open.",
    (
        STOCK,
        SIZE_GROUP,
        share("proportion_of_eggs", "The size group's usual share of the eggs.", required=True),
        share("exploitation_rate", "Fish caught, kept or not, per fish.", required=True),
        share("proportion_late", "The share of the catch made in the late season.", required=True),
        NOTE,
    ),
    key=("stock", "size_group"),
)

RELEASE_SCENARIOS = Table(
    "raw.release_scenarios",
    "One row is a scenario of how many released salmon die, under which harvest rules are tried.",
    (
        STOCK,
        SCENARIO,
        share("early_mortality", "Deaths per fish released in the early season.", required=True),
        share("late_mortality", "Deaths per fish released in the late season.", required=True),
        Column("mortality_cv", "DOUBLE", "Their coefficient of variation; empty for 0.", minimum=0),
        NOTE,
    ),
    key=("stock", "scenario"),
)
