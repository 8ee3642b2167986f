"""The analyses of several stocks: their estimates side by side, and what is pooled."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from ...analyses.contract.display.release import is_in
from ...analyses.contract.display.subject import Subject
from ...analyses.contract.display.wording import label, quantity_order, slug, unit_text
from ...analyses.contract.results import NO_STOCK
from ...warehouse.wording import counted
from ..catalogue import Catalogue, Stock, marked_kinds
from ..caveats import worst_marks
from ..content import Block, Cell, Heading, Table, number_cell
from ..estimates import ESTIMATES, contexts
from ..exhibits import analysis_exhibits
from .overview import stock_cell
from .stocks import analysis_block

_MOST_QUANTITIES = 8


def analysis_blocks(catalogue: Catalogue, drawn: Collection[str]) -> Iterator[Block]:
    members: dict[str, list[Stock]] = defaultdict(list)
    for stock in catalogue.stocks.values():
        for analysis in stock.fits:
            members[analysis].append(stock)
    for analysis, model in catalogue.models.items():
        stocks = members[analysis]
        if len(stocks) > 1 or any(stock.name not in drawn for stock in stocks):
            tables = set().union(*(stock.tables[analysis] for stock in stocks))
            subject = Subject(catalogue.release, analysis, None, tables, model)
            exhibits = [*analysis_exhibits(subject), *_side_by_side(subject, catalogue, drawn)]
            kinds = marked_kinds(stock.fits[analysis]["source_kinds"] for stock in stocks)
            subtitle = f"{analysis} · {counted(len(stocks), 'stock')}"
            if exhibits:
                yield Block(slug(analysis), label(model), exhibits, subtitle, kinds)
        for name, pool in catalogue.pools.items():
            if analysis in pool.fits:
                block = analysis_block(catalogue, pool, analysis)
                whose = "all stocks together" if name == NO_STOCK else label(name).lower()
                yield replace(block, title=f"{block.title}: {whose}", lists_caveats=True)


def _side_by_side(subject: Subject, catalogue: Catalogue, drawn: Collection[str]) -> list[Table]:
    """The main estimates, a stock to a row. A quantity has a column for each of its units."""
    table = next((table for table in ESTIMATES if table in subject.tables), None)
    if table is None:
        return []
    of_stocks = [f"NOT {is_in('stock', catalogue.pools)}"] if catalogue.pools else []
    rows = subject.rows(table, "stock, quantity, unit, estimate", *of_stocks)
    every = sorted(set(rows["quantity"]), key=quantity_order)
    main = set(every[:_MOST_QUANTITIES])
    values = {(s, q, unit): estimate for s, q, unit, estimate in rows.records}
    columns = sorted(
        {(q, unit) for _, q, unit in values if q in main},
        key=lambda column: (quantity_order(column[0]), column[1] or ""),
    )
    body: list[list[Cell]] = []
    for name in dict.fromkeys(rows["stock"]):
        stock = catalogue.stocks[name]
        analysis = subject.analysis or ""
        marks = catalogue.marks(stock, analysis) + worst_marks(catalogue.caveats.of(name, analysis))
        cells = [number_cell(values.get((name, *column))) for column in columns]
        body.append([stock_cell(stock, drawn, marks), *cells])
    within = contexts(subject, every)
    headings = [
        Heading("Stock"),
        *(Heading(label(q, *within), True, unit_text(unit), q) for q, unit in columns),
    ]
    caption = "The query gives the other quantities too." if len(every) > _MOST_QUANTITIES else ""
    title = label(table.partition(".")[2])
    return [Table(title, headings, body, rows.sql, caption, searchable=True)]
