"""A project's steps, and what each reads. It is known before any row is."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from ..analyses.catalogue import analysis_kind, model_module, model_names, models_giving
from ..analyses.contract.analysis import Query, Upstream
from ..transforms.statement import read_statement
from ..transforms.transform import Transform, built_in_transforms, user_transforms
from ..warehouse import ingest
from ..warehouse.errors import FishwayError
from ..warehouse.hashing import fingerprint
from ..warehouse.schema import input_tables
from ..warehouse.schema.caveats import CAVEATS, WORST
from ..warehouse.schema.results import FITS, SHARED_RESULTS
from ..warehouse.schema.spec import Table
from ..warehouse.views import view_over_releases
from ..warehouse.wording import suggestion
from .caveats.acceptance import Acceptance
from .code import code_version
from .configuration import (
    Configuration,
    ConfiguredAnalysis,
    setting_error,
)


@dataclass(frozen=True)
class InputStep:
    name: str
    upstream: frozenset[str]
    code: str
    table: Table


@dataclass(frozen=True)
class TransformStep:
    name: str
    upstream: frozenset[str]
    code: str
    transform: Transform


@dataclass(frozen=True)
class AnalysisStep:
    name: str
    upstream: frozenset[str]
    code: str
    analysis: ConfiguredAnalysis
    named: frozenset[str]
    """The analyses that its settings name."""


@dataclass(frozen=True)
class CaveatStep:
    """Carries every caveat to the results that it reaches, once all analyses have run."""

    name: str
    upstream: frozenset[str]
    code: str
    accepted: tuple[Acceptance, ...]
    analyses: tuple[str, ...]
    """In the order of fishway.toml, which decides between a stock's sets of reference points."""


Step = InputStep | TransformStep | AnalysisStep | CaveatStep
Graph = Mapping[str, Step]
"""The steps by name, each after those that it reads. A step that makes a table bears its name."""

KINDS = {
    InputStep: "input",
    TransformStep: "transform",
    AnalysisStep: "analysis",
    CaveatStep: "caveats",
}


def result_tables() -> dict[str, Table]:
    """Every table that some kind of analysis fills."""
    outputs = (table for model in model_names() for table in analysis_kind(model).outputs)
    return {table.name: table for table in (*SHARED_RESULTS, *outputs)}


def query_tables(query: Query, model: str) -> frozenset[str]:
    return read_statement(query.sql, model).reads


def build_graph(configuration: Configuration, user_sql: Mapping[str, str]) -> Graph:
    reader = code_version(ingest.__name__)
    steps: dict[str, Step] = {
        table.name: InputStep(table.name, frozenset(), fingerprint(reader, repr(table)), table)
        for table in input_tables().values()
    }
    transforms = [*built_in_transforms(), *user_transforms(user_sql)]
    _refuse_clashes(transforms)
    makers = _makers(configuration, [*steps, *(transform.table for transform in transforms)])
    for transform in transforms:
        if unknown := sorted(transform.reads - makers.keys()):
            raise FishwayError(
                f"{transform.file} reads {unknown[0]}, which is not an input table, a transform "
                f"or a result.{suggestion(unknown[0], makers)}"
            )
        upstream = frozenset(step for table in transform.reads for step in makers[table])
        steps[transform.table] = TransformStep(
            transform.table, upstream, transform.fingerprint, transform
        )
    made_by_sql = frozenset(steps)
    for name, analysis in configuration.analyses.items():
        named = frozenset(_named_analyses(analysis, configuration))
        queries = analysis.kind.queries.values()
        read = {table for query in queries for table in query_tables(query, analysis.model)}
        code = code_version(model_module(analysis.model))
        steps[name] = AnalysisStep(name, (made_by_sql & read) | named, code, analysis, named)
    code = code_version(f"{__package__}.caveats.step")
    steps[CAVEATS.name] = CaveatStep(
        CAVEATS.name, frozenset(), code, configuration.accepted, tuple(configuration.analyses)
    )
    return _with_caveats_last(_in_order(steps))


