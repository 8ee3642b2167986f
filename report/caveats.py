"""A release's caveats, each once for a stock, with the analyses that it reaches."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..analyses.contract.display.release import Release, Rows
from ..models.caveats import place

SEVERITIES = ("unfit", "caution", "warning", "note")
"""The worst first. A release from before there were caveats has only warnings, and failed fits."""

_SAID = (
    "severity, message, remedy, source_file, source_sheet, source_row, accepted, reason_accepted"
)
_CAVEATS = f"""
    SELECT stock, {_SAID},
        years, confined, origin, source_stock, list_sort(list(DISTINCT analysis)) AS analyses
    FROM caveats
    GROUP BY ALL
    ORDER BY ALL
"""
_WARNINGS = """
    SELECT stock, severity, message, origin, list_sort(list(DISTINCT analysis)) AS analyses
    FROM (
        SELECT stock, 'unfit' AS severity, 'No estimates. ' || message AS message,
            analysis AS origin, analysis
        FROM fits WHERE NOT converged
        UNION ALL
        SELECT stock, 'warning', unnest(string_split(warnings::VARCHAR, chr(10))),
            analysis, analysis
        FROM fits
        UNION ALL
        SELECT NULL, 'warning', message, step, NULL FROM doubts
    )
    GROUP BY ALL
    ORDER BY ALL
"""


class Remark(NamedTuple):
    """A caveat, as the page shows it."""

    severity: str
    message: str
    remedy: str
    place: str
    accepted: str | None
    """The reason for which it was accepted, if it was."""
    origin: str
    analyses: tuple[str, ...]
    only_years: tuple[int, ...]
    """The years whose numbers it puts in doubt, if not all."""
    other_stock: str = ""
    """The stock that it was raised for, if this one only draws on that."""

    @property
    def whose(self) -> str:
        return self.other_stock and f"From {self.other_stock}: "

    @property
    def marks(self) -> list[str]:
        return [self.severity] + ["accepted"] * (self.accepted is not None)

    @property
    def rank(self) -> tuple[int, bool]:
        return SEVERITIES.index(self.severity), self.accepted is not None

    @property
    def text(self) -> str:
        where = self.place and f"({self.place})"
        said = (f"{self.severity.capitalize()}:", self.whose + self.message, where, self.remedy)
        accepted = "" if self.accepted is None else f"Accepted: {self.accepted}"
        return " ".join(filter(None, (*said, accepted)))


class Caveats:
    def __init__(self, release: Release) -> None:
        self.rows = _rows(release)
        self.by_stock: dict[str | None, list[Remark]] = defaultdict(list)
        """The worst first."""
        for row in self.rows:
            where = (row.get(f"source_{part}") for part in ("file", "sheet", "row"))
            remark = Remark(
                row["severity"],
                row["message"] or "",
                row.get("remedy") or "",
                place(*where),
                (row["reason_accepted"] or "") if row.get("accepted") else None,
                row["origin"] or "",
                tuple(filter(None, row["analyses"] or ())),
                tuple(json.loads(row["years"])) if row.get("confined") else (),
                "" if row.get("source_stock") in (None, row["stock"]) else row["source_stock"],
            )
            self.by_stock[row["stock"]].append(remark)
        for remarks in self.by_stock.values():
            remarks.sort(key=lambda remark: remark.rank)

    def of(self, stock: str, analysis: str | None = None, year: int | None = None) -> list[Remark]:
        """A stock's caveats, or those that reach one analysis of it, or one year of that."""
        return [
            remark
            for remark in self.by_stock.get(stock, ())
            if analysis is None or analysis in remark.analyses
            if year is None or year in (remark.only_years or (year,))
        ]


def merged(remarks: Iterable[Remark]) -> list[Remark]:
    """One for each thing said, whichever steps said it and whichever years it reaches."""
    reached: dict[Remark, set[str]] = defaultdict(set)
    for remark in remarks:
        reached[remark._replace(origin="", analyses=(), only_years=())].update(remark.analyses)
    return [remark._replace(analyses=tuple(sorted(names))) for remark, names in reached.items()]


def worst_marks(remarks: Sequence[Remark]) -> list[str]:
    return remarks[0].marks if remarks else []


def _rows(release: Release) -> Rows:
    columns = f"stock, analysis, {_SAID}, years, confined, origin, source_stock"
    if release.columns("results.caveats"):
        caveats = release.combine(_CAVEATS, caveats=release.select("results.caveats", columns))
        if caveats:
            return caveats
    return release.combine(
        _WARNINGS,
        fits=release.select("results.fits", "analysis, stock, converged, message, warnings"),
        doubts=release.select("audit.warnings", "step, message"),
    )
