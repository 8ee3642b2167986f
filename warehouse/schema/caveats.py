"""Caveats as they are raised, and as they stand beside the results that they reach."""

import json
from collections.abc import Mapping
from typing import Any

from ...models.caveats import Caveat, Severity
from .common import ANALYSIS, STOCK
from .spec import Column, Table

_SEVERITIES = tuple(map(str, Severity))
_SEVERITY = Column(
    "severity",
    "VARCHAR",
    "note: worth knowing. caution: could move the number by more than its interval shows. "
    "unfit: not fit for advice.",
    required=True,
    codes=_SEVERITIES,
)
_WHAT = (
    _SEVERITY,
    Column("code", "VARCHAR", "The kind of caveat. It is the same in every version."),
    Column("message", "VARCHAR", "What is the matter."),
    Column("remedy", "VARCHAR", "What to do about it."),
    Column("origin", "VARCHAR", "The input table, transform or analysis that raised it."),
    Column("source_file", "VARCHAR", "The file that is the cause, if one is."),
    Column("source_sheet", "VARCHAR", "The workbook's sheet, or the block of fishway.toml."),
    Column("source_row", "BIGINT", "The first row concerned."),
    Column("years", "VARCHAR", "Every year that it names, as a JSON list."),
    Column("confined", "BOOLEAN", "Whether only the numbers of those years are in doubt."),
    Column("message_values", "VARCHAR", "The numbers and names in the message, as JSON."),
)

RAISED = Table(
    "audit.raised_caveats",
    "One row is a caveat at the step that raised it. results.caveats shows what it reaches.",
    (Column("stock", "VARCHAR", "The stock; missing for all of the file's or the step's."), *_WHAT),
)

CAVEATS = Table(
    "results.caveats",
    "One row is a reason for care over one stock's data, or over one analysis of it.",
    (
        Column(STOCK.name, "VARCHAR", "The stock whose numbers are in doubt; missing if none."),
        Column(
            ANALYSIS.name,
            "VARCHAR",
            "The analysis whose results it reaches. Missing where it reaches none.",
        ),
        Column("year", "INTEGER", "The first year that it names."),
        *_WHAT,
        Column(
            "source_stock", "VARCHAR", "The stock that it was raised for, which may be another."
        ),
        Column("accepted", "BOOLEAN", "Whether an [[accept]] of fishway.toml has weighed it."),
        Column("reason_accepted", "VARCHAR", "The reason that it gives."),
    ),
)

WORST = Column(
    "caveat",
    "VARCHAR",
    "The worst severity among the caveats behind the row, which results.caveats lists.",
    codes=_SEVERITIES,
)


def caveat_of(row: Mapping[str, Any]) -> Caveat:
    """The caveat in a row of `RAISED` or `CAVEATS`."""
    return Caveat(
        row["code"],
        Severity(row["severity"]),
        row["message"],
        row["remedy"],
        json.loads(row["message_values"]),
        row["stock"],
        tuple(json.loads(row["years"])),
        row["confined"],
        row["source_file"],
        row["source_sheet"],
        row["source_row"],
    )


def as_row(caveat: Caveat, origin: str | None = None) -> dict[str, Any]:
    """The caveat's row of `RAISED`."""
    return {
        "stock": caveat.stock,
        "severity": str(caveat.severity),
        "code": caveat.code,
        "message": caveat.message,
        "remedy": caveat.remedy,
        "origin": origin,
        "source_file": caveat.source_file,
        "source_sheet": caveat.source_sheet,
        "source_row": caveat.source_row,
        "years": json.dumps(caveat.years),
        "confined": caveat.confined,
        "message_values": json.dumps(
            dict(caveat.values), sort_keys=True, ensure_ascii=False, default=str
        ),
    }
