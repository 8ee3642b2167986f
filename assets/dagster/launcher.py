"""Lets Dagster's daemon tell that a run's process has died, which its own launcher cannot."""

import time
from pathlib import Path

from dagster import DagsterRun, DefaultRunLauncher
from dagster._core.launcher import CheckRunHealthResult, WorkerStatus

from ...warehouse.publish import is_locked
from .instance import PROJECT_FILE

_SILENT_SECONDS = 15


class ProjectRunLauncher(DefaultRunLauncher):
    """A live run holds the project's lock, but for moments at each end, in which it logs events."""

    @classmethod
    def from_config_value(cls, inst_data: object, config_value: object) -> "ProjectRunLauncher":
        return cls(inst_data=inst_data)  # type: ignore[arg-type]

    @property
    def supports_check_run_worker_health(self) -> bool:
        return True

    def check_run_worker_health(self, run: DagsterRun) -> CheckRunHealthResult:
        root = Path(self._instance.root_directory, PROJECT_FILE).read_text(encoding="utf-8")
        if not is_locked(Path(root)):
            latest = self._instance.get_records_for_run(run.run_id, limit=1, ascending=False)
            if all(time.time() - event.timestamp > _SILENT_SECONDS for event in latest.records):
                return CheckRunHealthResult(WorkerStatus.NOT_FOUND, "its process has died")
        return CheckRunHealthResult(WorkerStatus.RUNNING)
