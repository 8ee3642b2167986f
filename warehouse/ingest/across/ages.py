"""Ages that stand apart from those of a stock's other fish."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from duckdb import DuckDBPyConnection

from ....models.caveats import Caveat, Concern, Severity
from ...quoting import identifiers
from ...schema.monitoring import KINDS_OF_FISH
from ..names import PLACE, figure, located

PLUS_NOT_OLDEST = Concern(
    "plus_group_not_oldest",
    Severity.caution,
    "{place}: {stock} has a plus group and older fish beside it in {years}.",
    "Write + on the oldest age only. Where it means growth since the last annulus, leave it out.",
    confined=True,
)
STRAY_AGE = Concern(
    "age_far_from_others",
    Severity.caution,
    "{place}: {column} is {value} for {fish} fish of {stock}, and the nearest among its other fish "
    "is {nearest}.",
    "Mend it. If it is a code for unknown, list it under the column's missing values in a source.",
    confined=True,
)
_AGES = ("age", "smolt_age", "sea_age", "previous_spawnings")


def odd_ages(connection: DuckDBPyConnection) -> Iterator[Caveat]:
    kinds = identifiers(["stock", *KINDS_OF_FISH])
    found = connection.execute(
        f"""SELECT stock, list(year), min(first)
        FROM (
            SELECT stock, year, min({PLACE}) FILTER (plus_group) AS first FROM raw.age_samples
            WHERE year IS NOT NULL AND stock IN (SELECT stock FROM raw.age_samples WHERE plus_group)
            GROUP BY {kinds}, year HAVING min(age) FILTER (plus_group) < max(age) FILTER (fish > 0)
        ) GROUP BY stock ORDER BY stock"""
    ).fetchall()
    for stock, years, first in found:
        yield PLUS_NOT_OLDEST(stock=stock, years=years, **located(first))
    yield from _stray_ages(connection, kinds)


def _stray_ages(connection: DuckDBPyConnection, kinds: str) -> Iterator[Caveat]:
    counts = connection.execute(
        f"""SELECT {kinds}, name, value, sum(fish)
        FROM (SELECT {kinds}, {", ".join(_AGES)}, sum(fish) AS fish
              FROM raw.age_samples GROUP BY ALL)
        UNPIVOT (value FOR name IN ({", ".join(_AGES)}))
        GROUP BY ALL HAVING sum(fish) > 0 ORDER BY ALL"""
    ).fetchall()
    ages: dict[tuple[str, ...], dict[int, float]] = defaultdict(dict)
    for *kind, value, fish in counts:
        ages[tuple(kind)][value] = fish
    named = set()
    for (*kind, column), fish in ages.items():
        strays, nearest = _apart(fish, column)
        if strays and kind[0] not in named:
            named.add(kind[0])
            ((years, (first, value)),) = connection.execute(
                f"""SELECT list(DISTINCT year) FILTER (year IS NOT NULL), min(({PLACE}, {column}))
                FROM raw.age_samples WHERE list_contains(?, {column}) AND fish > 0
                    AND [{kinds}] IS NOT DISTINCT FROM ?::VARCHAR[]""",
                [strays, kind],
            ).fetchall()
            yield STRAY_AGE(
                stock=kind[0],
                years=years or (),
                column=column,
                value=value,
                fish=figure(sum(fish[each] for each in strays)),
                nearest=nearest,
                **located(first),
            )


def _apart(fish: dict[int, float], column: str) -> tuple[list[int], int]:
    """The ages beyond a gap that is wide for their age, and the age on its near side."""
    total = sum(fish.values())
    for younger, older in pairwise(fish):
        if younger == 0 and older >= 3 and column == "age" and fish[0] < total / 2:
            return [0], older
        if older - younger > max(3, 0.7 * younger):
            beyond = [age for age in fish if age >= older]
            if sum(fish[age] for age in beyond) < 0.2 * total or older > 20 + 2 * younger:
                return beyond, younger
    return [], 0
