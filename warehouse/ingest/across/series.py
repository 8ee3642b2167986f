"""Names a year that is far from its neighbours, in one caveat for each stock."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....models.caveats import Caveat
from ...schema.monitoring import PARTS_OF_A_CATCH
from ...wording import listed
from ..names import figure, located, place
from .far import SHARED, STEP, Far
from .outliers import outliers
from .yearly import Yearly

_OTHERS = " See also {others}."


def far_from_neighbours(yearly: Yearly, explained: Sequence[Caveat]) -> Iterator[Caveat]:
    """A year that one of the `explained` caveats names is not named again."""
    found = sorted(
        (each for each in outliers(yearly) if _matters(yearly, each)),
        key=lambda each: each.concern is SHARED,
    )
    points = yearly.points(each.at for each in found)
    named = {(each.stock, year) for each in explained for year in each.years}
    causes: dict[tuple[str, str], list[Far]] = defaultdict(list)
    for each in found:
        when = points[each.at].stock, int(yearly["year"][each.at])
        if when not in named:
            named.add(when)
            causes[when[0], each.concern.code].append(each)
    for (stock, _), fars in sorted(causes.items()):
        fars.sort(key=lambda each: -yearly["year"][each.at])
        first, *others = fars
        at, *more = (points[each.at].largest[each.column] for each in fars)
        concern = first.concern
        if others:
            concern = replace(concern, message=concern.message + _OTHERS)
        yield concern(
            stock=stock,
            years=yearly.years(each.at for each in fars),
            series=points[first.at].series,
            year=yearly["year"][first.at],
            quantity=first.quantity,
            value=figure(first.value),
            expected=figure(first.expected),
            count=len(fars),
            others=listed(
                (
                    f"{yearly['year'][each.at]} ({place(**where)})"
                    for each, where in zip(others, more, strict=True)
                ),
                5,
            ),
            **located(at),
        )


def _matters(yearly: Yearly, far: Far) -> bool:
    """A hundred fish kept, or three, is little in a catch of two thousand.

    A new rule moves fish from kept to released, and leaves the whole catch as it was.
    """
    if far.column not in PARTS_OF_A_CATCH:
        return True
    near = np.arange(max(far.at - 2, 0), min(far.at + 3, len(yearly["stretch"])))
    near = near[(yearly["stretch"][near] == yearly["stretch"][far.at]) & (near != far.at)]
    near = near[near < far.at] if far.concern is STEP else near
    catch, *others = np.nansum([yearly[name][[far.at, *near]] for name in PARTS_OF_A_CATCH], axis=0)
    size = abs(far.value - far.expected) if far.size is None else far.size
    return bool(size >= 0.2 * catch and abs(catch - np.median(others)) >= 0.5 * size)
