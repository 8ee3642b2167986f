"""docs/validation.md: the template validation.md.jinja, filled from runs of the example."""

import tomllib
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from duckdb import DuckDBPyConnection

from fishway.cli.scaffold import write_example
from fishway.warehouse import connect
from fishway.warehouse.snapshot import fetch_records

from .markdown import DOCS
from .projects import warehouse_of

_HERE = Path(__file__).parent
_PRINTED_TABLES = DOCS.parent / "tests" / "analyses"
"""The papers' longer tables, which the tests check against too."""

_ASSUMED_RATE, _OTHER_RATE = "exploitation_rate = 0.45", "exploitation_rate = 0.30"
_VARIANT_ANALYSES = """
[analyses.margaree_salmon_ricker]
model = "stock_recruit"

# The natural mortality and removal references of the paper's VPA.
[analyses.miramichi_vpa]
model = "catch_curve"
curve = "supplied"
m = 0.4
fully_exploited = [0.33, 0.51]
"""


@dataclass(frozen=True)
class Run:
    """What the template may ask of a warehouse."""

    connection: DuckDBPyConnection

    def rows(self, query: str, *parameters: object) -> list[dict[str, Any]]:
        rows = fetch_records(self.connection.execute(query, parameters))
        if not rows:
            raise LookupError(f"The example has no rows for {query} with {parameters}")
        return rows

    def row(self, query: str, *parameters: object) -> dict[str, Any]:
        (only,) = self.rows(query, *parameters)
        return only

    def estimates(self, analysis: str) -> Mapping[str, dict[str, Any]]:
        """The parameters and reference points of an analysis's first stock, by quantity."""
        rows = self.rows(
            """FROM (FROM results.parameters UNION ALL FROM results.reference_points)
            WHERE analysis = ? QUALIFY stock = min(stock) OVER ()""",
            analysis,
        )
        return {row["quantity"]: row for row in rows}


def validation_page(example: Path | None) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"digits": _digits, "against": _against}
    published = tomllib.loads((_HERE / "published.toml").read_text(encoding="utf-8"))
    with ExitStack() as stack:
        whole = stack.enter_context(connect(example) if example else warehouse_of(write_example))
        return environment.get_template("validation.md.jinja").render(
            example=Run(whole),
            variant=Run(stack.enter_context(warehouse_of(_write_variant))),
            published=published,
            printed=lambda name: str(_PRINTED_TABLES / name),
        )


def _write_variant(folder: Path) -> None:
    """The real stocks under the other assumptions that the page tries."""
    write_example(folder, ["gulf_rivers", "margaree_salmon", "miramichi_gaspereau"])
    path = folder / "fishway.toml"
    blocks = path.read_text(encoding="utf-8").split("\n\n")
    inputs = "\n\n".join(block for block in blocks if "[analyses." not in block)
    if inputs.count(_ASSUMED_RATE) != 1:
        raise LookupError(f"The example no longer has one `{_ASSUMED_RATE}`")
    settings = inputs.replace(_ASSUMED_RATE, _OTHER_RATE) + "\n" + _VARIANT_ANALYSES
    path.write_text(settings, encoding="utf-8")


def _digits(value: float, significant: int = 4) -> str:
    if abs(value) >= 10 ** (significant - 1):
        return f"{value:,.0f}"
    return f"{value:#.{significant}g}"


def _against(value: float, printed: str | None) -> str:
    """How far a value is from a printed one, unless it rounds to it."""
    if printed is None:
        return ""
    other = float(printed.replace(",", ""))
    if round(value, len(printed.partition(".")[2])) == other:
        return "none"
    percent = 100 * (value / other - 1)
    return "under 0.1%" if abs(percent) < 0.1 else f"{percent:+.1f}%".replace("-", "−")