def _with_caveats_last(graph: Graph) -> Graph:
    """The caveats wait for every step but the transforms that read them."""
    late = downstream(graph, [CAVEATS.name])
    early = {name: step for name, step in graph.items() if name not in late}
    ends = frozenset(early).difference(*(step.upstream for step in early.values()))
    caveats = {CAVEATS.name: replace(graph[CAVEATS.name], upstream=ends)}
    return early | {name: caveats.get(name, step) for name, step in graph.items() if name in late}


def _makers(configuration: Configuration, tables: Iterable[str]) -> dict[str, set[str]]:
    """The steps that write each table."""
    makers: dict[str, set[str]] = {table: set() for table in result_tables()}
    for table in result_tables().values():
        makers[table.name] |= {CAVEATS.name} if WORST in table.columns else set()
    makers |= {table: {table} for table in (*tables, CAVEATS.name)}
    for name, analysis in configuration.analyses.items():
        for table in (FITS, *analysis.kind.outputs):
            makers[table.name].add(name)
    return makers


def _refuse_clashes(transforms: Iterable[Transform]) -> None:
    """`history` has one view to a name, so no two tables that it shows may share one."""

    def place(table: str) -> str:
        return view_over_releases(table) or table

    declared = (*result_tables(), CAVEATS.name, *(table.name for table in input_tables().values()))
    taken = {place(table): table for table in declared}
    for transform in transforms:
        if other := taken.get(place(transform.table)):
            raise FishwayError(f"{transform.file} has the same name as {other}. Rename the file.")
        taken[place(transform.table)] = transform.table


def _named_analyses(analysis: ConfiguredAnalysis, configuration: Configuration) -> Iterator[str]:
    for setting, field in type(analysis.settings).model_fields.items():
        for marker in (item for item in field.metadata if isinstance(item, Upstream)):
            value = getattr(analysis.settings, setting) or ()
            fitting = [n for n, a in configuration.analyses.items() if marker.met_by(a.kind)]
            for name in [value] if isinstance(value, str) else value:
                if name not in fitting:
                    models = " or ".join(models_giving(marker))
                    problem = f"`{name}` is not an analysis of this project with model {models}."
                    raise setting_error(analysis.name, setting, problem + suggestion(name, fitting))
                yield name


def _in_order(steps: Mapping[str, Step]) -> Graph:
    sorter = TopologicalSorter({name: sorted(step.upstream) for name, step in steps.items()})
    try:
        order = list(sorter.static_order())
    except CycleError as error:
        circle = " → ".join(error.args[1])
        raise FishwayError(f"These steps read one another in a circle: {circle}.") from None
    # Inputs go first, so that every bad file is reported before anything is computed.
    order.sort(key=lambda name: not isinstance(steps[name], InputStep))
    return {name: steps[name] for name in order}


def with_upstream(graph: Graph, names: Collection[str]) -> Graph:
    """These steps and all that they read, with the caveats on them."""
    wanted = {*names, CAVEATS.name}
    for name in reversed(list(graph)):
        if name in wanted and name != CAVEATS.name:
            wanted |= graph[name].upstream
    return _with_caveats_last({name: step for name, step in graph.items() if name in wanted})


def downstream(graph: Graph, names: Collection[str]) -> set[str]:
    """These steps and all that read them, at any remove."""
    found = set(names)
    for name, step in graph.items():
        if step.upstream & found:
            found.add(name)
    return found


def recipes(graph: Graph, inputs: Iterable[ingest.Input]) -> dict[str, str]:
    """For each step, a hash of all the files, settings and code that can reach it."""
    files = defaultdict(list)
    for item in inputs:
        files[item.table].append(item.version)
    found: dict[str, str] = {}
    for name, step in graph.items():
        found[name] = recipe(step, {other: found[other] for other in step.upstream}, files[name])
    return found


def recipe(step: Step, upstream: Mapping[str, str], files: Iterable[str] = ()) -> str:
    own: object = sorted(files)
    if isinstance(step, AnalysisStep):
        own = step.analysis.settings.model_dump(mode="json")
    elif isinstance(step, CaveatStep):
        own = [each.model_dump(mode="json") for each in step.accepted], step.analyses
    return fingerprint(step.name, code_version(f"{__package__}.build"), step.code, own, upstream)
