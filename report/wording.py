"""How numbers and the warehouse's names read in the report."""

import hashlib
import re
import unicodedata

MISSING = "–"

QUANTITIES = {
    "lrp": "Limit reference point, LRP",
    "usr": "Upper stock reference, USR",
    "tr": "Target reference, TR",
    "rr": "Removal reference, RR",
    "h_star": "Harvest rate at MSY, h*",
    "s_star": "Spawners at MSY, S*",
    "r_star": "Recruits at MSY, R*",
    "s_lrp": "Spawners at the limit, S_lrp",
    "r_max": "Maximum recruitment, Rmax",
    "f_msy": "Fishing mortality at MSY",
    "u_msy": "Exploitation rate at MSY",
    "u_90_msy": "Exploitation rate at 90% of MSY",
    "ssb_msy": "Spawner biomass at MSY",
    "c_star": "Catch at MSY, C*",
    "s_rep": "Spawners at replacement",
    "s_half_rmax": "Spawners at half of Rmax",
    "ssb_0": "Spawner biomass without fishing",
    "spr_0": "Biomass per recruit without fishing",
    "f_col": "Fishing mortality at collapse",
    "f_max_expected_catch": "F of the greatest expected catch",
    "u_max_expected_catch": "Rate of the greatest expected catch",
    "usr_ratio": "USR ÷ LRP",
    "tr_ratio": "TR ÷ LRP",
    "r_star_over_s_lrp": "R* ÷ S_lrp",
    "r_star_over_s_star": "R* ÷ S*",
    "s_lowest_risk": "Spawners at the lowest risk",
    "z_lrp": "Total mortality at the LRP",
    "z_usr": "Total mortality at the USR",
    "alpha": "Slope at the origin, α",
    "alpha_mean": "α, corrected to the mean",
    "beta": "Density dependence, β",
    "k": "Half-saturation constant, K",
    "sigma": "SD of ln recruits, σ",
    "m": "Natural mortality, M",
    "m_juvenile": "Natural mortality of juveniles",
    "z": "Total mortality, Z",
    "ssb": "Spawner biomass",
    "share_of_ssb_0": "Spawner biomass",
    "return_eggs": "Eggs in returns",
    "spawner_eggs": "Eggs in spawners",
    "cpue": "Catch per unit of effort",
    "larval": "Larval index",
}
"""In the order in which tables list them. Any other quantity goes by its name in the warehouse."""

_NAMES = {
    "beverton_holt": "Beverton-Holt",
    "chapman_robson": "Chapman-Robson",
    "hierarchical_ricker": "Hierarchical Ricker",
    "stock_recruit": "Stock and recruitment",
    "transfer": "Reference points from the LRP",
    "efficiency": "Trap efficiency",
    "mohns_rho": "Mohn's rho",
    "p_below_lrp": "Chance below LRP",
    "p_below_usr": "Chance below USR",
    "q05": "5%",
    "q25": "25%",
    "q50": "Median",
    "q75": "75%",
    "q95": "95%",
}
_CAPITALS = {"lrp", "usr", "tr", "rr", "ssb", "msy", "cpue", "se", "sd", "cv", "vpa", "mcmc", "spr"}
_CAPITALS |= {"dic", "elpd", "loo", "rmse", "msw"}
_RANKS = {quantity: rank for rank, quantity in enumerate(QUANTITIES)}


def label(name: str) -> str:
    """A column, code or quantity in words."""
    if known := QUANTITIES.get(name) or _NAMES.get(name):
        return known
    if name.removeprefix("unpooled_") in QUANTITIES:
        return f"{label(name.removeprefix('unpooled_')).rpartition(', ')[2]}, without pooling"
    words = " ".join(word.upper() if word in _CAPITALS else word for word in name.split("_"))
    return words[:1].upper() + words[1:]


def unit_text(unit: str | None) -> str:
    return re.sub(r"\b(k?m)2\b", r"\1²", unit or "")


def quantity_order(quantity: str) -> tuple[int, str]:
    return _RANKS.get(quantity, len(_RANKS)), quantity


def number(value: float | None) -> str:
    """Three significant digits."""
    if value is None:
        return MISSING
    if value == 0:
        return "0"
    scientific = f"{value:.2e}"
    mantissa, _, exponent = scientific.partition("e")
    if not exponent or -5 < int(exponent) < 12:
        text = f"{float(scientific):,.{max(0, 2 - int(exponent or 0))}f}"
    else:
        text = f"{mantissa}e{int(exponent)}"
    return text.replace("-", "−")


def chance(probability: float | None) -> str:
    """A whole percentage that never rounds to a certainty."""
    if probability is None:
        return MISSING
    if probability < 0.01:
        return "<1%"
    return ">99%" if probability > 0.99 else f"{probability:.0%}"


def slug(name: str) -> str:
    """A name that is safe in a link and as a file's, on any system, and that no other name has."""
    if re.fullmatch(r"[a-z0-9_]{1,60}", name):
        return name
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    digest = hashlib.sha256(name.encode()).hexdigest()[:8]
    return "-".join([*re.findall(r"[a-z0-9_]+", plain[:50]), digest])
