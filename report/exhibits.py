"""The figures and tables of a subject: what its families declare, and the rest as it stands."""

from collections.abc import Iterable, Iterator
from functools import cache

from duckdb import BinderException

from ..analyses.contract.display.exhibits import Exhibit, Figure, Maker, family_makers, shows
from ..analyses.contract.display.subject import Subject
from .content import Item, Picture, plain_table
from .drawing.layout import is_empty
from .estimates import ESTIMATES, estimates, other_table, series


@shows("results.series", 40)
def _other_series(subject: Subject) -> Iterator[Exhibit]:
    drawn = (maker for maker in _makers(False) if maker.table in subject.tables)
    return series(subject, [quantity for maker in drawn for quantity in maker.series])


@cache
def _makers(across_stocks: bool) -> list[Maker]:
    every = sorted([*family_makers(), _other_series], key=lambda maker: maker.place)
    return [maker for maker in every if maker.across_stocks == across_stocks]


def drawn_cohorts() -> list[str]:
    """The reconstructions that are drawn for a stock, whatever its analyses."""
    return list(dict.fromkeys(m.table for m in _makers(False) if m.table.startswith("cohorts.")))


def stock_exhibits(subject: Subject) -> list[Item]:
    made, undrawn = _made(subject, _makers(False))
    shown = {table for maker in _makers(False) for table in (maker.table, *maker.instead_of)}
    unlisted = set(subject.tables).difference(shown, ESTIMATES)
    others = [other_table(subject, table) for table in sorted(unlisted | undrawn)]
    return [*estimates(subject), *made, *others]


def analysis_exhibits(subject: Subject) -> list[Item]:
    return _made(subject, _makers(True))[0]


def _made(subject: Subject, makers: Iterable[Maker]) -> tuple[list[Item], set[str]]:
    """Also returns the tables that cannot be drawn, as an old warehouse has other columns."""
    made: list[Item] = []
    undrawn = set()
    for maker in makers:
        if maker.table in subject.tables:
            try:
                made += [item for exhibit in maker.draw(subject) if (item := _item(exhibit))]
            except BinderException:
                undrawn.add(maker.table)
    return made, undrawn


def _item(exhibit: Exhibit) -> Item | None:
    """None for one with nothing in it."""
    if isinstance(exhibit, Figure):
        return None if is_empty(exhibit.drawing) else Picture(**vars(exhibit))
    table = plain_table(exhibit.title, exhibit.rows, exhibit.caption, comments=exhibit.comments)
    return table if table.rows else None
