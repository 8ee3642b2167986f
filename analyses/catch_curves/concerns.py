"""What may be in doubt about a catch curve, or a simulation of one."""

from ...models.caveats import Concern, Severity

Z_BLANK = Concern(
    "z_blank",
    Severity.caution,
    "{years} has no Z: its cell in total_mortality is empty.",
    "Fill it in, or remove the row.",
    confined=True,
)
STILL_MATURING = Concern(
    "z_lowered_by_maturing_fish",
    Severity.caution,
    "Of the fish past the first age of the curve, {share:.0%} are first-time spawners, which hide "
    "part of the mortality. In simulations of such runs, Z came out about a fifth too low, and its "
    "90% intervals covered the truth 65% to 76% of the time.",
    'Set curve = "previous_spawnings".',
)
MAY_BE_MATURING = Concern(
    "z_assumes_full_maturity",
    Severity.note,
    "A curve on age assumes that no fish joins the sampled stock after the first age fitted. In "
    "simulated spawning runs, where some do, Z came out about a fifth too low, and its 90% "
    "intervals covered the truth 65% to 76% of the time.",
    'Record previous_spawnings and set curve = "previous_spawnings", or set youngest_age to the '
    "age by which all fish have matured.",
)
NOT_RAISED = Concern(
    "z_without_catch_at_age",
    Severity.caution,
    "{years} has no Z: it has samples, but no catch at age.",
    'Give the year\'s harvests, or set ages_from = "samples".',
    confined=True,
)
NO_FISH = Concern(
    "z_without_fish",
    Severity.caution,
    "{years} has no Z: it has no usable fish within the curve's ages.",
    "Check the year's ages, and youngest_age and oldest_age.",
    confined=True,
)
FEW_AGES = Concern(
    "z_with_few_ages",
    Severity.caution,
    "{years} has no Z: fewer than three ages on the descending limb hold fish.",
    'Set curve = "age" or "chapman_robson", which need only two.',
    confined=True,
)
NO_DECLINE = Concern(
    "z_without_decline",
    Severity.caution,
    "{years} has no Z: its fish show no decline to measure.",
    "Age more fish, or set youngest_age to the first that is fully caught.",
    confined=True,
)
NO_REPEAT_SPAWNER = Concern(
    "z_without_repeat_spawners",
    Severity.caution,
    "{years} has no Z: none of its {fish:g} fish is a repeat spawner, so Z may be too high to "
    "measure.",
    "Age more fish. Do not read the gap as a year of usual mortality.",
    confined=True,
)
ONE_AGE = Concern(
    "z_with_one_age",
    Severity.caution,
    "{years} has no Z: none of its {fish:g} fish is past the first age, so Z may be too high to "
    "measure.",
    "Age more fish. Do not read the gap as a year of usual mortality.",
    confined=True,
)
NEEDS_COUNTS = Concern(
    "z_needs_counts",
    Severity.caution,
    "{years} has no Z: its ages are proportions, and counts are needed for the Chapman-Robson "
    "estimate.",
    "Give the number of fish of each age in the column fish.",
    confined=True,
)
CHOSEN_BY_LENGTH = Concern(
    "ages_may_be_chosen_by_length",
    Severity.caution,
    "The stock has length frequencies. If fish were chosen for ageing by length, these counts "
    "overstate old fish and Z is too low.",
    'Set ages_from = "catch_at_age".',
)
UNDATED = Concern(
    "fish_without_year",
    Severity.caution,
    "{fish:g} sampled fish have no year, and are left out.",
    "Give each row its year or date.",
)
UNUSABLE = Concern(
    "fish_without_usable_age",
    Severity.note,
    "{fish:g} sampled fish of {years} have no usable age or species, and are left out.",
    "Nothing is needed, unless the unread fish differ in age from the others.",
)
SPAWNINGS_BLANK = Concern(
    "spawnings_blank",
    Severity.caution,
    "{fish:g} aged fish of {years} have no previous_spawnings, and are left out. If a blank "
    "means a first spawning, Z is too low.",
    "Write 0 for a first-time spawner.",
    confined=True,
)
DISPERSION_UNKNOWN = Concern(
    "overdispersion_unmeasured",
    Severity.note,
    "Too few classes hold fish in {years} to measure overdispersion, so Z's errors there reflect "
    "sampling alone.",
    "Take those intervals as too narrow.",
    confined=True,
)
OUTLYING_AGE = Concern(
    "age_moves_z",
    Severity.caution,
    "In {years}, {fish:g} fish of age {age} or more lie far beyond the others, whose oldest is "
    "{oldest}. With them the Z of {year} is {z:.2f}, and without them {without:.2f}.",
    "If {age} is a code for an unread scale, leave the cell empty. Otherwise set oldest_age to "
    "the oldest age to fit.",
)
RISING = Concern(
    "z_not_a_mortality",
    Severity.unfit,
    "The counts do not decline in {years}, so Z is not a mortality there.",
    "Set youngest_age to the first age that is fully caught, or age more fish.",
    confined=True,
)
BELOW_M = Concern(
    "z_below_m",
    Severity.caution,
    "Z is below M ({m:g}) in {years}, so the exploitation rate is taken as 0.",
    "Check m, and the ages of those years.",
    confined=True,
)
VAGUE_Z = Concern(
    "z_too_vague",
    Severity.unfit,
    "The Z of {years} has a standard error above {limit:g}, so the share of fish that survive is "
    "not known within a factor of ten.",
    "Do not advise on those years alone. Age more fish.",
    confined=True,
)
FEW_SAMPLES = Concern(
    "removal_status_from_few_samples",
    Severity.note,
    "The removal status rests on the ages of {years} alone, and one strong or weak year class "
    "moves a year's Z.",
    "Sample for three years or more before changing the fishery.",
)
NO_ESTIMATES = Concern(
    "strategy_never_assessed",
    Severity.caution,
    "No assessment of strategy {strategy} gave an estimate, so its rule never acted.",
    "Raise sample_sizes, or choose another curve.",
)
