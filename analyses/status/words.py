"""What the report calls reference points and the chances of being below them."""

from ..contract.display.words import Words

WORDS = Words(
    {
        "lrp": "Limit reference point, LRP",
        "usr": "Upper stock reference, USR",
        "tr": "Target reference, TR",
        "rr": "Removal reference, RR",
    },
    10,
    {
        "p_below_lrp": "Chance below LRP",
        "p_below_usr": "Chance below USR",
        "p_above_rr": "Chance above RR",
        "return_fish": "Returns",
        "spawner_fish": "Spawners",
        "return_kg": "Biomass of the run",
        "spawner_kg": "Spawner biomass",
    },
)
