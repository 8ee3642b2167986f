"""Everything behind one number: its fit, the fits before it, and the rows that they read."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..models.caveats import Severity
from ..warehouse.errors import FishwayError
from ..warehouse.quoting import identifier
from ..warehouse.schema.audit import DEFINITIONS, FIT_SOURCES, SETTINGS, TASKS
from ..warehouse.schema.caveats import CAVEATS
from ..warehouse.schema.results import DRAWS, FITS, SUMMARY
from ..warehouse.schema.spec import Table
from ..warehouse.snapshot import Snapshot
from ..warehouse.wording import suggestion
from .evidence import Evidence, Record, gather_evidence

_YEARS = ("year", "year_class")
_DESCRIBING = {"analysis", "stock", "quantity", "unit", *_YEARS, *(c.name for c in SUMMARY)}


@dataclass(frozen=True)
class Number:
    table: str
    column: str
    row: Record


@dataclass(frozen=True)
class Fit:
    """One task of an analysis. `stock` is None if it pools stocks."""

    analysis: str
    model: str
    stock: str | None
    verdict: Record
    settings: Record
    seed: int
    code_version: str
    version: str
    computed_in: int


@dataclass(frozen=True)
class Trace:
    release: Record
    numbers: tuple[Number, ...]
    """More than one where the table has further keys, such as age."""
    fit: Fit
    upstream_fits: tuple[Fit, ...]
    transforms: tuple[Record, ...]
    evidence: Evidence
    caveats: tuple[Record, ...]
    """The rows of `results.caveats` that bear on the number, the worst first."""


def trace_number(
    snapshot: Snapshot,
    analysis: str,
    stock: str,
    quantity: str,
    year: int | None = None,
    *,
    with_rows: bool = False,
) -> Trace:
    """`quantity` is a value of a result's `quantity` column, or a column, such as `zone`."""
    steps = {step["step"]: step for step in snapshot.records(DEFINITIONS.name)}
    _check_fit(snapshot, steps, analysis, stock)
    numbers = _numbers(snapshot, analysis, stock, quantity, year)
    own, *_ = sorted(
        _fits(snapshot, steps[analysis], {stock}, stock), key=lambda fit: fit.stock is None
    )
    sources = snapshot.records(FIT_SOURCES.name, analysis=analysis, stock=own.stock)
    stocks = {stock} | {source["source_stock"] for source in sources}
    behind = [steps[name] for name in _behind(analysis, steps)]
    upstream = (s for s in behind if s["kind"] == "analysis")
    return Trace(
        snapshot.description(),
        numbers,
        own,
        tuple(fit for step in upstream for fit in _fits(snapshot, step, stocks, stock)),
        tuple(
            {"table": step["step"], "file": step["defined_by"], "version": step["code_version"]}
            for step in behind
            if step["kind"] == "transform" and _has_rows(snapshot, step["step"], stocks)
        ),
        gather_evidence(snapshot, sources, year, with_rows),
        _caveats(snapshot, analysis, stock, year),
    )


def _caveats(snapshot: Snapshot, analysis: str, stock: str, year: int | None) -> tuple[Record, ...]:
    found = [
        row
        for row in snapshot.records(CAVEATS.name, analysis=analysis, stock=stock)
        if not row["confined"] or year in json.loads(row["years"])
    ]
    return tuple(sorted(found, key=lambda row: -Severity(row["severity"]).rank))


def _check_fit(snapshot: Snapshot, steps: Mapping[str, Record], analysis: str, stock: str) -> None:
    analyses = [name for name, step in steps.items() if step["kind"] == "analysis"]
    if analysis not in analyses:
        raise FishwayError(
            f"Release {snapshot.release} has no analysis `{analysis}`."
            + suggestion(analysis, analyses)
        )
    fits = {fit["stock"]: fit for fit in snapshot.records(FITS.name, analysis=analysis)}
    if stock not in fits:
        raise FishwayError(f"{analysis} has no stock `{stock}`.{suggestion(stock, fits)}")


def _numbers(
    snapshot: Snapshot, analysis: str, stock: str, quantity: str, year: int | None
) -> tuple[Number, ...]:
    known: dict[str, list[Number]] = {}
    made_by_sql = {step["step"] for step in snapshot.records(DEFINITIONS.name, kind="transform")}
    for table in snapshot.tables():
        if table.schema == "results" and table.name not in (DRAWS.name, CAVEATS.name, *made_by_sql):
            for row in snapshot.records(table.name, analysis=analysis, stock=stock):
                for name, column in _quantities(table, row):
                    known.setdefault(name, []).append(Number(table.name, column, row))
    where = f"In release {snapshot.release}, {analysis} has"
    if quantity not in known:
        verdict = known["converged"][0].row
        failure = "" if verdict["converged"] else f" Its fit failed: {verdict['message']}"
        raise FishwayError(
            f"{where} no `{quantity}` for {stock}.{failure or suggestion(quantity, known)}"
        )
    found = [number for number in known[quantity] if _year(number.row) == year]
    years = sorted({_year(number.row) for number in known[quantity]} - {None}, key=str)
    if not found and not years:
        raise FishwayError(f"{where} one `{quantity}` for all years of {stock}. Give no year.")
    if not found:
        asked = "Give a year." if year is None else f"It has none for {year}."
        raise FishwayError(
            f"{where} `{quantity}` for {stock} from {years[0]} to {years[-1]}. {asked}"
        )
    return tuple(found)


def _quantities(table: Table, row: Record) -> Iterator[tuple[str, str]]:
    """Each name by which a row's numbers can be asked for, with its column."""
    if "estimate" in row:
        yield row.get("quantity", table.short_name), "estimate"
    for column, value in row.items():
        if value is not None and column not in _DESCRIBING and column not in table.key:
            yield column, column


def _year(row: Record) -> int | None:
    return next((row[name] for name in _YEARS if name in row), None)


def _behind(name: str, steps: Mapping[str, Record]) -> list[str]:
    """The steps that a step reads at any depth, the nearest first."""
    found = [name]
    for step in found:
        found += [other for other in json.loads(steps[step]["upstream"]) if other not in found]
    return found[1:]


def _fits(snapshot: Snapshot, step: Record, stocks: set[Any], traced: str) -> Iterator[Fit]:
    name = step["step"]
    settings = {s["setting"]: s["value"] for s in snapshot.records(SETTINGS.name, analysis=name)}
    verdicts = {fit["stock"]: fit for fit in snapshot.records(FITS.name, analysis=name)}
    for task in snapshot.records(TASKS.name, analysis=name):
        if task["stock"] is None or task["stock"] in stocks:
            verdict = verdicts.get(task["stock"] or traced) or _pooled_verdict([*verdicts.values()])
            yield Fit(
                name,
                step["defined_by"],
                task["stock"],
                {key: value for key, value in verdict.items() if key not in FITS.key},
                {key: value for key, value in settings.items() if key != "model"},
                task["seed"],
                step["code_version"],
                task["version"],
                task["computed_in"],
            )


def _pooled_verdict(verdicts: Sequence[Record]) -> Record:
    """The stocks of a pooled fit share its verdict, but for those that it refused."""
    return max(verdicts, key=lambda verdict: verdict["converged"])


def _has_rows(snapshot: Snapshot, table: str, stocks: set[Any]) -> bool:
    if not snapshot.row_counts[table]:
        return False
    stock = identifier("stock") if "stock" in snapshot.shapes[table].table.column_names else "NULL"
    held = snapshot.connection.execute(f"SELECT DISTINCT {stock} FROM {snapshot.rows(table)}")
    return any(name is None or name in stocks for (name,) in held.fetchall())
