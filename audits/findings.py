"""What a verification finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from ..warehouse.comparison.rows import TableChange
from .machinery import VersionChange


class Cause(StrEnum):
    altered = "altered"
    libraries = "libraries"
    code = "code"
    unexplained = "unexplained"


@dataclass(frozen=True)
class Finding:
    subject: str
    causes: tuple[Cause, ...]
    """More than one where the warehouse holds nothing that could decide between them."""
    message: str
    change: TableChange | None = None
    """From the stored rows (old) to the rebuilt ones (new)."""


@dataclass(frozen=True)
class Verification:
    release: Mapping[str, Any]
    libraries: tuple[VersionChange, ...] = ()
    findings: tuple[Finding, ...] = ()
    same_code: bool | None = None
    """None if that could not be found out."""
    steps_with_new_code: tuple[str, ...] = ()
    tables_compared: int = 0
    rows_compared: int = 0
    rows_within_tolerance: int = 0
    new_tables: tuple[str, ...] = ()
    """Those that this Fishway makes, and the release's did not."""
    within_monte_carlo_error: tuple[str, ...] = ()
    """The analyses whose chains took another path to the same posterior."""

    @property
    def drift(self) -> tuple[Cause, ...]:
        """What could make intact rows differ from rebuilt ones."""
        causes = [Cause.libraries] * bool(self.libraries) + [Cause.code] * (not self.same_code)
        return tuple(causes) or (Cause.unexplained,)


def altered(subject: str, message: str, change: TableChange | None = None) -> Finding:
    return Finding(subject, (Cause.altered,), message, change)


def altered_rows(table: str, change: TableChange | None = None) -> Finding:
    message = "Its rows no longer match the count and hash that were recorded with them."
    return altered(table, message, change)
