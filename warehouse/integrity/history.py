"""Notices that a warehouse lacks a release which the project has published.

The receipt remembers the latest release. It is safe to delete, so the report is a second witness.
"""

import logging
import re
from contextlib import suppress
from itertools import count
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..connection import open_warehouse
from ..errors import FishwayError
from ..project_files import REPORT_FILE, WAREHOUSE_FILE
from ..receipts import read_receipt, write_receipt
from ..replacing import replace_file

_log = logging.getLogger("fishway")


def latest_publication(connection: DuckDBPyConnection) -> tuple[int, str]:
    return max(_publications(connection).items(), default=(0, ""))


def check_history(root: Path, connection: DuckDBPyConnection) -> None:
    held = _publications(connection)
    if lost := _lost_release(root, held):
        latest = max(held, default=0)
        fault = f"ends at release {latest}" if latest < lost else f"has another release {lost}"
        raise FishwayError(
            f"{root / WAREHOUSE_FILE} {fault}, but this project has published release {lost}. An "
            "older copy may have been put back. Restore the newer file or, to go on from this "
            f"one, use `fishway run --accept-older`. The next release is then number {latest + 1}."
        )


def accept_history(root: Path) -> None:
    """Take the warehouse as it is, or its absence. The caller holds the project's lock."""
    held: dict[int, str] = {}
    if (root / WAREHOUSE_FILE).exists():
        with open_warehouse(root) as connection:
            held = _publications(connection)
    if not (lost := _lost_release(root, held)):
        return
    said = (
        f"Going on from release {max(held)}, without this project's release {lost}."
        if held
        else f"{WAREHOUSE_FILE} is gone, with release {lost} and any before it. "
        "A new history starts at release 1."
    )
    if (root / REPORT_FILE).exists():
        names = (f"report-{lost}-lost{f'-{n}' * (n > 1)}.html" for n in count(1))
        kept = next(name for name in names if not (root / name).exists())
        replace_file(root / REPORT_FILE, root / kept)
        said += f" The last report is kept as {kept}."
    write_receipt(root, None)
    _log.warning(said)


def _publications(connection: DuckDBPyConnection) -> dict[int, str]:
    query = "SELECT release, published_at::VARCHAR FROM store.releases"
    return dict(connection.execute(query).fetchall())


def _lost_release(root: Path, held: dict[int, str]) -> int | None:
    receipt = read_receipt(root)
    if receipt and receipt.release and held.get(receipt.release) != receipt.published_at:
        return receipt.release
    with suppress(OSError):
        page = (root / REPORT_FILE).read_bytes()
        if (said := re.search(rb"<footer>Release (\d+) ", page)) and int(said[1]) not in held:
            return int(said[1])
    return None
