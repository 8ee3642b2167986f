"""Each stock's figures and tables, and the choice of stocks when there are too many to draw."""

import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ...analyses.contract.display.release import Rows
from ...analyses.contract.display.subject import Subject
from ...analyses.contract.display.wording import label, slug
from ...models.zones import ZONES
from ...warehouse.errors import FishwayError
from ...warehouse.patterns import matching
from ...warehouse.wording import listed
from ..catalogue import Catalogue, Stock, marked_kinds
from ..caveats import Remark, merged
from ..content import Block, Cell, Heading, Table
from ..exhibits import drawn_cohorts, stock_exhibits
from .overview import stock_cell

DRAWN_IN_FULL = 60
"""A release with no more stocks to draw than this has all of them drawn."""
DRAWN_BY_NEED = 20
"""How many are drawn otherwise."""

_NO_STATUS = (True, 4, 0.0)
_METHODS = {"laplace": "Laplace", "mcmc": "MCMC"}


@dataclass(frozen=True)
class StockSection:
    stock: Stock
    zone: str | None
    caveats: Sequence[Remark]


def chosen_stocks(catalogue: Catalogue, status: Rows, patterns: Sequence[str]) -> list[Stock]:
    """The stocks to draw, real ones first and those most in need of attention at their head."""
    stocks = [stock for stock in catalogue.stocks.values() if stock.fits or stock.tables]
    if patterns:
        stocks = _named(catalogue, patterns)
    elif len(stocks) > DRAWN_IN_FULL:
        stocks = [stock for stock in stocks if stock.has_figures]
    needs = _needs(status)
    drawn_in_full = bool(patterns) or len(stocks) <= DRAWN_IN_FULL
    if not drawn_in_full:
        stocks.sort(key=lambda stock: _calm(catalogue.caveats.of(stock.name)))
    stocks.sort(key=lambda stock: ("simulated" in stock.kinds, needs.get(stock.name, _NO_STATUS)))
    if drawn_in_full:
        return stocks
    # Whoever has just edited one river's data wants to see that river.
    release = catalogue.release
    fresh = set(release.rows("audit.tasks", "stock", "computed_in = release")["stock"])
    first = fresh if len(fresh) <= DRAWN_BY_NEED // 2 else set()
    return sorted(stocks, key=lambda stock: stock.name not in first)[:DRAWN_BY_NEED]


def _calm(remarks: Sequence[Remark]) -> bool:
    return all(remark.severity == "note" for remark in remarks)


def _named(catalogue: Catalogue, patterns: Sequence[str]) -> list[Stock]:
    names: set[str] = set()
    for pattern in patterns:
        if not (found := set(matching(pattern, catalogue.stocks))):
            raise FishwayError(
                f"Release {catalogue.release.number} has no stock `{pattern}`. "
                f"Its stocks are: {listed(list(catalogue.stocks), 10) or 'none'}."
            )
        names |= found
    return [catalogue.stocks[name] for name in sorted(names)]


def _needs(status: Rows) -> dict[str, tuple[bool, int, float]]:
    """A change of zone comes first, then the lowest zone, then the least abundance ÷ LRP."""
    needs: dict[str, tuple[bool, int, float]] = {}
    for row in status:
        steady = row["year_before"] is None or row["zone"] == row["zone_before"]
        rank = (*ZONES, None).index(row["zone"])
        need = (steady, rank, row["abundance_over_lrp"] or 0)
        needs[row["stock"]] = min(need, needs.get(row["stock"], need))
    return needs


def stock_blocks(catalogue: Catalogue, stock: Stock) -> list[Block]:
    """The status that counts comes first, the alternatives late, and the data last."""

    def place(name: str) -> tuple[bool, bool]:
        is_aside = (name, stock.name) in catalogue.alternatives
        return is_aside, "results.status" not in stock.tables[name]

    analyses = sorted(stock.fits, key=place)
    blocks = [analysis_block(catalogue, stock, name) for name in analyses]
    if data := stock_exhibits(Subject(catalogue.release, None, stock.name, stock.tables[None])):
        blocks.append(Block(slug(stock.name), "Runs and catches", data, kinds=sorted(stock.kinds)))
    return blocks


def analysis_block(catalogue: Catalogue, stock: Stock, analysis: str) -> Block:
    fit, notes = stock.fits[analysis], catalogue.assumptions.get((analysis, stock.name), ())
    model = catalogue.models.get(analysis)
    subject = Subject(catalogue.release, analysis, stock.name, stock.tables[analysis], model)
    exhibits = stock_exhibits(subject)
    about = [analysis, _METHODS.get(fit["method"])]
    if (analysis, stock.name) in catalogue.alternatives:
        about.append("an alternative to the reference points that count")
    if fit["converged"] and not exhibits:
        about.append(fit["message"])
    return Block(
        f"{slug(stock.name)}.{slug(analysis)}",
        label(model or analysis),
        exhibits,
        subtitle=" · ".join(filter(None, about)),
        kinds=marked_kinds([fit["source_kinds"]]),
        failure="" if fit["converged"] else fit["message"] or "The fit failed.",
        caveats=merged(catalogue.caveats.of(stock.name, analysis)),
        assumptions=notes,
    )


def index_table(catalogue: Catalogue, drawn: Collection[str]) -> Table:
    """Every stock, with where its figures are."""
    release = catalogue.release
    selects = {"fits": release.select("results.fits", "stock, analysis")}
    for table in ("raw.stocks", *drawn_cohorts()):
        selects[table.partition(".")[2]] = release.select(table, "DISTINCT stock")
    every = "\nUNION ALL BY NAME ".join(f"FROM {name}" for name in selects)
    rows = release.combine(
        "SELECT stock, list_sort(list(analysis) FILTER (analysis IS NOT NULL)) AS analyses\n"
        f"FROM ({every})\nGROUP BY stock ORDER BY stock",
        **selects,
    )
    body = [
        (
            stock_cell(stock, drawn, sorted(stock.kinds)),
            Cell(", ".join(analyses or ["none"]), style="prose quiet"),
            _where(stock, name in drawn),
        )
        for name, analyses in rows.records
        if (stock := catalogue.stocks.get(name))
    ]
    headings = (Heading("Stock"), Heading("Analyses"), Heading("Figures"))
    return Table("All stocks", headings, body, rows.sql, searchable=True)


def _where(stock: Stock, drawn: bool) -> Cell:
    if drawn:
        return Cell("Above", link=f"#{stock.anchor}")
    if stock.has_figures:
        return Cell(f"--stock={shlex.quote(stock.name)}", style="code")
    if any(stock.tables.values()):
        return Cell("Estimates\u00a0only", link="#analyses")
    return Cell("None", style="quiet")
