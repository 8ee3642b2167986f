"""Puts a release's sections together as one HTML page."""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ..analyses.contract.display.release import Release
from ..analyses.contract.display.wording import label
from ..warehouse.wording import counted
from .catalogue import Catalogue
from .caveats import merged
from .content import Block
from .drawing.scene import Scene
from .drawing.svg import svg
from .keeping import CompiledTemplates
from .markup import breakable, marks, table_rows
from .sections import analyses, changes, lineage, overview, provenance, stocks
from .sections.kept import stock_sections


class Page:
    """`patterns` name the stocks to draw. Without any, they are chosen by need."""

    def __init__(self, release: Release, patterns: Sequence[str] = ()) -> None:
        self.release, self.patterns = release, patterns
        with release.apart() as twin, ThreadPoolExecutor(1) as beside:
            status = beside.submit(overview.latest_status, twin)
            self.catalogue = Catalogue(release)
        self.status = status.result().where(role="counts")
        self._alternatives = status.result().where(role="alternative")
        chosen = stocks.chosen_stocks(self.catalogue, self.status, patterns)
        self.drawn = {stock.name: stock for stock in chosen}

    @cached_property
    def stocks(self) -> list[stocks.StockSection]:
        zones, caveats = overview.worst_zones(self.status), self.catalogue.caveats
        return [
            stocks.StockSection(stock, zones.get(name), merged(caveats.of(name)))
            for name, stock in self.drawn.items()
        ]

    @cached_property
    def analyses(self) -> list[Block]:
        return list(analyses.analysis_blocks(self.catalogue, self.drawn))

    @cached_property
    def lineage(self) -> Block:
        figure = lineage.lineage(self.release)
        return Block("", "Lineage", [figure] if figure else [])

    def blocks(self) -> list[Block]:
        """Those whose figures are saved. Named stocks have theirs alone."""
        blocks = [b for s in self.drawn.values() for b in stocks.stock_blocks(self.catalogue, s)]
        return blocks if self.patterns else [*blocks, *self.analyses, self.lineage]

    def html(self) -> str:
        """DuckDB answers the slowest queries in other threads, while this one makes the tables."""
        release, catalogue = self.release, self.catalogue
        environment = _environment()
        draw = environment.get_template("parts.html").module.results  # type: ignore[attr-defined]
        drawn = list(self.drawn.values())
        with release.apart() as first, release.apart() as second, ThreadPoolExecutor(2) as beside:
            changed = beside.submit(changes.changes, catalogue.through(first), self.status)
            sections = beside.submit(stock_sections, catalogue.through(second), drawn, draw)
            tables = self._tables()
        return environment.get_template("report.html").render(
            page=self, changes=changed.result(), sections=sections.result(), **tables
        )

    def _tables(self) -> dict[str, object]:
        release, catalogue = self.release, self.catalogue
        columns = "release, published_at, tag, note, partial, fishway_version"
        (about,) = release.rows("audit.releases", columns)
        undrawn = [s for s in catalogue.stocks.values() if s.name not in self.drawn]
        return {
            "about": about,
            "zone_counts": overview.zone_counts(self.status, catalogue),
            "status": overview.status_table(self.status, catalogue, self.drawn),
            "alternatives": overview.status_table(self._alternatives, catalogue, self.drawn),
            "without_status": len(catalogue.stocks.keys() - set(self.status["stock"])),
            "caveats": overview.caveats_table(catalogue.caveats),
            "serious": overview.serious_caveats(catalogue.caveats),
            "index": stocks.index_table(catalogue, self.drawn),
            "undrawn": sum(stock.has_figures for stock in undrawn),
            "analyses": self.analyses,
            "assumptions": provenance.assumptions(catalogue),
            "problems": provenance.data_problems(release),
            "files": provenance.files(release),
            "lineage": self.lineage,
        }


def _picture(scene: Scene, description: str) -> Markup:
    return Markup(svg(scene, description))


def _prose(text: str) -> Markup:
    """One of our own sentences, with its `code` marked up."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        bytecode_cache=CompiledTemplates(),
    )
    environment.filters.update(picture=_picture, prose=_prose, counted=counted, label=label)
    environment.filters.update(breakable=breakable, marks=marks, table_rows=table_rows)
    return environment
