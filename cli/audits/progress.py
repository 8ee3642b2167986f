"""Says what a rebuilding is doing, on standard error, so that the findings can be piped."""

import sys

from ...assets.graph import AnalysisStep, Step
from ...assets.progress import Progress
from ...warehouse.store import StepState


class Commentary(Progress):
    def finished(self, step: Step, state: StepState, seconds: float) -> None:
        if isinstance(step, AnalysisStep) and state.computed:
            self.note(f"  {step.name}: {state.computed:,} computed ({seconds:.1f} s)")

    def note(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)
