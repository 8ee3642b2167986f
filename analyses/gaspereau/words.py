"""What the report calls the quantities of a gaspereau assessment."""

from ..contract.display.words import Words

REFERENCE_VALUES = Words(
    {
        "f_msy": "Fishing mortality at MSY",
        "u_msy": "Exploitation rate at MSY",
        "u_90_msy": "Exploitation rate at 90% of MSY",
        "ssb_msy": "Spawner biomass at MSY",
        "ssb_0": "Spawner biomass without fishing",
        "spr_0": "Biomass per recruit without fishing",
        "f_col": "Fishing mortality at collapse",
        "f_max_expected_catch": "F of the greatest expected catch",
        "u_max_expected_catch": "Rate of the greatest expected catch",
    },
    30,
)
ESTIMATES = Words(
    {
        "m": "Natural mortality, M",
        "m_juvenile": "Natural mortality of juveniles",
        "ssb": "Spawner biomass",
        "cpue": "Catch per unit of effort",
        "larval": "Larval index",
        "spawner_counts": "Spawners counted",
    },
    70,
    {
        "mohns_rho": "Mohn's rho",
        "gaspereau_reference_points.k": "Half-saturation constant, K",
        "catch_at_age.k": "Half-saturation constant, K",
        "vpa.k": "Half-saturation constant, K",
    },
)
