"""How JAX is set up, and how the engine's kernels are compiled."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import jax
import numpy as np
from jax.experimental.compilation_cache import compilation_cache
from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped,unused-ignore]

jax.config.update("jax_enable_x64", True)
# Every kernel's result is needed at once, so handing it to another thread only adds latency.
jax.config.update("jax_cpu_enable_async_dispatch", False)

Job = tuple[Callable[..., Any], tuple[Any, ...]]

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
if "xla_backend_extra_options" not in os.environ.get("XLA_FLAGS", ""):
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {_WHOLE_LOOPS}".strip()


def use_compile_cache(path: str | os.PathLike[str]) -> None:
    """Keep compiled models in the folder `path`, so that later processes need not compile them."""
    folder = os.fspath(path)
    if jax.config.values["jax_compilation_cache_dir"] == folder:
        return
    jax.config.update("jax_compilation_cache_dir", folder)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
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
    return jax.jit(function, compiler_options=COMPILER_OPTIONS)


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
            pool.submit(jax.jit(function).lower(*arguments).compile, COMPILER_OPTIONS)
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
