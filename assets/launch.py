"""Runs a project through Dagster, in this process."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

from ..warehouse.errors import FishwayError
from ..warehouse.project_files import STATE_FOLDER
from ..warehouse.publish import project_lock
from .configuration import read_configuration
from .plan import Plan, plan_run
from .progress import Progress
from .release import Options, Outcome, publish_release
from .reporting import refresh_report, report_in_background


def run_project(root: Path, select: Sequence[str], options: Options, progress: Progress) -> Outcome:
    """Materialize what is stale. If nothing is, Dagster is not started."""
    read_configuration(root)  # before anything is written into a folder that is no project
    with project_lock(root, lambda: progress.note("Waiting for another run to finish.")):
        plan = plan_run(root, select or None)
        if plan.up_to_date:
            outcome = publish_release(root, plan, options, progress)
            refresh_report(root)
            return outcome
        # The report's queries run while Dagster records the materializations.
        with report_in_background(root) as start_report:
            return _materialize(root, plan, options, progress, start_report)


def _materialize(
    root: Path, plan: Plan, options: Options, progress: Progress, start_report: Callable[[], None]
) -> Outcome:
    import dagster as dg

    from .dagster.assets import OP_NAME, Caller, project_assets
    from .dagster.instance import open_instance
    from .dagster.metadata import RELEASE_KEY, asset_key

    caller = Caller(plan, progress, start_report)
    assets = project_assets(root, plan.graph, caller)
    try:
        with open_instance(root) as instance:
            dg.materialize(
                [assets],
                selection=[*(asset_key(plan.graph[name]) for name in plan.stale), RELEASE_KEY],
                instance=instance,
                run_config={
                    "ops": {OP_NAME: {"config": asdict(options)}},
                    "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
                },
            )
    except Exception as error:
        if caller.error is None:
            trouble = (
                f"Dagster could not keep its records in {root / STATE_FOLDER}: "
                f"{str(error).partition(chr(10))[0]}. The disk may be full. That folder is safe "
                "to delete."
            )
            if caller.outcome is None:
                raise FishwayError(trouble) from error
            progress.note(trouble)
    if caller.error or caller.outcome is None:
        raise caller.error or KeyboardInterrupt
    return caller.outcome
