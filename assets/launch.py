"""`fishway run`: carries out a plan in this process, as a Dagster run in another."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..warehouse.homes import state_folder
from ..warehouse.publish import project_lock
from .configuration import read_configuration
from .dagster.record import RELEASE, Account
from .dagster.running import Accountant, unsettled
from .plan import Plan, plan_run
from .processes import Child, Gone
from .progress import Progress
from .release import Options, Outcome, publish_release
from .reporting import refresh_report


def run_project(root: Path, select: Sequence[str], options: Options, progress: Progress) -> Outcome:
    """Materialize what is stale. If nothing is, and nothing has failed, Dagster is not started."""
    read_configuration(root)  # before anything is written into a folder that is no project
    with project_lock(root, lambda: progress.note("Waiting for another run to finish.")):
        plan = plan_run(root, select or None)
        if plan.up_to_date and not unsettled(root).exists():
            outcome = publish_release(root, plan, options, progress)
            refresh_report(root)
            return outcome
        with _dagster_run(root, plan, progress) as (accountant, recorder):
            try:
                outcome = publish_release(root, plan, options, progress, accountant.look)
            except Exception as error:
                _tell(recorder, accountant.failed(error))
                raise
            _tell(recorder, accountant.succeeded(outcome.release, is_new=outcome.published))
            unsettled(root).unlink(missing_ok=True)
            refresh_report(root)
    return outcome


@contextmanager
def _dagster_run(root: Path, plan: Plan, progress: Progress) -> Iterator[tuple[Accountant, Child]]:
    """Leaving waits for Dagster's records, unless the user has interrupted the run."""
    recorder = Child(f"{__package__}.dagster.recorder")
    try:
        accountant = Accountant(root, plan)
        unsettled(root).touch()
        _tell(recorder, (root, [accountant.outlines[RELEASE]]))  # Its op reports the other assets.
        yield accountant, recorder
    except Exception:
        _wait(root, recorder, progress)
        raise
    else:
        _wait(root, recorder, progress)
    finally:
        recorder.leave()


def _tell(recorder: Child, message: Account | tuple[object, ...]) -> None:
    with suppress(Gone):
        recorder.send(message)


def _wait(root: Path, recorder: Child, progress: Progress) -> None:
    recorder.leave()
    try:
        trouble = recorder.receive()
    except Gone:
        trouble = "its process died"
    recorder.kill()
    if trouble:
        progress.note(
            f"Dagster could not keep its records in {state_folder(root)}: {trouble}. "
            "The disk may be full. That folder is safe to delete."
        )
