"""Carries each caveat from the step that raised it to the analyses that are computed from it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...models.caveats import Caveat
from ..graph import AnalysisStep, Graph
from ..links import Links, Reading


class Raised(NamedTuple):
    origin: str
    caveat: Caveat
    starts: tuple[tuple[str, str | None], ...]
    """The steps and stocks whose rows it is about. None stands for every stock."""


class Reach(NamedTuple):
    raised: Raised
    analysis: str | None
    stock: str | None
    confined: bool


_Carried = dict[str | None, dict[int, bool]]
"""For each stock, or None for all: the caveats' numbers, and whether each is still confined."""


def travel(
    caveats: Sequence[Raised], graph: Graph, links: Links, analysed: Mapping[str, Iterable[str]]
) -> Iterator[Reach]:
    """`analysed` has each analysis's stocks. A caveat that reaches none is given as it is."""
    carried: dict[str, _Carried] = defaultdict(lambda: defaultdict(dict))
    for number, each in enumerate(caveats):
        for start, stock in each.starts:
            carried[start][stock][number] = each.caveat.confined
    arrived: set[int] = set()
    for name, step in graph.items():
        if any(carried[upstream] for upstream in step.upstream):
            for upstream, reading in links.of(name).items():
                if reading.gives_rows:
                    _carry(carried[upstream], reading, carried[name])
        if isinstance(step, AnalysisStep):
            for stock in sorted(analysed.get(name, ())):
                found: dict[int, bool] = {}
                _merge(found, carried[name].get(None, {}))
                _merge(found, carried[name].get(stock, {}))
                arrived.update(found)
                yield from (Reach(caveats[n], name, stock, found[n]) for n in sorted(found))
    for number, each in enumerate(caveats):
        if number not in arrived:
            for owner in dict.fromkeys(s for _, s in each.starts) or [each.caveat.stock]:
                yield Reach(each, each.caveat.values.get("analysis"), owner, each.caveat.confined)


def _carry(before: _Carried, reading: Reading, after: _Carried) -> None:
    borrowers = defaultdict(list)
    for borrower, lenders in reading.lenders.items():
        for lender in lenders:
            borrowers[lender].append(borrower)
    for stock, found in before.items():
        readers: list[str | None] = [*borrowers.get(stock or "", ())]
        if reading.shared is None or stock in reading.shared or (stock is None and reading.shared):
            readers = [None]
        elif reading.own:
            readers.append(stock)
        for reader in readers:
            _merge(after[reader], found, reading.yearly)


def _merge(into: dict[int, bool], found: Mapping[int, bool], yearly: bool = True) -> None:
    for number, confined in found.items():
        into[number] = into.get(number, True) and confined and yearly
