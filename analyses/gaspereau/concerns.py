"""What may be in doubt about a gaspereau assessment: its data, its fit and its advice."""

from ...models.caveats import Concern, Severity

YEAR_GAPS = Concern(
    "years_without_data",
    Severity.note,
    "There are no {data} to fit in {years}, so the model fills those years from the others.",
    "Supply them if they exist.",
)
LATEST_YEAR_GAP = Concern(
    "latest_year_without_data",
    Severity.caution,
    "The latest year, {years}, has no {data} to fit, though the year before has. Its status rests "
    "on the other data, and may move once they are in.",
    "Supply them, or set last_year to the year before.",
    confined=True,
)
YEARS_OUTSIDE = Concern(
    "years_outside_landings",
    Severity.caution,
    "The data of {years} are left out, as they lie outside the years with landings.",
    "Give those years' landings, or set first_year and last_year to choose.",
)
AGES_UNREAD = Concern(
    "ages_mostly_unread",
    Severity.caution,
    "The ages of {years} are left out: up to {share:.0%} of the catch or of its scales has no "
    "usable reading, which is above max_share_unaged.",
    "Read more scales, or raise max_share_unaged to use the ages as they are.",
)
AGES_OUTSIDE = Concern(
    "ages_outside_range",
    Severity.caution,
    "Fish outside ages_at_maturity or max_age are left out of the ages of {years}. The largest "
    "class is {share:.2%} of {year}: age {age}, with {previous_spawnings} previous spawnings.",
    "Widen ages_at_maturity or max_age if those readings are right.",
)
PLUS_AS_EXACT = Concern(
    "plus_group_taken_as_exact",
    Severity.caution,
    "The model has no plus group, so the fish of age {age} or more in {years} (up to {share:.0%} "
    "of a sample) are fitted as exactly that age, which biases mortality and the age at "
    "maturity.",
    "Give those fish's own ages, or estimate Z with a catch_curve, which allows for a plus group.",
)
LIKELY_PLUS_GROUP = Concern(
    "plus_group_undeclared",
    Severity.caution,
    "In {years}, age {age} holds too many fish for the decline before it, and no fish is older. "
    "If it stands for that age and older, mortality comes out too low.",
    "If so, write the age as {age}+, or set plus_group = {age} in a catch_curve analysis.",
)
NO_FIRST_SPAWNERS = Concern(
    "no_first_time_spawners",
    Severity.unfit,
    "Not one of the {fish:,.0f} fish aged in {years} is a first-time spawner, so "
    "previous_spawnings seems to count the present spawning too.",
    "Count previous spawnings from 0: subtract 1 in the file.",
)
PROPORTIONS = Concern(
    "ages_are_proportions",
    Severity.caution,
    "The ages of {years} add up to {total:.3g}, so they are proportions, and counts are needed: "
    "the errors and the weight of each year depend on the number of fish aged.",
    "Give the number of fish of each age in the column fish.",
)
INDEX_NOT_FITTED = Concern(
    "index_not_fitted",
    Severity.caution,
    "The series {names} in indices is not fitted: this analysis fits only {fitted}.",
    "If it is a catch rate or a larval index, name it cpue or larval, and fit a catch_at_age. "
    "Otherwise set indices to the series that you want.",
)
LOGBOOKS_REPLACED = Concern(
    "logbook_cpue_replaced",
    Severity.note,
    "The series cpue in indices is fitted in place of the logbooks' catch rate.",
    "Remove that series to fit the logbooks.",
)
INDEX_SE_UNUSED = Concern(
    "index_se_unused",
    Severity.note,
    "The se of the {index} index is not used: one SD holds for every year.",
    "Set {index}_sd to suit it.",
)
INDEX_ZEROS = Concern(
    "index_zeros",
    Severity.caution,
    "The {index} index is zero or less in {years}: a lognormal cannot fit it, so the lowest "
    "years are left out.",
    "If nothing was sampled, leave the cell empty. If none was found, give the least that could "
    "have been seen.",
)
INDEX_GAPS = Concern(
    "index_gaps",
    Severity.note,
    "There is no {index} index in {years}.",
    "Supply it if it exists.",
)
WEIGHTS_BORROWED = Concern(
    "weights_from_nearest_ages",
    Severity.note,
    "The weights at age {ages} are taken from the nearest ages.",
    "Give them in the table weight_at_age.",
)
COUNTS_LEFT_OUT = Concern(
    "spawner_counts_left_out",
    Severity.caution,
    "The spawner count {series} is left out in {years}, where it is zero or partly blank.",
    "If nothing was counted, remove the rows. If no fish passed, give the least that could have "
    "been seen.",
)
COUNTS_OUTSIDE = Concern(
    "spawner_counts_outside_years",
    Severity.note,
    "The spawner counts of {years} are not fitted, as they lie outside the years of the model.",
    "Give those years' landings, or set first_year and last_year.",
)
COUNT_CV_ASSUMED = Concern(
    "spawner_count_cv_assumed",
    Severity.note,
    "The spawner counts of {years} have neither cv nor se, so they are given a CV of {cv:g}.",
    "Give their cv or se, or set count_cv.",
)
NORMAL_ERRORS = Concern(
    "normal_errors_too_small",
    Severity.caution,
    "Normal errors of one size understate those of the large classes: in simulations, 90% "
    "intervals of biomass covered the truth 49% of the time. So only the last year has an "
    "interval, which covered it 83% of the time. The reference points take the biomass and "
    "recruits as exact.",
    'Use form = "state_space".',
)
NO_INDEX = Concern(
    "last_rate_undetermined",
    Severity.caution,
    "With no larval index or count of its spawners, the data hardly determine the exploitation "
    "rate of {years}. It is tied to those of the three years before, and the last few years rest "
    "on that. In simulations, that year's biomass came out 14% to 24% too low, and its 90% "
    "interval covered the truth 83% to 86% of the time.",
    'Add spawner_counts or a larval index for that year, or use form = "state_space".',
)
RETROSPECTIVE = Concern(
    "retrospective_pattern",
    Severity.caution,
    "The last year's spawner biomass has been revised one way as data were added: Mohn's rho is "
    "{rho:+.2f} over {peels} peels, where −0.22 to 0.30 is usual. If that goes on, the "
    "{ssb:,.0f} kg of {years} will become {corrected:,.0f} kg.",
    "Add spawner_counts for the last years. Until then, weigh the advice against that figure too.",
)
EXTREME_TOTAL = Concern(
    "assessment_residual_extreme",
    Severity.caution,
    "The model cannot explain the {data} of {years}. In {year} it has {observed:,.9g}, a "
    "residual of {residual:.1f} standard deviations, and the estimates of the years around it "
    "follow that one value.",
    "Check the value and its unit. To fit without it, leave its cell empty.",
)
EXTREME_AGES = Concern(
    "age_residual_extreme",
    Severity.caution,
    "The model cannot explain the ages of {years}. In {year}, age {age} with "
    "{previous_spawnings} previous spawnings is {observed:.1%} of the catch, a residual of "
    "{residual:.1f} standard deviations.",
    "Check that year's sample. If its fish were caught together, lower max_sample_size.",
)
NO_RESIDUALS = Concern(
    "residuals_missing",
    Severity.caution,
    "There are no residuals, so the data were not checked against the fit: {reason}",
    'Look at the residuals of form = "multinomial".',
)
PEEL_FAILED = Concern(
    "peel_failed",
    Severity.note,
    "The peel to {years} failed, and is not in Mohn's rho: {reason}",
    "Read Mohn's rho with its number of peels.",
)
M_PROFILE_LEVEL = Concern(
    "m_profile_level",
    Severity.caution,
    "The data do not identify M well: its profile does not rise enough to close a 95% interval "
    "between {low:.2g} and {high:.2g}.",
    "Give m a value or a prior.",
)
SELF_TEST_FAILED = Concern(
    "self_test_refits_failed",
    Severity.note,
    "{failed} of the self-test's {refits} refits failed, and its figures leave them out. One: "
    "{reason}",
    "Take its coverage as optimistic.",
)
YEAR_CLASS_UNSEEN = Concern(
    "year_class_unseen",
    Severity.note,
    "No fish of the year class {years} was aged, so it has no recruits.",
    'Age more fish, or use form = "state_space".',
)
NO_YEAR_CLASS = Concern(
    "no_complete_year_class",
    Severity.caution,
    "No year class born in these years is complete, so there are no reference points or status.",
    "Add years, or set reference_points = false.",
)
NO_CURVE = Concern(
    "no_stock_recruit_curve",
    Severity.caution,
    "There are no reference points or status, for want of a stock-recruit curve: {reason}",
    "Give alpha and beta priors, or set reference_points = false.",
)
CUT_SHORT = Concern(
    "oldest_age_too_low",
    Severity.caution,
    "No fish lives past age {age}, although without fishing {share:.0%} of spawners would. The "
    "reference points depend on that.",
    "If fish do live longer, extend {setting}.",
)
CANNOT_REPLACE = Concern(
    "cannot_replace_itself",
    Severity.unfit,
    "The stock cannot replace itself even without fishing, so MSY and its rates are zero.",
    "Check that spawners are in kg and recruits in fish.",
)
EXPECTED_CATCH_LIMITS = Concern(
    "expected_catch_limits_low",
    Severity.note,
    "There is no f_max_expected_catch: alpha_max or k_max is below the estimate.",
    "Raise alpha_max or k_max.",
)
EXPECTED_CATCH_VAGUE = Concern(
    "expected_catch_undetermined",
    Severity.note,
    "There is no f_max_expected_catch: the pairs are too few or scattered.",
    "Use f_msy, with its interval.",
)
