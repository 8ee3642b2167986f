"""What a release holds for each stock, and what each result rests on."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from ..analyses.contract.display.release import Release, is_in
from ..analyses.contract.display.wording import label, slug
from ..warehouse.schema import input_tables, monitoring
from ..warehouse.schema.spec import Table
from .caveats import Caveats
from .content import Note
from .estimates import ESTIMATES
from .exhibits import drawn_cohorts

MARKED_KINDS = ("derived", "simulated")


@dataclass
class Stock:
    name: str
    description: str = ""
    """Its river, species and area."""
    kinds: set[str] = field(default_factory=set)
    fits: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Its row of `results.fits`, by analysis."""
    tables: dict[str | None, set[str]] = field(default_factory=lambda: defaultdict(set))
    """The tables in which it has rows, by analysis. Those of `cohorts` are under None."""

    @property
    def anchor(self) -> str:
        return f"stock-{slug(self.name)}"

    @property
    def has_figures(self) -> bool:
        return any(tables.difference(ESTIMATES) for tables in self.tables.values())


def marked_kinds(kinds: Iterable[str | None]) -> list[str]:
    """Which of derived and simulated are in any of these values of `source_kinds`."""
    text = " ".join(filter(None, kinds))
    return [kind for kind in MARKED_KINDS if kind in text]


def assumption_tables() -> list[str]:
    """Every input table that is not one of monitoring data."""
    observed = [value for value in vars(monitoring).values() if isinstance(value, Table)]
    return [table.name for table in input_tables().values() if table not in observed]


class Catalogue:
    def __init__(self, release: Release) -> None:
        self.release = release
        self.steps = release.rows("audit.definitions", "step, kind, defined_by")
        analyses = self.steps.where(kind="analysis")
        self.models = dict(zip(analyses["step"], analyses["defined_by"], strict=True))
        self.inputs = release.rows("audit.inputs", "table_name, kind, source_file")
        self.stocks: dict[str, Stock] = {}
        self.shown_tables = self._shown_tables()
        """The tables of which a stock's section shows its rows."""
        self._read_fits()
        self._read_tables()
        self.pools = {name: self.stocks.pop(name) for name in self._pool_names()}
        """What pooled analyses file under a label that is no stock, such as `all`."""
        self._read_attributes()
        self._read_kinds()
        self.stocks = dict(sorted(self.stocks.items()))
        self.caveats = Caveats(release)
        self.alternatives = self._read_alternatives()
        """The analyses and stocks of which neither the status nor any reference point counts."""
        self.assumptions = self._read_assumptions()
        """The notes on the assumptions behind results, by analysis and stock."""

    def through(self, release: Release) -> "Catalogue":
        """The same catalogue, whose further queries go through this view of its release."""
        twin = copy(self)
        twin.release = release
        return twin

    def marks(self, stock: Stock, analysis: str) -> list[str]:
        """What to say beside a result wherever it is shown."""
        kinds = marked_kinds([stock.fits[analysis]["source_kinds"]])
        kinds += ["alternative"] * ((analysis, stock.name) in self.alternatives)
        return kinds + ["assumptions"] * ((analysis, stock.name) in self.assumptions)

    def _read_alternatives(self) -> set[tuple[str, str]]:
        tables = ("results.reference_points", "results.status")
        selects = {table: self.release.select(table, "analysis, stock, role") for table in tables}
        roles = {(analysis, stock, role) for _, analysis, stock, role in self._distinct(selects)}
        return {
            (analysis, stock)
            for analysis, stock, role in roles
            if role == "alternative" and (analysis, stock, "counts") not in roles
            if stock not in self.pools
        }

    def _read_assumptions(self) -> Mapping[tuple[str, str], list[Note]]:
        notes = self._notes()
        if not notes:
            return {}
        sources = self.release.rows(
            "audit.fit_sources",
            "analysis, stock, table_name, source_stock",
            is_in("table_name", sorted({table for table, _ in notes})),
        )
        found: dict[tuple[str, str], dict[str, dict[str, None]]] = defaultdict(dict)
        for analysis, stock, table, owner in sources.records:
            # What a pooled analysis says of all stocks rests on the assumptions of each.
            for name in [stock] if stock else [owner, *self.pools]:
                for note in notes.get((table, owner), ()):
                    subjects = found[analysis, name].setdefault(note, {})
                    subjects[label(table.partition(".")[2])] = None
        return {
            key: [Note(", ".join(subjects).capitalize(), note) for note, subjects in texts.items()]
            for key, texts in found.items()
        }

    def _notes(self) -> dict[tuple[str, str | None], list[str]]:
        selects = {
            table: self.release.select(table, "stock, note", "note IS NOT NULL")
            for table in sorted(set(self.inputs["table_name"]) & set(assumption_tables()))
            if "note" in self.release.columns(table)
        }
        notes = defaultdict(list)
        for table, stock, note in self._distinct(selects):
            notes[table, stock].append(note)
        return notes

    def _distinct(self, selects: Mapping[str, str]) -> Iterable[tuple[Any, ...]]:
        """Each select's different rows, after its name."""
        once = {name: f"SELECT DISTINCT * FROM ({select})" for name, select in selects.items()}
        return self.release.layers(**once).records if once else ()

    def _stock(self, name: str) -> Stock:
        if name not in self.stocks:
            self.stocks[name] = Stock(name)
        return self.stocks[name]

    def _read_fits(self) -> None:
        columns = "stock, analysis, converged, message, method, source_kinds"
        for fit in self.release.rows("results.fits", columns):
            stock = self._stock(fit["stock"])
            stock.fits[fit["analysis"]] = fit
            stock.kinds.update(marked_kinds([fit["source_kinds"]]))

    def _shown_tables(self) -> list[str]:
        tables, transforms = drawn_cohorts(), set(self.steps["step"])
        for view, columns in self.release.views.items():
            schema, _, name = view.partition(".")
            is_result = schema == "history" and list(columns)[:2] == ["analysis", "stock"]
            if is_result and name not in ("fits", "draws") and f"cohorts.{name}" not in transforms:
                tables.append(f"results.{name}")
        return tables

    def _read_tables(self) -> None:
        selects = {
            table: self.release.select(table, "stock" if "cohorts." in table else "stock, analysis")
            for table in self.shown_tables
        }
        for table, stock, *analysis in self._distinct(selects):
            self._stock(stock).tables[next(iter(analysis), None)].add(table)

    def _pool_names(self) -> list[str]:
        release = self.release
        found = release.combine(
            "SELECT stock FROM fits WHERE analysis IN (FROM pooled) "
            "EXCEPT SELECT source_stock FROM sources ORDER BY 1",
            fits=release.select("results.fits", "analysis, stock"),
            pooled=release.select("audit.tasks", "analysis", "stock IS NULL"),
            sources=release.select("audit.fit_sources", "source_stock"),
        )
        return found["stock"]

    def _read_attributes(self) -> None:
        stocks = self.release.rows("raw.stocks", "stock, river, species, area")
        for name, river, species, area in stocks.records:
            words = (river, species, f"area {area}" if area and area[0].isdigit() else area)
            self._stock(name).description = " · ".join(w for w in words if w and w != name)

    def _read_kinds(self) -> None:
        """A stock's own files count too, as its reconstruction may feed no analysis."""
        kinds = {(t, file): kind for t, kind, file in self.inputs.records if kind in MARKED_KINDS}
        selects = {table: self.release.select(table, "stock, source_file") for table, _ in kinds}
        for table, stock, file in self._distinct(selects):
            if stock in self.stocks and (table, file) in kinds:
                self.stocks[stock].kinds.add(kinds[table, file])
