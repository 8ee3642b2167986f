"""What the report calls the quantities of a stock-recruit curve."""

from ..contract.display.words import Words

MAIN_VALUES = Words(
    {
        "h_star": "Harvest rate at MSY, h*",
        "s_star": "Spawners at MSY, S*",
        "r_star": "Recruits at MSY, R*",
        "s_lrp": "Spawners at the limit, S_lrp",
        "r_max": "Maximum recruitment, Rmax",
    },
    20,
)
OTHER_VALUES = Words(
    {
        "c_star": "Catch at MSY, C*",
        "s_rep": "Spawners at replacement",
        "s_half_rmax": "Spawners at half of Rmax",
        "usr_ratio": "USR ÷ LRP",
        "tr_ratio": "TR ÷ LRP",
        "r_star_over_s_lrp": "R* ÷ S_lrp",
        "r_star_over_s_star": "R* ÷ S*",
        "s_lowest_risk": "Spawners at the lowest risk",
    },
    40,
)
PARAMETERS = Words(
    {
        "alpha": "Slope at the origin, α",
        "alpha_mean": "α, corrected to the mean",
        "beta": "Density dependence, β",
        "k": "K = 1 ÷ β",
        "sigma": "SD of ln recruits, σ",
        "sigma_with_drift": "SD of ln recruits, with the drift",
    },
    60,
)
NAMES = Words(
    names={
        "beverton_holt": "Beverton-Holt",
        "area_intercept": "Intercept of ln S* on ln area",
        "area_slope": "Slope of ln S* on ln area",
        "mean_logit_h_star": "Mean of logit h*",
        "logit_h_star_precision": "Precision of logit h*",
        "log_s_star_precision": "Precision of ln S*",
        "mean_delta": "Mean of δ = −ln α",
        "delta_cv": "CV of δ between rivers",
        "mean_r_max": "Mean of Rmax",
        "r_max_cv": "CV of Rmax between rivers",
        "ricker.k": "Spawners at the curve's peak, K",
        "beverton_holt.k": "Half-saturation constant, K",
        "ricker.r_max": "Recruits at the curve's peak, Rmax",
        "beverton_holt.r_max": "Asymptotic recruitment, Rmax",
        "hierarchical_ricker": "Hierarchical Ricker",
        "stock_recruit": "Stock and recruitment",
        "new_river": "A river without data of its own",
    },
    by_year_class=("recruits", "alpha", "stock_recruit.spawners"),
)
