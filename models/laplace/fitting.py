"""`fit`: from a model, data and settings to a verdict and estimates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .declaration import DeclarationError, Model, Sampler, check_names
from .importance import check_approximation
from .layout import Labels
from .marginal import Marginal
from .problem import Problem, Settings, bind
from .result import Fit
from .runtime import numerical_work
from .search import search
from .uncertainty import findings, not_finite

DEFAULT_DRAWS = {"laplace": 2000, "mcmc": 4000}


def fit(
    model: Model,
    data: Any,
    start: Settings,
    *,
    fix: Settings | None = None,
    priors: Settings | None = None,
    bounds: Settings | None = None,
    active: Settings | None = None,
    labels: Labels | None = None,
    method: str = "laplace",
    seed: int = 0,
    draws: int | None = None,
    restarts: int = 0,
    check: bool = True,
    covariances: Sequence[str] = (),
    sampler: Sampler | None = None,
) -> Fit:
    """Fit `model` to `data`, a pytree of arrays. A fit that fails is returned, with the reason.

    Args:
        start: Each parameter's starting value, on the natural scale. It sets the shape too.
        fix: Values at which to hold fixed effects. NaN in an array leaves that element free.
        priors: Priors for fixed effects, in place of those declared.
        bounds: (lower, upper) for fixed effects, within those declared.
        active: Masks along a parameter's first axes. Where false, it is padding: held at its
            start, and neither estimated nor integrated.
        labels: Names for the first axis of a parameter or part (years, rivers), for messages.
        method: "laplace" or "mcmc".
        seed: Decides every random number of the fit.
        draws: Joint draws to keep: by default 2,000, or 4,000 over all chains with MCMC.
        restarts: Further searches, from jittered starting values.
        check: Whether to check the Laplace approximation by importance sampling.
        covariances: Derived quantities whose whole covariance is wanted.
        sampler: Settings of NUTS.

    Raises:
        DeclarationError: The model or a setting is wrong.
    """
    if method not in DEFAULT_DRAWS:
        raise DeclarationError(f"method must be 'laplace' or 'mcmc', not {method!r}.")
    draws = DEFAULT_DRAWS[method] if draws is None else draws
    for name, count in (("seed", seed), ("draws", draws), ("restarts", restarts)):
        if not isinstance(count, int | np.integer) or count < 0:
            raise DeclarationError(f"{name} must be a whole number, 0 or more, not {count!r}.")
    if draws == 1:
        raise DeclarationError("draws must be 0, or at least 2.")
    problem = bind(
        model, data, start, fix or {}, priors or {}, bounds or {}, active or {}, labels or {}
    )
    wanted = tuple(covariances)
    check_names("covariances", wanted, (slot.name for slot in problem.kernels.quantities))
    with numerical_work():
        if method == "mcmc":
            # BlackJAX takes as long to import as a small model takes to fit.
            from .mcmc.posterior import fit_mcmc

            return fit_mcmc(problem, sampler or Sampler(), seed, draws, restarts, wanted)
        return _fit_laplace(problem, seed, draws, restarts, check, wanted)


def _fit_laplace(
    problem: Problem,
    seed: int,
    draws: int,
    restarts: int,
    check: bool,
    covariances: tuple[str, ...],
) -> Fit:
    marginal = Marginal(problem)
    verdict, solution = search(marginal, restarts, np.random.default_rng([seed, 0]))
    if solution is None:
        return Fit("laplace", verdict, problem.values(problem.x, problem.u))
    point = solution.point
    last = problem.values(point.x, point.u)
    if not verdict.converged:
        return Fit("laplace", verdict, last)
    found = findings(marginal, solution, draws, covariances, np.random.default_rng([seed, 1]))
    if check:
        pareto_k, doubts = check_approximation(problem, solution, np.random.default_rng([seed, 2]))
        verdict = replace(verdict, pareto_k=pareto_k).doubted(*doubts)
    verdict = replace(
        verdict,
        aic=2 * point.objective + 2 * point.x.size if problem.prior is None else None,
    ).doubted(*not_finite(found))
    return Fit("laplace", verdict, last, found)
