"""What the engine may doubt about a fit that converged."""

from ..caveats import Concern, Severity

NEARLY_CONFOUNDED = Concern(
    "nearly_confounded",
    Severity.note,
    "Some estimates are nearly confounded, by their correlation: {pairs}.",
    "Read them together, or fix one of each pair or give it a prior.",
)
APPROXIMATION_POOR = Concern(
    "approximation_poor",
    Severity.caution,
    "The Laplace approximation is not to be trusted for {parameters}: importance sampling gives "
    "Pareto k {k:.2f}, and keeps {kept:.0%} of its draws.",
    'Compare with method = "mcmc".',
)
APPROXIMATION_POOR_FOR_EFFECTS = Concern(
    "approximation_poor_for_effects",
    Severity.caution,
    "The Laplace approximation is not to be trusted for the random effects from {first} to "
    "{last}: importance sampling gives Pareto k {k:.2f}, and keeps {kept:.0%} of its draws.",
    'Compare with method = "mcmc".',
)
ESTIMATES_NOT_FINITE = Concern(
    "estimates_not_finite",
    Severity.caution,
    "The estimate, standard error or some draws of {quantities} are not finite.",
    "Do not use those quantities, or narrow them with bounds or priors.",
)
OTHER_OPTIMUM = Concern(
    "other_optimum",
    Severity.note,
    "Restarts found another optimum {gap:.3g} higher in the objective (optima in all: {optima}).",
    "Nothing is needed: the best one is reported, and the data clearly prefer it.",
)
RIVAL_OPTIMUM = Concern(
    "rival_optimum",
    Severity.caution,
    "Restarts found another optimum {gap:.3g} higher in the objective (optima in all: {optima}). "
    "The data support both, and standard errors describe only one.",
    'Use method = "mcmc", or choose between them with bounds or priors.',
)
CHAINS_DISAGREE = Concern(
    "chains_disagree",
    Severity.caution,
    "The chains disagree about {parameter}: R-hat is {r_hat:.3f}.",
    "Take more draws, or give firmer priors.",
)
FEW_EFFECTIVE_DRAWS = Concern(
    "few_effective_draws",
    Severity.note,
    "The effective sample size of {parameter} is only {ess:.0f}.",
    "Take more draws.",
)
DIVERGENT_TRANSITIONS = Concern(
    "divergent_transitions",
    Severity.caution,
    "{divergences} of {transitions} transitions diverged.",
    "Raise target_accept, or give firmer priors.",
)
TRANSITIONS_CUT_SHORT = Concern(
    "transitions_cut_short",
    Severity.note,
    "{share:.0%} of transitions were cut short at max_depth, so sampling was slow.",
    "Give firmer priors, or take more draws.",
)
INFLUENTIAL_OBSERVATIONS = Concern(
    "influential_observations",
    Severity.note,
    "The fit leans heavily on {observations}, so the comparison of models by PSIS-LOO is "
    "unreliable.",
    "Check those data, and do not choose between models on elpd_loo alone.",
)
