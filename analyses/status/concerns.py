"""What may be in doubt about a status, for any species."""

from ...models.caveats import Concern, Severity

NO_LRP = Concern(
    "status_without_lrp",
    Severity.caution,
    "There is no status, because the analysis {source} gives this stock no lrp.",
    "Give it lrp_eggs in the table stocks, name another analysis in reference_points, or put it "
    "in exclude_stocks.",
)
NO_USR = Concern(
    "status_without_usr",
    Severity.note,
    "There is no USR, so a year above the LRP has no zone: it may be cautious or healthy.",
    "Give a usr in adopted_points, or name an analysis that has one in reference_points.",
)
TOO_VAGUE = Concern(
    "status_too_vague",
    Severity.unfit,
    "The abundance of {years} is not known within a factor of ten, which leaves its zone open.",
    "Do not advise on those years. Estimate their run by another method, or from more data.",
    confined=True,
)
RULES_DISAGREE = Concern(
    "zone_disputed",
    Severity.note,
    "In {years} the estimates point to one zone, and the probabilities to another. The zone "
    'follows zone_rule = "{rule}".',
    "Read the probabilities beside the zone. To be precautionary, take the lower of the two zones.",
    confined=True,
)
TAKEN_AS_EXACT = Concern(
    "status_taken_as_exact",
    Severity.note,
    "The abundance or removal rate of {years} has no standard error, so its probabilities hold the "
    "uncertainty of the reference points alone.",
    "Give the standard errors beside the estimates.",
    confined=True,
)
ASSUMED_RATE = Concern(
    "exploitation_rate_assumed",
    Severity.note,
    "{note}",
    "Replace the assumed rate in exploitation_rates with an estimate when there is one.",
    confined=True,
)
NO_REMOVALS = Concern(
    "removals_unknown",
    Severity.note,
    "No catch or harvest is recorded, so the removal rate is unknown.",
    "Give the catches in angling_catches or harvests, with 0 where the river was closed.",
)
RETURNS_AS_SPAWNERS = Concern(
    "returns_taken_as_spawners",
    Severity.caution,
    "The zone is judged on spawners, but no catch or harvest is recorded. The returns of {years} "
    "stand in for them, and are too many if any fish were taken after the count. The removal rate "
    "is unknown.",
    "Give the catches in harvests, with 0 where there was none. If the counts are of spawners, "
    "give them in spawner_counts.",
    confined=True,
)
NO_ABUNDANCE = Concern(
    "status_without_abundance",
    Severity.caution,
    "There is no status: the reference points are in {unit}, and the stock has no abundance to "
    "judge in that unit.",
    "Check the stock's name. Fish come from returns or spawner_counts; eggs from return_methods "
    "with a fecundity, or from the setting index; kg from spawner_biomass, or from the setting "
    "abundance_from.",
)
STAGE_UNSTATED = Concern(
    "judged_on_unstated",
    Severity.note,
    "Nothing says whether the reference points apply to returns or to spawners, so the zone is "
    "judged on {stage}.",
    "Give judged_on in adopted_points.",
)
STAGE_UNKNOWN = Concern(
    "status_needs_removals",
    Severity.caution,
    "The zone is judged on {stage}, which are unknown in {years} without those years' removals.",
    "Give the catches in harvests, with 0 where there was none.",
    confined=True,
)
FAR_FROM_LRP = Concern(
    "abundance_far_from_lrp",
    Severity.caution,
    "Every year is between {low:.2g} and {high:.2g} times the LRP, so the two may be in different "
    "units.",
    "Give both as totals of {unit}. A source can convert thousands or millions.",
)
INDEX_ALONE = Concern(
    "status_from_index",
    Severity.note,
    "The status rests on the series {index} alone. It uses no count or catch, and has no removal "
    "rate.",
    "For a removal rate, judge the stock's returns and catches in an analysis without index.",
)
PASSED_OVER = Concern(
    "abundance_passed_over",
    Severity.note,
    "The status of {years} rests on {used}, and not on the stock's other counts of those years.",
    "Nothing is needed if they agree. Otherwise check both.",
    confined=True,
)
COUNT_NOT_JUDGED = Concern(
    "spawner_count_not_judged",
    Severity.note,
    "The status does not use the spawner counts of {years} that are relative, or of another series "
    "than the one named (from {place}).",
    "If they count all the spawners, set relative to false, or name them in series.",
    confined=True,
)
COUNT_BLANK = Concern(
    "status_count_blank",
    Severity.note,
    "There is no status in {years}, because the count is blank (from {place}).",
    "Fill it in, with 0 if no fish came.",
    confined=True,
)
COUNT_PARTIAL = Concern(
    "count_lacks_size_group",
    Severity.caution,
    "The count of {years} has only one of its size groups, and is left out (from {place}).",
    "Give the other, with 0 if there were none, or give the total without a size group.",
    confined=True,
)
SEVERAL_COUNTS = Concern(
    "several_spawner_counts",
    Severity.caution,
    "Several series count all the spawners of {years}. The lowest is judged, and the others are "
    "left out (from {place}).",
    "Name one in the setting series. If each counts a part of the river, give their sum.",
    confined=True,
)
CATCH_BEFORE_COUNT = Concern(
    "catch_taken_before_count",
    Severity.caution,
    "In most years the harvest exceeds the count in returns ({place}), so the count is taken to be "
    "of the fish that escaped the fishery.",
    "If it is, give it in spawner_counts. If not, check the units of both.",
)
CATCH_ABOVE_COUNT = Concern(
    "catch_above_returns",
    Severity.caution,
    "More fish were taken in {years} than returned ({place}), so the spawners and the removal rate "
    "are unknown.",
    "Check both. If the fish are counted after the fishery, give them in spawner_counts.",
    confined=True,
)
REMOVALS_MISSING = Concern(
    "removals_missing",
    Severity.note,
    "The fish taken in {years} are not given, or only by weight, so the removal rate is unknown.",
    "Give them in harvests, with 0 where there was none. A weight needs mean_weight_kg in "
    "fisheries.",
    confined=True,
)
FISHERY_MISSING = Concern(
    "fishery_missing",
    Severity.caution,
    "Fewer fisheries have a row in {years} than in the year before, so the removals may be too "
    "low.",
    "Add the row: with 0 if the fishery took none, or with an empty cell if that is not known.",
    confined=True,
)
RELEASES_SURVIVE = Concern(
    "released_fish_taken_to_survive",
    Severity.note,
    "The {fish:,.0f} fish that anglers released are all taken to have survived.",
    "To count their deaths, give the stock rows of return_methods and release_mortality.",
)
