"""Keeps a project's report.html in step with its warehouse."""

from pathlib import Path

from ..warehouse.connection import open_warehouse
from ..warehouse.errors import FishwayError
from ..warehouse.project_files import REPORT_FILE, WAREHOUSE_FILE


class ReportFailed(FishwayError):
    """The release stands, but its report could not be written."""


def refresh_report(root: Path) -> None:
    """Write the report unless it is newer than the warehouse."""
    report, published = root / REPORT_FILE, (root / WAREHOUSE_FILE).stat().st_mtime_ns
    if report.exists() and report.stat().st_mtime_ns >= published:
        return
    from ..report import write_report

    try:
        with open_warehouse(root) as connection:
            write_report(connection, report)
    except FishwayError as error:
        raise ReportFailed(
            f"The release is published, but {REPORT_FILE} is not up to date with it: {error}"
        ) from error
