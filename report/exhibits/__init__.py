"""The figures and tables of a subject.

An exhibit is a function of a `Subject` that yields figures and tables, each with the query that
gave its numbers. It is listed here under the table whose rows call for it. A table of results that
is not listed is shown as it stands.
"""

from collections.abc import Callable, Iterator, Mapping

from duckdb import BinderException

from ..catalogue import ESTIMATES
from ..content import Exhibit, Figure
from ..drawing.chart import Chart
from ..drawing.layout import is_empty
from . import estimates, status
from .subject import Subject

Maker = Callable[[Subject], Iterator[Exhibit]]

OF_A_STOCK: Mapping[str, Maker] = {
    "results.status": status.status,
    "results.series": estimates.series,
}
OF_AN_ANALYSIS: Mapping[str, Maker] = {}
_DRAWN_WITH_OTHERS: tuple[str, ...] = ESTIMATES


def stock_exhibits(subject: Subject) -> list[Exhibit]:
    made, undrawn = _made(subject, OF_A_STOCK)
    unlisted = set(subject.tables).difference(OF_A_STOCK, OF_AN_ANALYSIS, _DRAWN_WITH_OTHERS)
    others = [estimates.other_table(subject, table) for table in sorted(unlisted | undrawn)]
    return [*estimates.estimates(subject), *made, *others]


def analysis_exhibits(subject: Subject) -> list[Exhibit]:
    made, undrawn = _made(subject, OF_AN_ANALYSIS)
    return [*made, *(estimates.other_table(subject, table) for table in sorted(undrawn))]


def _made(subject: Subject, makers: Mapping[str, Maker]) -> tuple[list[Exhibit], set[str]]:
    """Also returns the tables that cannot be drawn, as an old warehouse has other columns."""
    made: list[Exhibit] = []
    undrawn = set()
    for table, maker in makers.items():
        if table in subject.tables:
            try:
                made += [exhibit for exhibit in maker(subject) if not _is_blank(exhibit)]
            except BinderException:
                undrawn.add(table)
    return made, undrawn


def _is_blank(exhibit: Exhibit) -> bool:
    if isinstance(exhibit, Figure):
        return isinstance(exhibit.drawing, Chart) and is_empty(exhibit.drawing)
    return not exhibit.rows
