"""A run that Dagster has launched: from its UI, a schedule or a sensor."""

from dataclasses import replace
from pathlib import Path

import dagster as dg

from ...warehouse.errors import FishwayError
from ...warehouse.integrity.history import accept_history
from ...warehouse.publish import project_lock
from ..graph import Step
from ..plan import plan_run
from ..progress import Progress
from ..release import Options, publish_release, rehearse
from ..reporting import refresh_report
from .assets import Request
from .record import RELEASE, Account
from .running import Accountant, unsettled

WORKERS: int | None = None
"""One to a core."""


def carry_out(root: Path, request: Request) -> Account:
    """Checks alone are run on the files as they are now, and publish nothing."""
    progress = _LogProgress(request.log)
    options = Options(**request.config.model_dump(exclude={"accept_older"}), workers=WORKERS)
    with project_lock(root, lambda: progress.note("Waiting for another run to finish.")):
        try:
            if request.config.accept_older and not request.checks_only:
                accept_history(root)
            plan = plan_run(root, None if RELEASE in request.steps else request.steps)
        except (FishwayError, OSError) as error:
            unsettled(root).touch()
            return Account(error=str(error))
        accountant = Accountant(root, plan)
        try:
            if request.checks_only:
                rehearse(root, plan, options, progress, accountant.look)
                return accountant.checked()
            unsettled(root).touch()
            outcome = publish_release(root, plan, options, progress, accountant.look)
        except FishwayError as error:
            unsettled(root).touch()
            return accountant.failed(error)
        unsettled(root).unlink(missing_ok=True)
        account = accountant.succeeded(outcome.release, is_new=outcome.published)
        try:
            refresh_report(root)
        except FishwayError as error:
            return replace(account, error=str(error))
        return account


class _LogProgress(Progress):
    def __init__(self, log: dg.DagsterLogManager) -> None:
        self._log = log

    def started(self, step: Step) -> None:
        self._log.info(step.name)

    def note(self, message: str) -> None:
        self._log.warning(message)
