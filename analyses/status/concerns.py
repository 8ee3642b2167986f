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
    "There is no USR, so years above the LRP have no zone.",
    "Name an analysis that gives a usr, such as a transfer, in reference_points.",
)
TOO_VAGUE = Concern(
    "status_too_vague",
    Severity.unfit,
    "The abundance of {years} is not known within a factor of ten, which leaves its zone open.",
    "Do not advise on those years. Estimate their run by another method, or from more data.",
    confined=True,
)
ZONE_WITHHELD = Concern(
    "zone_withheld",
    Severity.caution,
    "There is no zone in {years}: the estimate is on one side of a reference point, and more "
    "than half of the probability on the other.",
    "Read the probabilities. To be precautionary, take the lower zone.",
    confined=True,
)
ZONE_DISPUTED = Concern(
    "zone_disputed",
    Severity.note,
    "In {years} the zone follows the estimates, but with their uncertainty another zone is more "
    "likely than not.",
    "Read the probabilities beside the zone.",
    confined=True,
)
