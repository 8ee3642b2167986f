"""The assumptions of a gaspereau assessment."""

from .common import STOCK, YEAR
from .spec import Column, Table

AGE = Column("age", "INTEGER", "Total age.", "years", required=True, minimum=1, maximum=200)

WEIGHT_AT_AGE = Table(
    "raw.weight_at_age",
    "One row is the assumed weight of a spawner of one age. It replaces the sampled weights.",
    (
        STOCK,
        AGE,
        Column(
            "weight_kg", "DOUBLE", "Mean weight.", "kg", required=True, above=0, usual=(0.01, 20)
        ),
    ),
    key=("stock", "age"),
)

MATURITY_AT_AGE = Table(
    "raw.maturity_at_age",
    "One row is an age from that of recruitment to that at which the last fish mature.",
    (
        STOCK,
        AGE,
        Column(
            "maturity",
            "DOUBLE",
            "The chance that an immature fish of this age spawns at it; 1 at the last age.",
            required=True,
            minimum=0,
            maximum=1,
        ),
    ),
    key=("stock", "age"),
)

NATURAL_MORTALITY = Table(
    "raw.natural_mortality",
    "One row is a stock's assumed instantaneous rates of natural mortality.",
    (
        STOCK,
        Column(
            "adult_m",
            "DOUBLE",
            "The rate for fish that have spawned.",
            "per year",
            above=0,
            usual=(0.1, 3),
        ),
        Column(
            "juvenile_m",
            "DOUBLE",
            "The rate for immature fish.",
            "per year",
            minimum=0,
            usual=(0.1, 3),
        ),
    ),
    key=("stock",),
)

CATCH_SAMPLING = Table(
    "raw.catch_sampling",
    "One row says how a stock's samples are raised to its catch at age.",
    (
        STOCK,
        Column(
            "logbook_fishery",
            "VARCHAR",
            "The fishery in `harvests` that is a logbook record of part of the landings. It "
            "gives the weekly weights and the CPUE, and is not added to the landings.",
        ),
        Column(
            "mixed_landings",
            "BOOLEAN",
            "Whether the landings hold every species in the samples. If missing, they do.",
        ),
        Column("length_bin_mm", "DOUBLE", "Width of the key's bins; 5 if missing.", "mm", above=0),
        Column(
            "youngest_spawning_age",
            "INTEGER",
            "A scale that shows an earlier first spawning is set aside; 1 if missing.",
            "years",
            minimum=1,
        ),
    ),
    key=("stock",),
)

SPAWNER_BIOMASS = Table(
    "raw.spawner_biomass",
    "One row is a supplied estimate of a year's spawner biomass and exploitation rate.",
    (
        STOCK,
        YEAR,
        Column("ssb_kg", "DOUBLE", "Spawner biomass, after the fishery.", "kg", minimum=0),
        Column("ssb_kg_se", "DOUBLE", "Its standard error.", "kg", minimum=0, error_of="ssb_kg"),
        Column(
            "exploitation_rate",
            "DOUBLE",
            "Share of the run caught.",
            minimum=0,
            maximum=1,
            chosen=True,
        ),
        Column(
            "exploitation_rate_se",
            "DOUBLE",
            "Its standard error.",
            minimum=0,
            error_of="exploitation_rate",
        ),
    ),
    key=("stock", "year"),
)
