"""A reason for care, from a suspicious cell to a retrospective pattern.

Readers, transforms, models and analyses all raise the same thing. It is defined here because all
of them may import `models`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Severity(StrEnum):
    note = "note"
    """Worth knowing."""
    caution = "caution"
    """Could move the number by more than its interval shows."""
    unfit = "unfit"
    """Not fit for advice."""

    @property
    def rank(self) -> int:
        return list(Severity).index(self)


@dataclass(frozen=True)
class Caveat:
    """One cause for care. `values` fill its concern's templates, in any language."""

    code: str
    severity: Severity
    message: str
    remedy: str
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)
    stock: str | None = None
    """Without one it concerns every stock of its file or, lacking that too, of its step."""
    years: tuple[int, ...] = ()
    """The years that it names, in order."""
    confined: bool = False
    """Whether only those years' numbers are in doubt, until a fit over all years reads them."""
    source_file: str | None = None
    source_sheet: str | None = None
    source_row: int | None = None


@dataclass(frozen=True)
class Concern:
    """A kind of caveat: a constant of the module that raises it. Its code never changes.

    `message` and `remedy` are whole sentences, with `str.format` fields. Values are numbers and
    names, never English phrases, so that a translation needs the templates alone. A template may
    also name `stock`, `years` (as in "1990 to 1993, 2001") and `place` (the file, sheet and row).
    """

    code: str
    severity: Severity
    message: str
    remedy: str
    confined: bool = False

    def __call__(
        self,
        *,
        stock: str | None = None,
        years: Iterable[int] = (),
        source_file: str | None = None,
        source_sheet: str | None = None,
        source_row: int | None = None,
        severity: Severity | None = None,
        **values: Any,
    ) -> Caveat:
        plain = {k: v.tolist() if hasattr(v, "tolist") else v for k, v in values.items()}
        named = tuple(sorted({int(year) for year in years}))
        row = None if source_row is None else int(source_row)
        fields = {
            "stock": stock,
            "years": year_spans(named),
            "place": place(source_file, source_sheet, row),
        } | plain
        return Caveat(
            self.code,
            severity or self.severity,
            self.message.format_map(fields),
            self.remedy.format_map(fields),
            plain,
            stock,
            named,
            self.confined and bool(named),
            source_file,
            source_sheet,
            row,
        )


def year_spans(years: Iterable[int]) -> str:
    """Years in runs, as in "1990 to 1993, 2001"."""
    spans: list[list[int]] = []
    for year in sorted(set(years)):
        if spans and year == spans[-1][1] + 1:
            spans[-1][1] = year
        else:
            spans.append([year, year])
    return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in spans)


def place(file: str | None, sheet: str | None = None, row: int | None = None) -> str:
    """Where a row is. In fishway.toml, the sheet is the block."""
    within = sheet if (file or "").endswith(".toml") else sheet and f"sheet {sheet}"
    return ", ".join(part for part in (file, within, f"row {row}" if row else None) if part)
