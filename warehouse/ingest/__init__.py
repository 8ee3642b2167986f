"""Typed ingest: from the files that an agency keeps to the rows of the `raw` tables.

`discover` finds and hashes a project's inputs, `read` turns some of them into rows, and
`check_table` and `check_project` look across files. Arrow and the workbook reader are imported
only when a file is read, so that a run with nothing to do stays quick.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..schema.spec import Table
from .audit_tables import AUDIT_TABLES
from .checks import check_project, check_table
from .discovery import discover
from .inputs import Input, InputFile, Loaded
from .settings import Source
from .summary import summarize

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

__all__ = [
    "AUDIT_TABLES",
    "Input",
    "InputFile",
    "Loaded",
    "Source",
    "check_project",
    "check_table",
    "discover",
    "read",
    "summarize",
]


def read(connection: DuckDBPyConnection, table: Table, inputs: Sequence[Input]) -> Loaded:
    """Read inputs of one table, or raise a FishwayError that lists their problems.

    The relations hold on `connection` until the same table is read on it again. What an input
    gives does not depend on the inputs that are read with it.
    """
    from .reading import read_inputs

    return read_inputs(connection, table, inputs)
