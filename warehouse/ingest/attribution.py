"""Whose rows the findings are on, so that a caveat travels to that stock and no other."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .accounts import SheetRecord
from .concerns import CORRECTED, remark
from .corrections import Applied
from .findings import Finding, Level
from .rows import Rows
from .scratch import Scratch
from .values.text import Mask


def attributed(findings: pa.Table, rows: Rows, loaded: Mask, scratch: Scratch) -> pa.Table:
    """With a stock and a year for each.

    What stands in the stock's column of a total or of a misshapen row may be no stock. It counts
    only if the sheet has loaded rows of that name.
    """
    if not len(findings):
        return findings
    at = findings["place"]
    findings = findings.append_column("year", rows.years(at))
    stocks = rows.stocks(at)
    unsure = ~findings["on_cell"].to_numpy() & ~loaded[at.to_numpy()]
    if unsure.any():
        known = scratch.query(
            "SELECT DISTINCT sheet || ' ' || stock FROM loaded",
            loaded=pa.table({"sheet": rows.sheet[loaded], "stock": rows.stocks(_where(loaded))}),
        )
        names = pc.binary_join_element_wise(findings["sheet"].cast(pa.string()), stocks, " ")
        is_known = pc.is_in(names, known[0].cast(pa.string()), skip_nulls=True)
        stocks = pc.if_else(pc.or_(is_known, ~unsure), stocks, None)
    return findings.append_column("stock", stocks)


def sole_stocks(rows: Rows, sheets: Sequence[SheetRecord], loaded: Mask) -> dict[int, str]:
    """Of the sheets with a remark on the whole of them, those that hold one stock."""
    at = _where(np.array([bool(sheet.notes) for sheet in sheets], bool)[rows.sheet] & loaded)
    if not len(at):
        return {}
    found = pa.table({"sheet": rows.sheet[at.to_numpy()], "stock": rows.stocks(at)})
    ends = found.group_by("sheet").aggregate([("stock", "min"), ("stock", "max")]).to_pylist()
    return {e["sheet"]: e["stock_min"] for e in ends if e["stock_min"] == e["stock_max"]}


def corrected_rows(
    rows: Rows, sheets: Sequence[SheetRecord], corrections: Sequence[tuple[int, Applied]]
) -> Iterator[Finding]:
    """A correction to a joined file, or to a row that is filtered out, is on none of these."""
    numbers: dict[tuple[int, str, str | None], list[int]] = {}
    for input, each in corrections:
        numbers.setdefault((input, each.source_file, each.source_sheet), []).append(each.source_row)
    for number, sheet in enumerate(sheets):
        if changed := numbers.get((sheet.input, sheet.file, sheet.name)):
            at = np.flatnonzero((rows.sheet == number) & np.isin(rows.row, changed))
            yield Finding(Level.CORRECTED, at, remark(CORRECTED))


def _where(mask: Mask) -> pa.Array:
    return pa.array(np.flatnonzero(mask))
