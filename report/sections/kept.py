"""Draws the stocks' sections, or takes those whose rows are unchanged from the last report."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from markupsafe import Markup

from ...analyses.contract.display.release import Release, is_in
from ...warehouse.hashing import fingerprint
from ...warehouse.quoting import identifiers
from ...warehouse.shapes import digests_sql
from ..catalogue import Catalogue, Stock
from ..content import Block
from ..keeping import Shelf
from .stocks import stock_blocks

_QUERY = re.compile(r"(<pre>.*?</pre>)", re.DOTALL)


class _Watched(Release):
    """Notes whether a section reads only what its key covers. If not, it is not kept."""

    def __init__(self, catalogue: Catalogue, stock: Stock) -> None:
        vars(self).update(vars(catalogue.release))
        self._tables, self._stock, self.covered = catalogue.shown_tables, stock, True

    def select(
        self, table: str, columns: str, *conditions: str, back: int = 0, **equal: str | None
    ) -> str:
        own_rows = table in self._tables and equal.get("stock") == self._stock.name
        own_settings = table == "audit.settings" and equal.get("analysis") in self._stock.fits
        self.covered &= not back and (own_rows or own_settings or not self.columns(table))
        return super().select(table, columns, *conditions, back=back, **equal)


def stock_sections(
    catalogue: Catalogue, stocks: Sequence[Stock], draw: Callable[[Block], str]
) -> dict[str, Markup]:
    """Each stock's blocks as HTML. A kept one differs from a fresh one in nothing."""
    shelf = Shelf()
    keys = _keys(catalogue, stocks) if shelf.folder else {}
    # Every query names its release, so a section is kept as the pieces between those places.
    this_release = f"\nWHERE release = {catalogue.release.number}"
    sections = {}
    for stock in stocks:
        key = keys.get(stock.name)
        if key and (kept := shelf.get(key)):
            sections[stock.name] = Markup(this_release.join(json.loads(kept)))
            continue
        watched = _Watched(catalogue, stock)
        blocks = stock_blocks(catalogue.through(watched), stock)
        sections[stock.name] = html = Markup("".join(map(draw, blocks)))
        if key and watched.covered:
            shelf.put(key, json.dumps(_split(str(html), this_release)).encode())
    shelf.prune()
    return sections


def _split(html: str, clause: str) -> list[str]:
    """The text between the clause's places in queries. Elsewhere it would be the user's words."""
    pieces = [""]
    for index, part in enumerate(_QUERY.split(html)):
        first, *others = part.split(clause) if index % 2 else [part]
        pieces[-1] += first
        pieces += others
    return pieces


def _keys(catalogue: Catalogue, stocks: Sequence[Stock]) -> dict[str, str]:
    """A hash of all that each section shows.

    The rows themselves are hashed. A part's version says what made it, and the same recipe can
    give other numbers with other libraries, or in a file that was altered.
    """
    release = catalogue.release
    digests = _digests(release, stocks)
    settings = release.rows("audit.settings", "analysis, setting, value").by("analysis")
    columns = fingerprint([(view, list(names.items())) for view, names in release.views.items()])
    return {
        stock.name: fingerprint(
            stock.name,
            columns,
            sorted(stock.kinds),
            digests[stock.name],
            [
                (
                    fit,
                    catalogue.models.get(analysis),
                    settings[analysis].records if analysis in settings else (),
                    catalogue.assumptions.get((analysis, stock.name)),
                    catalogue.caveats.of(stock.name, analysis),
                )
                for analysis, fit in stock.fits.items()
            ],
        )
        for stock in stocks
        # A name is quoted in queries, where a line break could pass for the start of a clause.
        if "\n" not in stock.name
    }


def _digests(release: Release, stocks: Sequence[Stock]) -> dict[str, list[tuple[str, str, int]]]:
    chosen = is_in("stock", (stock.name for stock in stocks))
    selects = {}
    for table in sorted({table for s in stocks for each in s.tables.values() for table in each}):
        columns = [name for name in release.columns(table) if name != "release"]
        rows = release.select(table, identifiers(columns), chosen)
        selects[table] = (
            f"FROM ({digests_sql(columns, f'({rows})', 'stock')}) AS d(stock, digest, n)"
        )
    digests = defaultdict(list)
    for table, stock, digest, count in release.layers(**selects).records if selects else ():
        digests[stock].append((table, digest, count))
    return digests
