"""Decides which stocks an analysis covers."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...warehouse.errors import FishwayError
from ...warehouse.patterns import matching
from ...warehouse.project_files import CONFIGURATION_FILE
from ...warehouse.schema.results import FITS
from ...warehouse.wording import suggestion
from ..configuration import setting_error
from ..graph import AnalysisStep
from .context import Context
from .queries import BoundQuery


class Chosen(NamedTuple):
    ready: tuple[str, ...]
    refused: Mapping[str, str]
    """The stocks that are asked for but cannot be analysed, and why."""


def choose_stocks(step: AnalysisStep, queries: Sequence[BoundQuery], context: Context) -> Chosen:
    settings = step.analysis.settings
    if not queries or "stock" not in queries[0].columns:
        return Chosen((), {})
    with_data = {stock for stock in queries[0].stocks() if stock is not None}
    failed = _failed_upstream(step, queries, context)
    candidates = with_data | failed.keys()
    asked = candidates
    if settings.stocks is not None:
        asked = _named(step, "stocks", candidates, context)
    asked = asked - _named(step, "exclude_stocks", candidates, context)
    tables = ", ".join(sorted(queries[0].tables))
    if not asked:
        raise FishwayError(
            f"{CONFIGURATION_FILE}, analyses.{step.name}: no stock has the data that it needs, "
            f"in {tables}."
        )
    refused = dict.fromkeys(asked - with_data, f"it has none of the rows needed, in {tables}")
    refused |= {stock: failed[stock] for stock in asked & failed.keys()}
    return Chosen(tuple(sorted(asked - refused.keys())), refused)


def _named(step: AnalysisStep, setting: str, candidates: set[str], context: Context) -> set[str]:
    found = set()
    for name in getattr(step.analysis.settings, setting):
        if name in candidates:
            found.add(name)
        elif "*" in name:
            matches = matching(name, candidates)
            if not matches and setting == "stocks":
                raise setting_error(step.name, setting, f"no stock with data matches `{name}`.")
            found.update(matches)
        elif name in (known := context.provenance.known_stocks()):
            found.add(name)
        else:
            raise unknown_stock(step, setting, name, candidates | known)
    return found


def unknown_stock(step: AnalysisStep, setting: str, name: str, known: set[str]) -> FishwayError:
    problem = f"`{name}` is an unknown stock: no input table has it."
    return setting_error(step.name, setting, problem + suggestion(name, known))


def _failed_upstream(
    step: AnalysisStep, queries: Iterable[BoundQuery], context: Context
) -> dict[str, str]:
    """A stock whose fit failed in a named analysis gets no estimates here either."""
    sources = step.named & {name for query in queries if not query.shared for name in query.steps}
    if not sources:
        return {}
    failures = context.store.connection.execute(
        f"SELECT stock, analysis FROM {FITS.name} WHERE NOT converged ORDER BY ALL"
    )
    return {
        stock: f"it needs {analysis}, which failed for this stock"
        for stock, analysis in failures.fetchall()
        if analysis in sources
    }
