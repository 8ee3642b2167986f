"""What a run tells whoever is watching."""

from ..warehouse.store import StepState
from .graph import Step


class Progress:
    """Says nothing. A subclass shows what it wants to."""

    def planned(self, steps: int) -> None:
        """This many steps are stale."""

    def started(self, step: Step) -> None:
        """The step is next."""

    def advanced(self, step: Step, done: int, total: int) -> None:
        """This many of the step's tasks are done."""

    def finished(self, step: Step, state: StepState, seconds: float) -> None:
        """The step's rows are in the working copy."""

    def note(self, message: str) -> None:
        """Something that the user should know."""
