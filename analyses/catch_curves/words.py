"""What the report calls the quantities of a catch curve."""

from ..contract.display.words import Words

WORDS = Words(
    {
        "z_lrp": "Total mortality at the LRP",
        "z_usr": "Total mortality at the USR",
        "z": "Total mortality, Z",
        "share_of_ssb_0": "Spawner biomass at equilibrium",
    },
    50,
    {
        "chapman_robson": "Chapman-Robson",
        "samples_over": "Samples above the RR",
    },
)
