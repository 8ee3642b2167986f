"""Chains of BlackJAX's NUTS (Hoffman and Gelman 2014), with one compiled loop for every phase."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from blackjax.adaptation.step_size import dual_averaging_adaptation
from blackjax.mcmc import nuts

from ..declaration import Floats, Sampler
from ..kernels import Kernels
from ..runtime import compiled
from .geometry import Target, parameters

# The most iterations in one call of the compiled loop.
STRIDE = 1000
# Shares of the warmup. The geometry is refined after each but the last, which tunes the step.
WINDOWS = (0.1, 0.15, 0.5, 0.25)


class Trace(NamedTuple):
    """A row for each iteration. `w` is the sampler's own position."""

    w: Any
    gradient: Any
    theta: Any
    u: Any
    divergent: Any
    steps: Any


def sample(
    kernels: Kernels,
    observations: tuple[str, ...],
    target: Target,
    sampler: Sampler,
    draws: int,
    rng: np.random.Generator,
) -> Trace:
    """`draws` iterations of each chain after warmup, with the chain as the first axis."""
    loop = _loop(kernels, observations, sampler.max_depth)
    # Scattered as the Laplace fit would draw them, so that R-hat can tell if they fail to meet.
    positions = list(rng.uniform(-1.5, 1.5, (sampler.chains, target.whitening.centre.size)))
    step_size = 0.5 * target.whitening.centre.size**-0.25

    def advance(length: int, accept: float) -> tuple[Trace, float]:
        def chain(w: Floats, seeds: Any) -> tuple[Trace, float]:
            pieces, step = [], step_size
            for first, seed in zip(range(0, length, STRIDE), seeds, strict=True):
                count = min(STRIDE, length - first)
                trace, step = loop(seed, w, count, float(step), accept, target)
                pieces.append(Trace(*(np.asarray(column)[:count] for column in trace)))
                w = pieces[-1].w[-1]
            return Trace(*map(np.concatenate, zip(*pieces, strict=True))), float(step)

        seeds = rng.integers(0, 2**32, (sampler.chains, -(-length // STRIDE), 2), np.uint32)
        # The first chain goes alone the first time, so that only one thread compiles.
        loop(seeds[0, 0], positions[0], 0, step_size, accept, target)
        with ThreadPoolExecutor(min(sampler.chains, os.cpu_count() or 1)) as pool:
            traces, steps = zip(*pool.map(chain, positions, seeds), strict=True)
        return Trace(*map(np.stack, zip(*traces, strict=True))), float(np.median(steps))

    for window, share in enumerate(WINDOWS[:-1]):
        trace, step_size = advance(round(share * sampler.warmup), sampler.target_accept)
        settled = trace.w.shape[1] // 10
        pooled = [np.concatenate(column[:, settled:]) for column in (trace.w, trace.gradient)]
        whitening = target.whitening.refined(*pooled)
        positions = list(whitening.invert(target.whitening.apply(trace.w[:, -1])[0]))
        # The last refinement must see the conditional step that will be used.
        if window < len(WINDOWS) - 2:
            curvature = target.whitening.slopes(*pooled)[:, target.theta.size :].var(axis=0)
            gain = 1 / np.maximum(curvature, 1.0)
            target = target._replace(conditional=target.conditional._replace(gain=gain))
        target = target._replace(whitening=whitening)
    trace, step_size = advance(round(WINDOWS[-1] * sampler.warmup), sampler.target_accept)
    positions = list(trace.w[:, -1])
    return advance(draws, 0.0)[0]


@lru_cache(maxsize=64)
def _loop(kernels: Kernels, observations: tuple[str, ...], max_depth: int) -> Callable[..., Any]:
    def loop(seed: Any, w: Any, count: Any, step_size: Any, accept: Any, target: Target) -> Any:
        """`count` iterations, tuning the step size towards `accept` unless that is zero."""
        located = jax.jit(lambda w: parameters(kernels, observations, w, target), inline=True)

        @jax.jit
        def log_density(w: jax.Array) -> Any:
            theta, u, extra = located(w)
            return -kernels.joint(theta, u, target.data)[0] - extra

        transition = nuts.build_kernel()
        start_tuning, tune, tuned = dual_averaging_adaptation(accept)
        key = jax.random.wrap_key_data(seed, impl="threefry2x32")

        def iterate(i: Any, carry: Any) -> Any:
            state, tuning, trace = carry
            step = jnp.where(accept > 0, jnp.exp(tuning.log_step_size), step_size)
            state, info = transition(
                jax.random.fold_in(key, i), state, log_density, step, jnp.ones(w.size), max_depth
            )
            theta, u, _ = located(state.position)
            row = Trace(
                state.position,
                state.logdensity_grad,
                theta,
                u,
                info.is_divergent,
                info.num_integration_steps,
            )
            trace = jax.tree.map(lambda rows, new: rows.at[i].set(new), trace, row)
            return state, tune(tuning, jnp.nan_to_num(info.acceptance_rate)), trace

        def pull_in(carry: Any) -> Any:
            """Halve a starting point until the density and its gradient are finite there."""
            tries, state = carry
            return tries + 1, nuts.init(0.5 * state.position, log_density)

        def outside(carry: Any) -> Any:
            tries, state = carry
            return (tries < 30) & ~jnp.isfinite(state.logdensity + state.logdensity_grad.sum())

        unknown = nuts.init(2 * w, lambda w: jnp.nan * w.sum())
        _, state = jax.lax.while_loop(outside, pull_in, (0, unknown))
        widths = (w.size, w.size, target.theta.size, target.active.size)
        columns = [jnp.zeros((STRIDE, width)) for width in widths]
        empty = Trace(*columns, *[jnp.zeros(STRIDE, kind) for kind in (bool, int)])
        carry = (state, start_tuning(step_size), empty)
        _, tuning, trace = jax.lax.fori_loop(0, count, iterate, carry)
        return trace, jnp.where(accept > 0, tuned(tuning), step_size)

    return compiled(loop)
