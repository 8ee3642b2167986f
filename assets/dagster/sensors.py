"""Watches a project's files, and its warehouse."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from time import time

import dagster as dg

from ...warehouse.errors import FishwayError
from ...warehouse.project_files import WAREHOUSE_FILE
from ...warehouse.publish import is_locked
from .assets import FINAL_TAG, prefixed
from .events import Events
from .instance import PROJECT_FILE, prune
from .loading import load
from .record import RELEASE
from .running import published_account

_LONGEST_WAIT_SECONDS = 3600
_KEY_TAG = "dagster/run_key"

Due = Callable[[], list[dg.AssetKey]]
"""The assets that a run would have to bring up to date."""


def file_sensor(
    root: Path, job: str, name: str, quiet_seconds: int, due: Due
) -> dg.SensorDefinition:
    @dg.sensor(
        name=name,
        job_name=job,
        minimum_interval_seconds=min(quiet_seconds, 15),
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def on_changed_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Runs once the project's files have changed, and then stopped changing."""
        now, contents = time(), load(root).state
        seen, since, tries = json.loads(context.cursor or "[null, 0, 0]")
        if contents != seen:
            context.update_cursor(json.dumps([contents, now, 0]))
            return dg.SkipReason("The files have changed, and may still be changing.")
        if tries and not _may_pass_now(context.instance, f"{contents}-{since}"):
            return dg.SkipReason("No file has changed.")
        if now - since < min(quiet_seconds * 2**tries, max(quiet_seconds, _LONGEST_WAIT_SECONDS)):
            again = "Waiting to try the failed run again."
            return dg.SkipReason(again if tries else "Waiting for the files to stay as they are.")
        context.update_cursor(json.dumps([contents, now, tries + 1]))
        if assets := due():
            return dg.RunRequest(run_key=f"{contents}-{now}", asset_selection=assets)
        return dg.SkipReason("The latest release is up to date.")

    return on_changed_files


def _may_pass_now(instance: dg.DagsterInstance, run_key: str) -> bool:
    """Whether the run failed on what can pass by itself, such as a file in use or a full disk."""
    runs = instance.get_runs(dg.RunsFilter(tags={_KEY_TAG: run_key}), limit=1)
    return any(run.is_failure and FINAL_TAG not in run.tags for run in runs)


def release_sensor(root: Path, prefix: Sequence[str]) -> dg.SensorDefinition:
    @dg.sensor(
        name=prefixed(prefix, "on_new_release"),
        minimum_interval_seconds=15,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def on_new_release(context: dg.SensorEvaluationContext) -> dg.SensorResult | dg.SkipReason:
        """Tells Dagster of a release that was published without it, as by a colleague."""
        if Path(context.instance.root_directory, PROJECT_FILE).exists():  # A team prunes its own.
            prune(context.instance)
        try:
            status = (root / WAREHOUSE_FILE).stat()
            stamp = f"{status.st_size}-{status.st_mtime_ns}"
            if stamp == context.cursor or is_locked(root):
                return dg.SkipReason("There is no new release.")
            project = load(root)
            account = published_account(root, project.graph, project.assets)
        except (FishwayError, OSError) as error:
            return dg.SkipReason(f"No release can be read: {error}")
        events = Events(account, context.instance, prefix)
        news: list[dg.AssetMaterialization | dg.AssetCheckEvaluation] = []
        if events.is_news(account.entries[RELEASE]):
            for entry in filter(events.is_news, account.entries.values()):
                news += [events.materialization(entry), *events.checks(entry)]
        return dg.SensorResult(asset_events=news, cursor=stamp)

    return on_new_release
