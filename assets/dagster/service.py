"""What Dagster's web server and daemon load: the assets, a job, a schedule and a sensor."""

import json
import os
import time
from pathlib import Path

import dagster as dg

from ...transforms.transform import read_user_sql
from ...warehouse.errors import FishwayError
from ...warehouse.hashing import fingerprint
from ..configuration import read_configuration
from ..graph import build_graph
from ..plan import plan_run
from ..project import load_project
from .assets import project_assets

PROJECT_VARIABLE = "FISHWAY_PROJECT"
JOB = "assess_project"


def served_definitions() -> dg.Definitions:
    return project_definitions(Path(os.environ[PROJECT_VARIABLE]))


def project_definitions(root: Path) -> dg.Definitions:
    configuration = read_configuration(root)
    graph, when = build_graph(configuration, read_user_sql(root)), configuration.schedule
    job = dg.define_asset_job(
        JOB,
        description="Compute what is stale, and publish it.",
        config={"loggers": {"console": {"config": {"log_level": "WARNING"}}}},
    )
    schedules = []
    if when.cron:
        schedules.append(
            dg.ScheduleDefinition(
                name="on_schedule",
                job=job,
                cron_schedule=when.cron,
                execution_timezone=when.timezone,
                default_status=dg.DefaultScheduleStatus.RUNNING,
            )
        )
    return dg.Definitions(
        assets=[project_assets(root, graph)],
        jobs=[job],
        schedules=schedules,
        sensors=[_file_sensor(root, when.quiet_seconds)] if when.watch else [],
        executor=dg.in_process_executor,
    )


def _file_sensor(root: Path, quiet_seconds: int) -> dg.SensorDefinition:
    @dg.sensor(
        job_name=JOB,
        minimum_interval_seconds=min(quiet_seconds, 15),
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def on_changed_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Runs once the project's files have changed, and then stopped changing."""
        now, contents = time.time(), _contents(root)
        seen, since, handled = json.loads(context.cursor or "[null, 0, false]")
        if contents != seen:
            context.update_cursor(json.dumps([contents, now, False]))
            return dg.SkipReason("The files have changed, and may still be changing.")
        if handled:
            return dg.SkipReason("No file has changed.")
        if now - since < quiet_seconds:
            return dg.SkipReason("Waiting for the files to stay as they are.")
        context.update_cursor(json.dumps([contents, since, True]))
        if _up_to_date(root):
            return dg.SkipReason("The latest release is up to date.")
        return dg.RunRequest(run_key=f"{contents}-{since}")

    return on_changed_files


def _contents(root: Path) -> str:
    try:
        project = load_project(root)
    except (FishwayError, OSError) as error:
        return fingerprint(str(error))
    versions = sorted(item.version for item in project.inputs)
    return fingerprint(project.configuration.text, versions, project.user_sql)


def _up_to_date(root: Path) -> bool:
    """A project with a mistake is not: its run fails, and shows the mistake in the UI."""
    try:
        return plan_run(root).up_to_date
    except (FishwayError, OSError):
        return False
