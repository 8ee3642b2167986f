"""A project as Dagster assets: one for each input table, transform and analysis, and the release.

They share one op, because they share one working copy and are published together or not at all.
Dagster hears of a materialization only once it is published.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dagster as dg

from ...warehouse.errors import FishwayError
from ...warehouse.publish import project_lock
from ..build import ChecksFailed
from ..graph import KINDS, AnalysisStep, Graph, InputStep, Step, TransformStep
from ..plan import Plan, plan_run
from ..progress import Progress
from ..release import Options, Outcome, publish_release
from ..reporting import refresh_report
from .metadata import RELEASE_KEY, asset_key, published_metadata

_CHECKS = {InputStep: "valid", TransformStep: "audits", AnalysisStep: "converged"}
OP_NAME = "assess"


class RunConfig(dg.Config):
    allow_partial: bool = False
    note: str | None = None
    cluster: str | None = None


@dataclass
class Caller:
    """A caller in this process, which holds the project's lock and has made the plan."""

    plan: Plan
    progress: Progress
    start_report: Callable[[], None]
    outcome: Outcome | None = None
    error: BaseException | None = None


def project_assets(root: Path, graph: Graph, caller: Caller | None = None) -> dg.AssetsDefinition:
    specs = [_spec(step, graph) for step in graph.values()]
    read = {name for step in graph.values() for name in step.upstream}
    release = dg.AssetSpec(
        RELEASE_KEY,
        deps=[asset_key(step) for name, step in graph.items() if name not in read],
        group_name="audit",
        description="The latest release. Whatever is selected, a run ends by publishing one.",
        skippable=True,
    )
    checks = [
        dg.AssetCheckSpec(_CHECKS[type(step)], asset=asset_key(step), blocking=True)
        for step in graph.values()
    ]

    @dg.multi_asset(name=OP_NAME, specs=[*specs, release], check_specs=checks, can_subset=True)
    def assess(context: dg.AssetExecutionContext, config: RunConfig) -> Iterator[Any]:
        keys = context.selected_asset_keys | {
            k.asset_key for k in context.selected_asset_check_keys
        }
        select = [name for name, step in graph.items() if asset_key(step) in keys]
        progress = caller.progress if caller else _LogProgress(context.log)
        try:
            with project_lock(root, lambda: progress.note("Waiting for another run to finish.")):
                everything = len(select) == len(graph)
                plan = caller.plan if caller else plan_run(root, None if everything else select)
                outcome = publish_release(root, plan, Options(**config.model_dump()), progress)
                if caller:
                    caller.outcome = outcome
                metadata = published_metadata(root, plan.graph, {*select, *plan.stale})
                if caller:
                    caller.start_report()
                else:
                    refresh_report(root)
        except BaseException as error:
            if caller:
                caller.error = error
            if isinstance(error, ChecksFailed):
                yield from _failed_checks(context, graph, error.problems)
            if isinstance(error, FishwayError):
                raise dg.Failure(str(error), allow_retries=False) from None
            raise
        yield from _materializations(context, plan.graph, outcome, metadata)

    return assess


def _spec(step: Step, graph: Graph) -> dg.AssetSpec:
    match step:
        case InputStep():
            description, kinds = step.table.comment, {"duckdb"}
        case TransformStep():
            sql = f"```sql\n{step.transform.sql}\n```"
            description, kinds = f"{step.transform.header.row or step.name}\n\n{sql}", {"sql"}
        case AnalysisStep():
            description, kinds = f"An analysis of model `{step.analysis.model}`.", {"python"}
    key = asset_key(step)
    return dg.AssetSpec(
        key,
        deps=[asset_key(graph[name]) for name in sorted(step.upstream)],
        group_name=key.path[0],
        description=description,
        code_version=step.code,
        kinds=kinds,
        tags={"fishway/step": KINDS[type(step)]},
        skippable=True,
    )


def _check_key(step: Step) -> dg.AssetCheckKey:
    return dg.AssetCheckKey(asset_key(step), _CHECKS[type(step)])


def _check(step: Step, problem: str | None, severity: dg.AssetCheckSeverity) -> dg.AssetCheckResult:
    key = _check_key(step)
    return dg.AssetCheckResult(
        passed=problem is None,
        asset_key=key.asset_key,
        check_name=key.name,
        severity=severity,
        description=problem,
    )


def _failed_checks(
    context: dg.AssetExecutionContext, graph: Graph, problems: Mapping[str, str]
) -> Iterator[dg.AssetCheckResult]:
    for name, problem in problems.items():
        if name in graph and _check_key(graph[name]) in context.selected_asset_check_keys:
            yield _check(graph[name], problem, dg.AssetCheckSeverity.ERROR)
        else:
            context.log.error(problem)


def _materializations(
    context: dg.AssetExecutionContext,
    graph: Graph,
    outcome: Outcome,
    metadata: Mapping[str, dict[str, Any]],
) -> Iterator[Any]:
    for name, step in graph.items():
        if name not in metadata:
            continue
        key, state = asset_key(step), outcome.states[name]
        facts = {"release": outcome.release, "computed": state.computed, "reused": state.reused}
        facts |= metadata[name]
        if key in context.selected_asset_keys:
            version = dg.DataVersion(state.version)
            yield dg.MaterializeResult(asset_key=key, data_version=version, metadata=facts)
        else:  # not selected, but stale, so the release could not go out without it
            tags = {"dagster/data_version": state.version, "dagster/code_version": step.code}
            yield dg.AssetMaterialization(key, metadata=facts, tags=tags)
        if _check_key(step) in context.selected_asset_check_keys:
            yield _check(step, outcome.failures.get(name), dg.AssetCheckSeverity.WARN)
    if RELEASE_KEY in context.selected_asset_keys:
        yield dg.MaterializeResult(
            asset_key=RELEASE_KEY,
            data_version=dg.DataVersion(str(outcome.release)),
            metadata={"release": outcome.release, "new": outcome.published},
        )


class _LogProgress(Progress):
    def __init__(self, log: dg.DagsterLogManager) -> None:
        self._log = log

    def started(self, step: Step) -> None:
        self._log.info(step.name)

    def note(self, message: str) -> None:
        self._log.warning(message)
