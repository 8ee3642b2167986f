"""How JAX is set up, and how the engine's kernels are compiled."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any

import jax
import numpy as np
from jax.experimental.compilation_cache import compilation_cache
from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped,unused-ignore]

jax.config.update("jax_enable_x64", True)

Job = tuple[Callable[..., Any], tuple[Any, ...]]

# All the rest is tuning, which another JAX may not know. It then goes without.
# For kernels made of many small loops, each of these shortens the compilation or the run.
COMPILER_OPTIONS: dict[str, Any] = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_parallel_codegen_split_count": 1,
    "xla_cpu_multi_thread_eigen": False,
}

# XLA turns a loop that touches fewer bytes than this into one native function, in place of a
# hundred small ones handed between threads. It reads this option only from the environment.
_WHOLE_LOOPS = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=33554432"
_LAST_TRIED = (0, 12, 1)


def _tune(option: str, value: object) -> None:
    with suppress(AttributeError):
        jax.config.update(option, value)


def _add_flag(flag: str) -> None:
    """XLA aborts the process on a flag that it lacks, so a newer one meets it in another first."""
    given = os.environ.get("XLA_FLAGS", "").strip()
    # What does not start as a flag is the name of a file of them.
    if flag.partition("=")[0] in given or given[:2] not in ("", "--"):
        return
    flags = {"XLA_FLAGS": f"{given} {flag}".strip()}
    if jax.__version_info__ > _LAST_TRIED:
        trial = [sys.executable, "-c", "import jax; jax.jit(abs)(1)"]
        try:
            subprocess.run(trial, env=os.environ | flags, capture_output=True, check=True)
        except (OSError, subprocess.SubprocessError):
            return
    os.environ.update(flags)


# Every kernel's result is needed at once, so handing it to another thread only adds latency.
_tune("jax_cpu_enable_async_dispatch", False)
_add_flag(_WHOLE_LOOPS)


@cache
def compiler_options() -> dict[str, Any]:
    """Those of `COMPILER_OPTIONS` that this XLA takes."""
    trial = jax.jit(lambda x: x).lower(np.float64(0))

    def taken(options: dict[str, Any]) -> bool:
        try:
            trial.compile(options)
        except (RuntimeError, ValueError, TypeError):
            return False
        return True

    if taken(COMPILER_OPTIONS):
        return COMPILER_OPTIONS
    return {name: value for name, value in COMPILER_OPTIONS.items() if taken({name: value})}


def use_compile_cache(path: str | os.PathLike[str]) -> None:
    """Keep compiled models in the folder `path`, so that later processes need not compile them."""
    folder = os.fspath(path)
    if jax.config.values["jax_compilation_cache_dir"] == folder:
        return
    jax.config.update("jax_compilation_cache_dir", folder)
    _tune("jax_persistent_cache_min_compile_time_secs", 0.0)
    compilation_cache.reset_cache()


@contextmanager
def numerical_work() -> Iterator[None]:
    """One BLAS thread, and no warnings of overflow.

    The matrices are small, so threads only wait on each other, and their number would change the
    rounding. A search strays where the model overflows; each such point is seen and turned down.
    """
    with _blas().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        yield


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, compiled on its first call with each shape of arguments."""
    return jax.jit(function, compiler_options=compiler_options())


def compile_together(*jobs: Job, whole: bool) -> list[Callable[..., Any]]:
    """Compile functions for their example arguments, each while the next is being traced.

    `whole` makes each one native function, which compiles more slowly and is called faster.
    """
    if whole:
        once = jax.device_put(np.int64(1))
        looped = [(partial(_repeated, function), (once, *example)) for function, example in jobs]
        return [partial(kernel, once) for kernel in compile_together(*looped, whole=False)]
    with ThreadPoolExecutor(len(jobs)) as pool:
        pending = [
            pool.submit(jax.jit(function).lower(*arguments).compile, compiler_options())
            for function, arguments in jobs
        ]
        return [job.result() for job in pending]


def _repeated(function: Callable[..., Any], times: jax.Array, *arguments: Any) -> Any:
    """`function` inside a loop, the only form that XLA will compile whole."""
    function = jax.jit(function, inline=True)
    empty = jax.tree.map(jax.numpy.zeros_like, function.eval_shape(*arguments))

    def body(turn: jax.Array, _: Any) -> Any:
        # The only turn is 0. What did not depend on it would be moved out of the loop again.
        return function(*jax.tree.map(lambda x: x + turn.astype(x.dtype), arguments))

    return jax.lax.fori_loop(0, times, body, empty)
