"""What a stock's pairs may leave in doubt about its curve."""

from ..caveats import Concern, Severity

NO_DENSITY_DEPENDENCE = Concern(
    "curve_may_be_proportional",
    Severity.note,
    "The likelihood is flat: the data cannot rule out recruits in proportion to spawners (no "
    "density dependence). The parameters are poorly determined, and the intervals lean on the "
    "prior.",
    "Give beta a prior, or pool the stock with others.",
)
NO_LIMIT_TO_ALPHA = Concern(
    "curve_may_be_level",
    Severity.note,
    "The likelihood is flat: the data cannot rule out recruits that do not depend on spawners "
    "(no limit to alpha). The parameters are poorly determined, and the intervals lean on the "
    "prior.",
    "Give alpha a prior, or pool the stock with others.",
)
VAGUE_BETA = Concern(
    "curve_vague",
    Severity.note,
    "The likelihood is flat: the data cannot rule out a very different beta. The parameters are "
    "poorly determined, and the intervals lean on the prior.",
    "Give beta a prior, or pool the stock with others.",
)
UNDETERMINED = Concern(
    "reference_points_undetermined",
    Severity.unfit,
    "The likelihood is flat, and the data do not determine the reference points: the spawners "
    "that give half the maximum recruitment could be anywhere from {low} to {high} {unit} (90% "
    "interval), and the year classes had {fewest} to {most}. The limit by form of curve: {limits}.",
    "Give alpha and beta priors from similar rivers, or adopt reference points from other "
    "evidence.",
)
FEW_DRAWS = Concern(
    "curve_draws_few",
    Severity.caution,
    "The curve's intervals rest on few draws: only {share:.0%} of them count.",
    'Use method = "mcmc".',
)
NO_DRIFT = Concern(
    "no_drift_found",
    Severity.note,
    "No drift was found: drift_sd is 0, so productivity was fitted as constant.",
    'Set productivity = "constant", which gives the same result.',
)
