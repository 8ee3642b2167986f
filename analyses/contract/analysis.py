"""What a kind of analysis declares: its settings, what it reads, what it writes, and how to run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from ...warehouse.schema.spec import Table
from .results import CannotFit as CannotFit
from .results import Results

if TYPE_CHECKING:
    import pandas as pd

MOST_STOCKS = 100_000


class Block(BaseModel):
    """A block of fishway.toml. An unknown key is an error, and so is a NaN."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class Settings(Block):
    """The settings that every analysis has."""

    stocks: tuple[str, ...] | None = Field(default=None, min_length=1, max_length=MOST_STOCKS)
    """The stocks to analyse; `*` matches any text. The default is every stock with data."""
    exclude_stocks: tuple[str, ...] = Field(default=(), max_length=MOST_STOCKS)
    """Stocks to leave out."""
    seed: int = Field(default=1, ge=0)
    """The seed of every random draw."""


def limit_product(limit: int, **factors: int) -> None:
    """For a validator: refuse settings that are within their own limits, but not together."""
    if (work := math.prod(factors.values())) > limit:
        sizes = " × ".join(f"{size:,} {name.replace('_', ' ')}" for name, size in factors.items())
        raise ValueError(f"{sizes} is {work:,}, and the limit is {limit:,}")


@dataclass(frozen=True)
class Upstream:
    """Marks a setting that names other analyses: `Annotated[str, Upstream(("lrp",), "eggs")]`.

    Any analysis that `gives` these quantities may be named. Those run first, and theirs are the
    only rows of `results` that the queries see.
    """

    quantities: tuple[str, ...]
    unit: str | None = None

    def met_by(self, kind: Analysis[Any]) -> bool:
        return all(q in kind.gives and self.unit in (None, kind.gives[q]) for q in self.quantities)

    def __str__(self) -> str:
        return " and ".join(self.quantities) + (f" in {self.unit}" if self.unit else "")


@dataclass(frozen=True)
class Query:
    """A SELECT whose rows an analysis is given, sorted. `$name` stands for that setting's value.

    A task gets its own stocks' rows, or all of them if the query is `shared` or has no `stock`
    column. It is run again only when those rows change, their `source_*` columns aside.

    After an edit it is asked only for the stocks that the edit reaches. So unless it is shared, a
    stock's rows may rest only on that stock's, and on those that its transforms link it to.
    """

    sql: str
    shared: bool = False


def sql_beside(module_file: str, name: str) -> str:
    """The text of a query's file. Write its name in full: that makes it part of the version."""
    return Path(module_file).with_name(name).read_text(encoding="utf-8")


class Mapper(Protocol):
    def __call__(self, function: Callable[[Any], Any], items: Iterable[Any], /) -> list[Any]: ...


def map_here(function: Callable[[Any], Any], items: Iterable[Any], /) -> list[Any]:
    return [function(item) for item in items]


S = TypeVar("S", bound=Settings)


@dataclass(frozen=True)
class Task(Generic[S]):
    """One stock's share of an analysis, or the whole of a pooled one."""

    settings: S
    stocks: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame]
    seed: int
    map: Mapper = map_here
    """Runs independent pieces, such as peels or replicates: on the cluster, if there is one."""

    @property
    def stock(self) -> str:
        (only,) = self.stocks
        return only


@dataclass(frozen=True)
class Analysis(Generic[S]):
    """A kind of analysis. `analyses/FAMILY/NAME.py` holds one as `ANALYSIS`, for model NAME.

    The stocks with data are those in the first query. `run` is a pure function of its task, and
    imports the models itself, so that reading the settings never loads JAX.
    """

    settings: type[S]
    queries: Mapping[str, Query]
    outputs: tuple[Table, ...]
    """The tables that `run` may fill, besides `results.fits`."""
    run: Callable[[Task[S], Results], None]
    pooled: bool = False
    yearly: bool = field(default=False, kw_only=True)
    """Whether each year's results rest on that year's rows alone, as a status does."""
    gives: Mapping[str, str | None] = field(default_factory=dict)
    """The quantities that other analyses may take from it, each with its unit if it has one."""
