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
        "alpha_production": "α, as used for equilibria",
        "alpha_max": "Highest α in the expected catch",
        "k_max": "Highest K in the expected catch",
        "msy": "Maximum sustainable yield, MSY",
        "f_0_1": "F0.1, from yield per recruit",
        "f_90_msy": "Fishing mortality at 90% of MSY",
        "f_spr_25": "F leaving 25% of biomass per recruit",
        "f_spr_35": "F leaving 35% of biomass per recruit",
        "u_col": "Exploitation rate at collapse",
        "ssb_20": "20% of unfished spawner biomass",
        "run_biomass": "Biomass of the run",
        "initial_z": "Z before the first year",
        "terminal_rate": "Exploitation rate in the last year",
        "gaspereau_reference_points.k": "Half-saturation constant, K",
        "catch_at_age.k": "Half-saturation constant, K",
        "vpa.k": "Half-saturation constant, K",
    },
)
