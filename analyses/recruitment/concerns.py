"""What may be in doubt about a stock-recruit curve and its reference points."""

from ...models.caveats import Concern, Severity

PAIRS_INCOMPLETE = Concern(
    "year_classes_incomplete",
    Severity.note,
    "Year class {years} is left out: {column} is missing.",
    "Supply it if it is known.",
)
NO_SPAWNERS = Concern(
    "year_classes_without_spawners",
    Severity.caution,
    "Year class {years} is left out: there were no spawners.",
    "If the spawners were not counted, leave the cell empty instead of 0.",
)
ZERO_RECRUITS = Concern(
    "year_classes_without_recruits",
    Severity.caution,
    "Year class {years} is left out: recruits is 0; this overstates productivity.",
    "If the recruits were not counted, leave the cell empty. If they were too few to see, give "
    "the least that could have been seen.",
)
FEW_PAIRS = Concern(
    "year_classes_few",
    Severity.note,
    "The curve rests on only {count} year classes.",
    "Add year classes, or pool the stock with others.",
)
NOISY_SPAWNERS = Concern(
    "spawners_taken_as_exact",
    Severity.caution,
    "The spawners have a median CV of {cv:.2f}, but are fitted as if exact, which biases the "
    "curve and its reference points. In simulations with a CV of 0.3, 90% intervals covered the "
    "truth 36% to 87% of the time.",
    "Remove spawner_errors = false.",
)
SPAWNER_ERRORS_FILLED = Concern(
    "spawner_errors_filled",
    Severity.note,
    "The spawners of {years} have no standard error, so they take the others' median CV, {cv:.2f}.",
    "Supply spawners_se, with 0 for a complete count, or set spawner_cv.",
)
LAPLACE_FOR_SMOLTS = Concern(
    "egg_to_smolt_approximated",
    Severity.note,
    "The Laplace approximation can put an egg-to-smolt s_lrp a tenth away from the posterior's, "
    "and alpha a third.",
    'Use method = "mcmc" for an LRP that is to be published.',
)
AUTOCORRELATION_LEFT = Concern(
    "recruitment_autocorrelation_left",
    Severity.caution,
    "The residuals keep a lag-1 autocorrelation of {autocorrelation:.2f} (p = {p:.2g}) beyond "
    "what the fit allows for, so the intervals may be too narrow.",
    'Compare with productivity = "drifting" in a stock_recruit analysis.',
)
BEVERTON_HOLT_COVERAGE = Concern(
    "beverton_holt_intervals_narrow",
    Severity.note,
    "In simulations, the 90% intervals of a Beverton-Holt curve with independent residuals "
    "covered the truth 83% to 86% of the time.",
    'Compare with residuals = "autocorrelated", whose intervals covered it 85% to 90% of the time.',
)
EXTREME_RESIDUAL = Concern(
    "recruitment_extreme",
    Severity.caution,
    "The recruits of year class {years} are far from the curve. Those of {year} are {ratio:.3g} "
    "times what it expects: a residual of {residual:.1f} on the log scale, or {score:.1f} "
    "standard deviations.",
    "Check the spawners and recruits of that year class, and their unit. To fit without it, "
    "leave its recruits empty.",
)
TREND = Concern(
    "recruitment_trend",
    Severity.caution,
    "Recruitment may be non-stationary: the residuals have a trend of {trend:+.2g} a year (p = "
    "{p:.2g}).",
    "Compare with a shorter window of year classes (first_year_class), or with productivity = "
    '"drifting" in a stock_recruit analysis.',
)
AUTOCORRELATION = Concern(
    "recruitment_autocorrelated",
    Severity.caution,
    "Recruitment may be non-stationary: the residuals have a lag-1 autocorrelation of "
    "{autocorrelation:.2f} (p = {p:.2g}), so the intervals are too narrow. In simulations with an "
    "autocorrelation of 0.6, 90% intervals covered the truth 62% to 88% of the time.",
    'Set residuals = "autocorrelated".',
)
NO_LIMIT = Concern(
    "no_s_lrp",
    Severity.caution,
    "There is no s_lrp: at no number of spawners does the chance of recruitment below half its "
    "maximum fall to {tolerated:g}. The lowest is {lowest:.2f}.",
    "Pool the stock with others, or adopt an LRP as lrp_eggs in the table stocks.",
)
EXTRAPOLATED = Concern(
    "s_lrp_extrapolated",
    Severity.caution,
    "s_lrp is {ratio:.2g} times the most spawners ever seen, so it is an extrapolation.",
    "Compare it with the LRPs of similar rivers.",
)
IMPOSSIBLE_LRP = Concern(
    "lrp_impossible_for_area",
    Severity.unfit,
    "An LRP of {lrp:,.2f} eggs for {area:,.0f} m² is {density:.2g} eggs per 100 m², where rivers "
    "need hundreds. The eggs or the area are in another unit.",
    "Give eggs as totals and the area in m². If the pairs are densities, or not eggs, say so in "
    'spawner_unit and recruit_unit, as in "eggs per m2".',
)
BELOW_REPLACEMENT = Concern(
    "below_replacement",
    Severity.caution,
    "Productivity is below replacement (alpha {alpha:.3g}), so there is no sustainable yield: "
    "h_star, s_star and what follows from them are missing.",
    "Check that recruits are counted before fishing, and in the spawners' unit.",
)
MAY_BE_BELOW_REPLACEMENT = Concern(
    "may_be_below_replacement",
    Severity.note,
    "There is a {chance:.0%} chance that productivity is below replacement.",
    "Read the intervals of h_star and s_star, which reach zero.",
)
USR_NOT_ABOVE = Concern(
    "usr_not_above_lrp",
    Severity.caution,
    "The upper stock reference is not above the limit reference point, so there is no cautious "
    "zone.",
    "Adopt a USR from other evidence before calling the stock healthy.",
)
FORCED_ABOVE_REPLACEMENT = Concern(
    "pooled_below_replacement",
    Severity.caution,
    "Its own pairs put productivity below replacement, which this model rules out: its yield "
    "comes from that assumption.",
    "Put it in exclude_stocks, and fit it alone.",
)
RATIOS_INCLUDE = Concern(
    "ratios_include_weak_rivers",
    Severity.caution,
    "The ratios include {rivers}, whose own pairs are below replacement.",
    "Put those rivers in exclude_stocks.",
)
RATIOS_LEAVE_OUT = Concern(
    "ratios_leave_out_rivers",
    Severity.note,
    "The ratios leave out {rivers}, which have no s_lrp.",
    "Check that the other rivers stand for those that will take the ratios.",
)
NO_AREA = Concern(
    "lrp_without_area",
    Severity.caution,
    "It has no wetted_area_m2, so s_lrp gives no lrp in eggs.",
    "Give its wetted_area_m2 in the table stocks.",
)
TWO_MODES = Concern(
    "posterior_two_modes",
    Severity.caution,
    "The posterior has two modes: alpha {alpha[0]:.2g} with r_max {r_max[0]:.3g}, which holds "
    "{share:.0%} of it, and alpha {alpha[1]:.2g} with r_max {r_max[1]:.3g}. An estimate may lie "
    "between them.",
    'Read the intervals of method = "mcmc", which weighs both.',
)
FORM_NOT_COMPARED = Concern(
    "form_not_compared",
    Severity.note,
    "The comparison lacks {curve} with {covariates}: {reason}",
    "Mend that cause, or compare the other forms alone.",
)
