"""What Dagster's web server and daemon load: the assets, a job, a schedule and sensors."""

import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import dagster as dg

from ...warehouse.errors import FishwayError
from ...warehouse.project_files import CONFIGURATION_FILE
from ..plan import plan_run
from .assets import prefixed, project_assets
from .loading import Loaded, load
from .record import RELEASE
from .running import unsettled
from .sensors import file_sensor, release_sensor
from .served import carry_out

PROJECT_VARIABLE = "FISHWAY_PROJECT"
JOB = "assess_project"


def served_definitions() -> dg.Definitions:
    own = dg.Definitions(executor=dg.in_process_executor)
    return dg.Definitions.merge(project_definitions(Path(os.environ[PROJECT_VARIABLE])), own)


def project_definitions(root: Path, prefix: Sequence[str] = ()) -> dg.Definitions:
    if not root.is_dir():
        raise FishwayError(f"There is no {root / CONFIGURATION_FILE}. `fishway init` makes one.")
    if wrong := [part for part in prefix if not re.fullmatch(r"[A-Za-z0-9_-]+", part)]:
        raise FishwayError(f"A prefix may hold only letters, digits, _ and -, unlike {wrong[0]!r}.")
    project = load(root)
    when, due = project.configuration.schedule, partial(_due, root, project, prefix)
    assets = project_assets(project.assets.values(), partial(carry_out, root), prefix)
    job = dg.define_asset_job(
        prefixed(prefix, JOB),
        selection=[assets],
        description="Compute what is stale, and publish it.",
        config={"loggers": {"console": {"config": {"log_level": "WARNING"}}}},
        executor_def=dg.in_process_executor,
    )
    sensors, schedules = [release_sensor(root, prefix)], []
    if when.watch:
        name = prefixed(prefix, "on_changed_files")
        sensors.insert(0, file_sensor(root, job.name, name, when.quiet_seconds, due))
    if when.cron:
        release = dg.AssetKey([*prefix, *project.assets[RELEASE].key])
        schedules.append(
            dg.ScheduleDefinition(
                name=prefixed(prefix, "on_schedule"),
                job=job,
                cron_schedule=when.cron,
                execution_timezone=when.timezone,
                execution_fn=lambda _: dg.RunRequest(asset_selection=due() or [release]),
                default_status=dg.DefaultScheduleStatus.RUNNING,
            )
        )
    return dg.Definitions(assets=[assets], jobs=[job], schedules=schedules, sensors=sensors)


def _due(root: Path, project: Loaded, prefix: Sequence[str]) -> list[dg.AssetKey]:
    """What is stale or has failed. With a mistake it is the release, whose run then shows it."""
    try:
        plan = plan_run(root)
    except (FishwayError, OSError):
        names = {RELEASE}
    else:
        is_settled = plan.up_to_date and not unsettled(root).exists()
        names = set() if is_settled else {*plan.stale, RELEASE}
    return [dg.AssetKey([*prefix, *each.key]) for n, each in project.assets.items() if n in names]
