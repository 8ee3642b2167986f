"""Imports the engine on another core while the transforms run, which saves a second a run."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from .graph import AnalysisStep, Step, TransformStep


def with_engine_preloaded(steps: Sequence[Step]) -> Iterator[Step]:
    """The steps in turn. The import lasts from the first transform to the next other step."""
    remaining = list(steps)
    while remaining and not isinstance(remaining[0], TransformStep):
        yield remaining.pop(0)
    if any(isinstance(step, AnalysisStep) for step in remaining):
        # A transform may import these too, and two threads must not import one package at once.
        import_module("pandas")
        import_module("pyarrow")
        with ThreadPoolExecutor(1) as background:
            background.submit(_import_engine)  # An analysis meets any error again, and reports it.
            while isinstance(remaining[0], TransformStep):
                yield remaining.pop(0)
    yield from remaining


def _import_engine() -> None:
    import_module("..models.laplace", __package__)
    import_module("scipy.optimize")
