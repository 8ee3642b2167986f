"""Rebuilds a release from the bytes and settings that the warehouse stores, and compares."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..assets.graph import AnalysisStep, Graph, recipes, result_tables
from ..assets.progress import Progress
from ..assets.project import Project
from ..assets.steps.context import Occasion
from ..warehouse.connection import naming_damage, open_unmasked, open_warehouse, warehouse_path
from ..warehouse.errors import FishwayError
from ..warehouse.integrity.catalogue import additions, altered_views
from ..warehouse.integrity.contents import altered_parts
from ..warehouse.integrity.impostors import impostors
from ..warehouse.integrity.inspection import broken
from ..warehouse.releases import library_versions
from ..warehouse.schema.audit import DEFINITIONS, INPUTS
from ..warehouse.snapshot import Snapshot
from ..warehouse.tags import find_release
from .chains import FollowingChains
from .findings import Cause, Finding, Verification, altered, altered_rows
from .ingredients import stored_ingredients
from .machinery import libraries_used, version_changes
from .rebuilt import compare_rebuilt
from .scratch import AlteredFile, scratch_warehouse


def verify_release(project: Path, name: str, progress: Progress, tolerance: float) -> Verification:
    """Checks the whole file's catalogue and lists, and then the release's rows."""
    path = warehouse_path(project)
    with naming_damage(path), open_warehouse(path, doubting=True) as connection:
        if faults := broken(connection):
            findings = tuple(altered("store", fault) for fault in faults)
            return Verification({"release": name}, findings=findings)
        stored = Snapshot(connection, find_release(connection, name))
        in_catalogue = _catalogue(path)
        parts = altered_parts(connection, stored.parts)
        found = _verify_rows(stored, parts, progress, tolerance)
    return replace(found, findings=(*in_catalogue, *found.findings))


def _catalogue(path: Path) -> list[Finding]:
    with open_unmasked(path) as connection:
        if found := impostors(connection):
            # Whatever else was asked of this connection could be answered by one of them.
            message = "Fishway did not put it in the file, where it takes the place of DuckDB's."
            return [altered(f"the {each.noun} {each.name}", message) for each in found]
        changes = (*additions(connection), *altered_views(connection, result_tables()))
    return [altered(*each) for each in changes]


def _verify_rows(
    stored: Snapshot,
    parts: Mapping[str, Sequence[int | None]],
    progress: Progress,
    tolerance: float,
) -> Verification:
    found = Verification(
        stored.description(), version_changes(libraries_used(stored), library_versions())
    )
    if parts.keys() & {INPUTS.name, DEFINITIONS.name}:
        refusal = "It cannot be rebuilt, as the record of what made it has been altered."
        found = replace(found, findings=(altered("the release", refusal),))
    else:
        found = _rebuild(stored, found, parts, progress, tolerance)
    compared = {finding.subject for finding in found.findings if Cause.altered in finding.causes}
    others = (altered_rows(table) for table in parts if table not in compared)
    return replace(found, findings=(*others, *found.findings))


def _rebuild(
    stored: Snapshot,
    found: Verification,
    parts: Mapping[str, Sequence[int | None]],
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
            followed = steps.keys() - new_code if tolerance and not parts else ()
            runner = FollowingChains(stored, followed, tolerance)
            rebuilt = scratch.build(project, graph, progress, runner, Occasion.of(stored))
        except FishwayError as error:
            causes = (Cause.altered,) if isinstance(error, AlteredFile) else found.drift
            failure = Finding("the release", causes, f"It could not be rebuilt. {error}")
            return replace(found, findings=(failure,))
        found = replace(found, within_monte_carlo_error=tuple(sorted(runner.strayed)))
        return compare_rebuilt(stored, rebuilt, found, parts, tolerance)


def _edited_settings(stored: Snapshot, graph: Graph, new_code: Collection[str]) -> Finding | None:
    """The same code must make the same settings of the stored fishway.toml as it did then."""
    for step in stored.records(DEFINITIONS.name, kind="analysis"):
        name, now = step["step"], graph.get(step["step"])
        if not isinstance(now, AnalysisStep) or (
            name not in new_code
            and now.analysis.settings.model_dump(mode="json") != json.loads(step["definition"])
        ):
            message = f"Its settings for {name} are not those that the release was computed with."
            return altered("the stored fishway.toml", message)
    return None


def _same_recipes(stored: Snapshot, project: Project, graph: Graph) -> bool:
    """A recipe hashes files, settings and code, and the first two are known to be the same."""
    recorded = stored.connection.execute(
        "SELECT step, recipe FROM store.release_steps WHERE release = ?", [stored.release]
    )
    return dict(recorded.fetchall()) == recipes(graph, project.inputs)
