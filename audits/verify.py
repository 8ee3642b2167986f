"""Rebuilds a release from the bytes and settings that the warehouse stores, and compares."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import duckdb

from ..assets.graph import AnalysisStep, Graph, recipes
from ..assets.progress import Progress
from ..assets.project import Project
from ..warehouse.errors import FishwayError
from ..warehouse.quoting import identifier, literal
from ..warehouse.releases import library_versions
from ..warehouse.schema.audit import DEFINITIONS, INPUTS
from ..warehouse.schema.results import FITS
from ..warehouse.schema.spec import Table
from ..warehouse.snapshot import Snapshot
from .comparison import Side, TableChange, compare_rows
from .ingredients import stored_ingredients
from .integrity import altered_parts, altered_views
from .machinery import VersionChange, libraries_used, version_changes
from .scratch import AlteredFile, scratch_warehouse

_MOST_ROWS = 100
_READING_LIBRARIES = {"duckdb", "pyarrow", "python-calamine"}
_NOISE = {FITS.name: ("max_gradient",)}
"""A gradient at an optimum is all rounding error, so no relative tolerance suits it."""


class Cause(StrEnum):
    altered = "altered"
    libraries = "libraries"
    code = "code"
    unexplained = "unexplained"


@dataclass(frozen=True)
class Finding:
    subject: str
    causes: tuple[Cause, ...]
    """More than one where the warehouse holds nothing that could decide between them."""
    message: str
    change: TableChange | None = None
    """From the stored rows (old) to the rebuilt or shown ones (new)."""


@dataclass(frozen=True)
class Verification:
    release: Mapping[str, Any]
    libraries: tuple[VersionChange, ...]
    findings: tuple[Finding, ...] = ()
    same_code: bool | None = None
    """None if that could not be found out."""
    steps_with_new_code: tuple[str, ...] = ()
    tables_compared: int = 0
    rows_compared: int = 0
    rows_within_tolerance: int = 0


def verify_release(stored: Snapshot, progress: Progress, tolerance: float) -> Verification:
    """Nothing that the release computed is used in the rebuilding."""
    found = Verification(
        stored.description(), version_changes(libraries_used(stored), library_versions())
    )
    try:
        altered = altered_parts(stored)
    except (duckdb.CatalogException, duckdb.BinderException) as error:
        lost = f"A table or column is gone: {str(error).splitlines()[0]}"
        return replace(found, findings=(Finding("store", (Cause.altered,), lost),))
    findings = [
        Finding(f"the view {view}", (Cause.altered,), "It does not show the stored rows.", change)
        for view, change in altered_views(stored, _MOST_ROWS)
    ]
    if altered.keys() & {INPUTS.name, DEFINITIONS.name}:
        refusal = "It cannot be rebuilt, as the record of what made it has been altered."
        findings.append(Finding("the release", (Cause.altered,), refusal))
    else:
        found = _rebuild(stored, found, altered, progress, tolerance)
    compared = {finding.subject for finding in found.findings if Cause.altered in finding.causes}
    findings += [_altered(table) for table in altered if table not in compared]
    return replace(found, findings=(*findings, *found.findings))


def _altered(table: str, change: TableChange | None = None) -> Finding:
    message = "Its rows no longer match the count and hash that were recorded with them."
    return Finding(table, (Cause.altered,), message, change)


def _rebuild(
    stored: Snapshot,
    found: Verification,
    altered: Mapping[str, Sequence[int]],
    progress: Progress,
    tolerance: float,
) -> Verification:
    steps = {step["step"]: step["code_version"] for step in stored.records(DEFINITIONS.name)}
    with scratch_warehouse(stored.connection, reusing=False) as scratch:
        try:
            project, graph = scratch.plan(stored_ingredients(stored), steps)
            new_code = tuple(
                name for name in steps if name not in graph or graph[name].code != steps[name]
            )
            found = replace(found, steps_with_new_code=new_code)
            if edited := _edited_settings(stored, graph, new_code):
                return replace(found, findings=(edited,))
            found = replace(found, same_code=_same_recipes(stored, project, graph))
            rebuilt = scratch.build(project, graph, progress)
        except FishwayError as error:
            causes = (Cause.altered,) if isinstance(error, AlteredFile) else _drift(found)
            failure = Finding("the release", causes, f"It could not be rebuilt. {error}")
            return replace(found, findings=(failure,))
        return _compare(stored, rebuilt, found, altered, tolerance)


def _edited_settings(stored: Snapshot, graph: Graph, new_code: Collection[str]) -> Finding | None:
    """The same code must make the same settings of the stored fishway.toml as it did then."""
    for step in stored.records(DEFINITIONS.name, kind="analysis"):
        name, now = step["step"], graph.get(step["step"])
        if not isinstance(now, AnalysisStep) or (
            name not in new_code
            and now.analysis.settings.model_dump(mode="json") != json.loads(step["definition"])
        ):
            message = f"Its settings for {name} are not those that the release was computed with."
            return Finding("the stored fishway.toml", (Cause.altered,), message)
    return None


def _same_recipes(stored: Snapshot, project: Project, graph: Graph) -> bool:
    """A recipe hashes files, settings and code, and the first two are known to be the same."""
    recorded = stored.connection.execute(
        "SELECT step, recipe FROM store.release_steps WHERE release = ?", [stored.release]
    )
    return dict(recorded.fetchall()) == recipes(graph, project.inputs)


def _drift(found: Verification) -> tuple[Cause, ...]:
    causes = [Cause.libraries] * bool(found.libraries) + [Cause.code] * (not found.same_code)
    return tuple(causes) or (Cause.unexplained,)


def _compare(
    stored: Snapshot,
    rebuilt: Snapshot,
    found: Verification,
    altered: Mapping[str, Sequence[int]],
    tolerance: float,
) -> Verification:
    tables = {table.name: table for table in (*rebuilt.tables(), *stored.tables())}
    names = [n for n in sorted(tables) if n in stored.shapes and tables[n].schema != "audit"]
    findings, close = [], 0
    for name in names:
        table = stored.shapes[name].table
        fresh = rebuilt.shapes[name].table if name in rebuilt.shapes else table
        rows = rebuilt.rows(name) if rebuilt.row_counts[name] else None
        source = rebuilt.connection if rows else stored.connection
        arrow = source.sql(f"FROM {rows or stored.rows(name, 'false')}").to_arrow_table()
        stored.connection.register("_rebuilt", arrow)
        for is_altered, old, new in _split(stored, table, altered.get(name, ())):
            exact = is_altered or table.schema == "raw" or not tolerance
            change = compare_rows(
                stored.connection,
                Side(table, old),
                Side(fresh if rows else table, new),
                ignore=() if exact else _NOISE.get(name, ()),
                tolerance=0 if exact else tolerance,
                most=_MOST_ROWS,
            )
            close += change.within_tolerance
            if is_altered:
                findings.append(_altered(name, change if change.differs else None))
            elif change.differs:
                findings.append(_difference(stored, change, found))
        stored.connection.unregister("_rebuilt")
    return replace(
        found,
        findings=tuple(findings),
        tables_compared=len(names),
        rows_compared=sum(stored.row_counts[name] for name in names),
        rows_within_tolerance=close,
    )


def _split(
    stored: Snapshot, table: Table, altered: Sequence[int]
) -> Iterator[tuple[bool, str, str]]:
    """The stored and rebuilt rows of the altered parts, and those of the others."""
    owners = [identifier(name) for name in FITS.key if name in table.column_names]
    if not altered or not owners or table.schema == "raw":
        yield bool(altered), stored.rows(table.name), "_rebuilt"
        return
    parts = f"_part IN ({', '.join(map(str, altered))})"
    intact = stored.rows(table.name, f"NOT {parts}")
    same = " AND ".join(f"_rebuilt.{name} IS NOT DISTINCT FROM intact.{name}" for name in owners)
    matched = f"(FROM _rebuilt {{}} JOIN {intact} AS intact ON {same})"
    yield True, stored.rows(table.name, parts), matched.replace("{}", "ANTI", 1)
    yield False, intact, matched.replace("{}", "SEMI", 1)


def _difference(stored: Snapshot, change: TableChange, found: Verification) -> Finding:
    unhashed = stored.connection.execute(
        f"SELECT 1 FROM store.parts WHERE digest IS NULL AND part IN {stored.parts} "
        f"AND storage = {literal(stored.shapes[change.table].storage)}"
    )
    if not unhashed.fetchall():
        message = "Its rows are as they were recorded, but the rebuilding gave others."
        return Finding(change.table, _drift(found), message, change)
    # Only its files vouch for an input table, and reading them involves no rounding.
    causes = [Cause.altered]
    causes += [Cause.code] * (change.table in found.steps_with_new_code)
    causes += [Cause.libraries] * any(each.name in _READING_LIBRARIES for each in found.libraries)
    return Finding(change.table, tuple(causes), "Its rows are not those of its files.", change)
