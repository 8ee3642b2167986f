"""Shows a run's progress: a moving bar on a terminal, and plain lines in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from ..assets.graph import AnalysisStep, InputStep, Step
from ..assets.progress import Progress
from ..warehouse.store import StepState
from .terminal import guarded_output, harmless, unguarded_output

_SECONDS_BETWEEN_LINES = 15


@contextmanager
def shown_progress() -> Iterator[Progress]:
    screen = unguarded_output()
    console = Console(file=screen, markup=False, highlight=False, emoji=False, soft_wrap=True)
    with (
        bars.Progress(
            bars.SpinnerColumn("line" if console.options.ascii_only else "dots"),
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
            console=console,
            transient=True,
            disable=not screen.isatty(),
        ) as bar,
        guarded_output(),
    ):  # The bar takes the streams, to print above itself.
        yield _Display(bar)


class _Display(Progress):
    def __init__(self, bar: bars.Progress) -> None:
        self._bar, self._task = bar, bar.add_task("Starting", total=None)
        self._last_line = time.monotonic()

    def planned(self, steps: int) -> None:
        self._bar.update(self._task, total=steps, completed=0)

    def started(self, step: Step) -> None:
        self._last_line = time.monotonic()
        self._bar.update(self._task, description=step.name)

    def advanced(self, step: Step, done: int, total: int) -> None:
        description = f"{step.name}: {done:,} of {total:,}"
        self._bar.update(self._task, description=description)
        waited = time.monotonic() - self._last_line
        if self._bar.disable and done < total and waited > _SECONDS_BETWEEN_LINES:
            self.note(f"  {description}")

    def finished(self, step: Step, state: StepState, seconds: float) -> None:
        self._bar.advance(self._task)
        if state.computed and isinstance(step, InputStep | AnalysisStep):
            work = "read" if isinstance(step, InputStep) else "computed"
            reused = f", {state.reused:,} unchanged" if state.reused else ""
            self.note(f"  {step.name:<36} {state.computed:,} {work}{reused} ({seconds:.1f} s)")

    def note(self, message: str) -> None:
        self._last_line = time.monotonic()
        self._bar.console.print(harmless(message))
