"""A project as Dagster assets: one for each step, and the release.

They share one op, since they share one working copy and one lock: ops in several processes, as a
team's own executor would make them, could hold neither. The op reports each asset as it stands.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import dagster as dg
from dagster._core.events import AssetMaterializationPlannedData

from .events import CHECKS, Events
from .record import Account, Outline

OP_NAME = "assess"
FINAL_TAG = "fishway/needs_an_edit"
_KINDS = {"input": "duckdb", "transform": "sql", "analysis": "python"}
_ABOUT = {
    "valid": "Every row of its files can be read. A caveat on them is a warning.",
    "audits": "Its rows pass the checks in its header. A caveat from them is a warning.",
    "converged": "Every stock has estimates.",
    "caveats": "No caveat above a note reaches it, but for those that were accepted.",
    "weighed": "Every caveat above a note has been accepted.",
}


class RunConfig(dg.Config):
    allow_partial: bool = False
    strict: bool = False
    note: str | None = None
    cluster: str | None = None
    accept_older: bool = False


class Request(NamedTuple):
    steps: list[str]
    checks_only: bool
    config: RunConfig
    log: dg.DagsterLogManager


def prefixed(prefix: Sequence[str], name: str) -> str:
    return "_".join([*(part.replace("-", "_") for part in prefix), name])


def project_assets(
    outlines: Iterable[Outline], carry_out: Callable[[Request], Account], prefix: Sequence[str] = ()
) -> dg.AssetsDefinition:
    by_key = {dg.AssetKey([*prefix, *outline.key]): outline for outline in outlines}
    checks = [
        dg.AssetCheckSpec(name, asset=key, blocking=number == 0, description=_ABOUT[name])
        for key, outline in by_key.items()
        for number, name in enumerate(CHECKS[outline.kind])
    ]

    @dg.multi_asset(
        name=prefixed(prefix, OP_NAME),
        specs=[_spec(key, outline, prefix) for key, outline in by_key.items()],
        check_specs=checks,
        can_subset=True,
    )
    def assess(context: dg.AssetExecutionContext, config: RunConfig) -> Iterator[Any]:
        keys = context.selected_asset_keys
        asked = keys | {check.asset_key for check in context.selected_asset_check_keys}
        steps = [outline.name for key, outline in by_key.items() if key in asked]
        account = carry_out(Request(steps, not keys, config, context.log))
        yield from _report(context, account, Events(account, context.instance, prefix))
        if account.error is not None:
            if account.needs_an_edit:
                context.instance.add_run_tags(context.run.run_id, {FINAL_TAG: "true"})
            raise dg.Failure(account.error, allow_retries=False)

    return assess


def _spec(key: dg.AssetKey, outline: Outline, prefix: Sequence[str]) -> dg.AssetSpec:
    return dg.AssetSpec(
        key,
        deps=[dg.AssetKey([*prefix, *path]) for path in outline.upstream],
        group_name=prefixed(prefix, outline.key[0]),
        description=outline.description,
        metadata={name: dg.MetadataValue.md(text) for name, text in outline.facts.items()},
        code_version=outline.recipe,
        kinds={_KINDS.get(outline.kind, "duckdb")},
        tags={"fishway/step": outline.kind},
        skippable=True,
    )


def _report(context: dg.AssetExecutionContext, account: Account, events: Events) -> Iterator[Any]:
    """A release holds more than was asked for, and Dagster hears of all that is news to it."""
    asked = context.selected_asset_keys

    def evaluated(checks: Iterable[dg.AssetCheckEvaluation], is_news: bool) -> Iterator[Any]:
        for check in checks:
            if check.asset_check_key in context.selected_asset_check_keys:
                yield dg.AssetCheckResult(
                    passed=check.passed,
                    asset_key=check.asset_key,
                    check_name=check.check_name,
                    severity=check.severity,
                    description=check.description,
                )
            elif is_news:
                yield check

    for entry in account.entries.values():
        key = events.key(entry.outline.key)
        is_news = bool(asked) and (key in asked or events.is_news(entry))
        if key in asked:
            yield events.result(entry)
        elif is_news:
            if account.follows_failure:
                _count_as_planned(context, key)
            yield events.materialization(entry)
            # Dagster read this asset's version when the op began, and would quote that one.
            context.get_step_execution_context().wipe_input_asset_version_info(key)
        yield from evaluated(events.checks(entry), is_news)
    for check in events.failures():
        if asked and check.asset_key not in asked:
            _count_as_planned(context, check.asset_key)
        yield from evaluated([check], True)


def _count_as_planned(context: dg.AssetExecutionContext, key: dg.AssetKey) -> None:
    """Dagster shows an asset as failed if the last run that was meant to make it failed."""
    event = dg.DagsterEvent.build_asset_materialization_planned_event(
        context.job_name,
        context.get_step_execution_context().step.key,
        AssetMaterializationPlannedData(key),
    )
    context.instance.report_dagster_event(event, context.run.run_id, log_level=logging.DEBUG)
