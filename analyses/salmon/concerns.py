"""What may be in doubt about a salmon run, its reference points or its harvest rules."""

from ...models.caveats import Concern, Severity

CATCH_ABOVE_RUN = Concern(
    "catch_above_calibration",
    Severity.caution,
    "In {years} the catch exceeds the independent estimate of the {run} run.",
    "Check both. If fish were caught more than once, that is possible; if not, mend the one that "
    "is wrong.",
)
EXACT_CALIBRATION = Concern(
    "calibration_taken_as_exact",
    Severity.note,
    "The independent estimates of the {run} run in {years} have no standard error, and are taken "
    "as exact.",
    "Give their se in the table returns.",
)
NO_EFFORT = Concern(
    "run_without_effort",
    Severity.caution,
    "There is no estimate of the run in {years}, which lacks a catch or has no rod days.",
    "Give the catch and rod days, or choose another method for those years in return_methods.",
    confined=True,
)
LITTLE_EFFORT = Concern(
    "run_from_little_effort",
    Severity.unfit,
    "The run of {years} is raised from as few as {rod_days:g} rod days, where the calibration "
    "years had at least {least:,.0f}. So little fishing says almost nothing of the run.",
    "Choose another method for those years in return_methods, or the method none.",
    confined=True,
)
NO_TRAP_COUNT = Concern(
    "run_without_trap_count",
    Severity.caution,
    "The {run} run of {years} has no trap count, and so no estimate.",
    "Give the fish trapped, or choose another method for those years in return_methods.",
    confined=True,
)
NOT_A_SALMON = Concern(
    "species_not_salmon",
    Severity.caution,
    "The stock is of {species}, so its zone in {years} is judged on spawners, and not on returns "
    "before fishing as a salmon's is. Its eggs and reference points still come from a salmon's "
    "methods.",
    'Give its reference points in adopted_points, and judge it with model = "status".',
)
NO_LIMIT_TO_CARRY = Concern(
    "transfer_without_lrp",
    Severity.caution,
    "There are no reference points, because {source} gives this stock no LRP.",
    "Give it lrp_eggs in the table stocks, name another analysis in lrp_from, or put it in "
    "exclude_stocks.",
)
RUNS_WITHOUT_ERROR = Concern(
    "rules_not_tried_without_error",
    Severity.note,
    "The runs of {years} have no standard error, so the rules' risk is not tried on them.",
    "Set abundance_cv to try it.",
)
RUNS_UNKNOWN = Concern(
    "rules_not_tried_without_spawners",
    Severity.note,
    "The eggs before angling are unknown in {years}, so the rules' risk is not tried on them.",
    "Give those years' runs and losses.",
)
SIZE_NOT_ANGLED = Concern(
    "size_group_not_angled",
    Severity.caution,
    "angling_characteristics has no row for {size_group} salmon, which carry up to {share:.0%} "
    "of a year's eggs. The rules' risk is worked out as if none were caught.",
    "Add that row, with an exploitation_rate of 0 if none is caught.",
)
REPLICATES_INCOMPLETE = Concern(
    "replicates_incomplete",
    Severity.note,
    "At a sea survival of {sea_survival:g}, with the curve {curve}, {count} of {replicates} "
    "rivers lack some values. The first: {reason}",
    "Read the column replicates beside each value, or simulate more years.",
)
