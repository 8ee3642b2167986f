"""A fit by MCMC: the Laplace fit, then the chains, then their verdict and summaries."""

from dataclasses import replace

import numpy as np

from ...caveats import Severity
from .. import concerns
from ..declaration import DeclarationError, Floats, Sampler
from ..diagnosis import listed
from ..layout import split
from ..marginal import Marginal
from ..pareto import K_LIMIT
from ..problem import Problem
from ..result import Covariance, Findings, Fit, Summary, Verdict
from ..search import search
from ..uncertainty import derived_draws, in_batches, not_finite
from .chains import Trace, sample
from .convergence import mixing
from .criteria import criteria
from .preconditioner import target_from

# Each pair is where a caveat starts, and where the fit fails.
R_HAT_LIMITS = (1.01, 1.05)
ESS_LIMITS = (400, 100)
DIVERGENT_LIMITS = (0.0, 0.01)
# Up to this share, divergences cannot move a 90% interval and are only noted.
FEW_DIVERGENT = 0.002
SHORTEST_CHAIN = 50
# Terms are kept for about this many draws, or fewer if they would pass this many numbers.
TERM_DRAWS = 4000
TERM_NUMBERS = 20_000_000


def fit_mcmc(
    problem: Problem,
    sampler: Sampler,
    seed: int,
    draws: int,
    restarts: int,
    covariances: tuple[str, ...],
) -> Fit:
    length = -(-draws // sampler.chains)
    if length < SHORTEST_CHAIN:
        raise DeclarationError(
            f"MCMC with {sampler.chains} chains needs draws of at least "
            f"{SHORTEST_CHAIN * sampler.chains}, not {draws}."
        )
    if not problem.free.any() and not problem.active.any():
        raise DeclarationError("Every parameter is fixed, so MCMC has nothing to sample.")
    marginal = Marginal(problem, as_density=True)
    start, solution = search(marginal, restarts, np.random.default_rng([seed, 0]))
    if solution is None:
        return Fit("mcmc", start, problem.values(problem.x, problem.u))
    point = solution.point
    if start.unidentified or start.at_bound:
        improper = replace(start, message=f"The posterior is improper: {start.message}")
        return Fit("mcmc", improper, problem.values(point.x, point.u))
    target = target_from(marginal, solution)
    rng = np.random.default_rng([seed, 1])
    trace = sample(problem.kernels, problem.model.observations, target, sampler, length, rng)
    verdict = _judge(problem, trace, sampler)
    theta, u = (np.concatenate(column)[:draws] for column in (trace.theta, trace.u))
    values = problem.layout.split_fixed(theta)
    values |= problem.layout.split_random(problem.random_scale.natural(u))
    summaries = {name: Summary.from_draws(value) for name, value in values.items()}
    last = {name: np.asarray(summary.estimate) for name, summary in summaries.items()}
    if not verdict.converged:
        return Fit("mcmc", verdict, last)
    derived = derived_draws(problem, theta, u)
    summaries |= {name: Summary.from_draws(value) for name, value in derived.items()}
    verdict, terms = _with_criteria(problem, verdict, theta, u)
    found = Findings(
        summaries,
        values | derived,
        terms,
        {name: float(value.sum()) for name, value in terms.items()},
        Covariance(tuple(problem.free_names), _covariance(theta[:, problem.free])),
        {name: _covariance(derived[name].reshape(draws, -1)) for name in covariances},
    )
    verdict = replace(verdict.doubted(*not_finite(found)), other_optima=start.other_optima)
    return Fit("mcmc", verdict, last, found)


def _covariance(draws: Floats) -> Floats:
    centred = draws - draws.mean(axis=0)
    return np.asarray(centred.T @ centred / (len(draws) - 1))


def _judge(problem: Problem, trace: Trace, sampler: Sampler) -> Verdict:
    sampled = np.concatenate([trace.theta[..., problem.free], trace.u[..., problem.active]], axis=2)
    random_names = np.array(problem.layout.random_names(problem.labels), str)[problem.active]
    names = [*problem.free_names, *random_names]
    if not np.isfinite(sampled).all() or not np.ptp(sampled, axis=1).all():
        return Verdict(False, "A chain never moved, or ran off to infinity. Give firmer priors.")
    r_hats, bulk, tail = mixing(np.ascontiguousarray(sampled.transpose(2, 0, 1)))
    sizes = np.nan_to_num(np.minimum(bulk, tail))
    r_hat, ess, divergences = float(r_hats.max()), float(sizes.min()), int(trace.divergent.sum())
    saturated = np.mean(trace.steps >= 2**sampler.max_depth - 1)
    complaints = {
        concerns.CHAINS_DISAGREE(parameter=names[r_hats.argmax()], r_hat=r_hat): [
            not r_hat <= x for x in R_HAT_LIMITS
        ],
        concerns.FEW_EFFECTIVE_DRAWS(parameter=names[sizes.argmin()], ess=ess): [
            ess < x for x in ESS_LIMITS
        ],
        concerns.DIVERGENT_TRANSITIONS(
            divergences=divergences,
            transitions=trace.divergent.size,
            severity=Severity.note if trace.divergent.mean() <= FEW_DIVERGENT else None,
        ): [trace.divergent.mean() > x for x in DIVERGENT_LIMITS],
        concerns.TRANSITIONS_CUT_SHORT(share=saturated): [saturated > 0.05, False],
    }
    failures = [f"{c.message} {c.remedy}" for c, (_, fails) in complaints.items() if fails]
    return Verdict(
        converged=not failures,
        message=" ".join(failures) or "Converged.",
        r_hat=r_hat,
        ess=ess,
        divergences=divergences,
    ).doubted(*(caveat for caveat, (warns, fails) in complaints.items() if warns and not fails))


def _with_criteria(
    problem: Problem, verdict: Verdict, theta: Floats, u: Floats
) -> tuple[Verdict, dict[str, Floats]]:
    """The verdict with DIC and PSIS-LOO, and the posterior mean of every term."""
    kernels = problem.kernels
    wanted = np.clip(TERM_NUMBERS // max(1, sum(p.size for p in kernels.parts)), 500, TERM_DRAWS)
    thinned = slice(None, None, max(1, len(theta) // wanted))
    # The mean is on the working scale, where the posterior is nearest to normal.
    centre = problem.natural(problem.scale.working(theta[:, problem.free]).mean(axis=0))
    points = np.vstack([theta[thinned], centre]), np.vstack([u[thinned], u.mean(axis=0)])
    terms = in_batches(kernels.term_draws, problem.data, *points)
    means = split(kernels.parts, terms[:-1].mean(axis=0))
    observed = [np.full(p.size, p.name in problem.model.observations) for p in kernels.parts]
    # A term that is zero in every draw is padding.
    columns = np.flatnonzero(np.concatenate(observed) & terms.any(axis=0))
    if not columns.size:
        return verdict, means
    dic, loo, loo_se, shapes = criteria(terms[:-1, columns], terms[-1, columns].sum())
    if (shapes > K_LIMIT).any():
        names = [problem.term_names[i] for i in columns[shapes > K_LIMIT]]
        verdict = verdict.doubted(concerns.INFLUENTIAL_OBSERVATIONS(observations=listed(names)))
    verdict = replace(verdict, loo=loo, loo_se=loo_se, pareto_k=float(shapes.max()))
    return replace(verdict, dic=dic if np.isfinite(dic) else None), means
