"""Finds the years that are far from their neighbours, as after a slipped digit or unit.

One test serves every series that a table holds: each measure itself, its ratio to each other
measure of the same rows, its ratio to the other size group, and the busiest day against the rest.
A ratio is steadier than its terms, so it shows slips that the years' own variation would hide.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...schema.monitoring import PARTS_OF_A_CATCH, YIELDS_OF_EFFORT
from ...schema.spec import Column
from .far import AGAINST_OTHER_SIZE, BUSIEST_DAY, FAR, FAR_BY_AGE, SHARED, STEP, Far
from .neighbours import Distances, Limits, distances
from .yearly import WHOLE, Numbers, Yearly, numbered

_PERCENTILE = ("q025", "q05", "q25", "q75", "q95", "q975")
_UNIT_FACTOR = 30
"""A value that is farther off than this is hardly real."""
_AMOUNT = Limits(scatter=0.35, factor=4, step=8)
_CHOSEN = Limits(scatter=0.35, factor=4, step=200)
_SAMPLE_SIZE = Limits(scatter=0.4, factor=2.5)
_MEAN = Limits(scatter=0.12, factor=1.6, step=2)
_BY_AGE = Limits(scatter=0.2, factor=3, step=8)
_RATIO = Limits(scatter=0.25, factor=5)
# Recruits per spawner change with the spawners, as a catch per day does not with the days.
_PRODUCTIVITY = Limits(scatter=0.7, factor=20)
_SIZES = Limits(scatter=0.35, factor=5)
_DAYS = Limits(scatter=0.2, factor=2.5)


def outliers(yearly: Yearly) -> Iterator[Far]:
    """The plainest evidence comes first: a year is named only once."""
    spike = FAR_BY_AGE if yearly.axis == "age" else FAR
    measures = [each for each in yearly.measures if each.name not in _PERCENTILE]
    amounts = [each for each in measures if yearly.adds_up(each)]
    logs = {each.name: _logs(yearly, each) for each in measures}
    judged = {
        each: _distances(yearly["stretch"], *logs[each.name], _limits(yearly, each))
        for each in measures
        if not each.error_of
    }
    own = {each.name: far.residual for each, far in judged.items()}
    for measure, far in judged.items():
        name, values = measure.name, yearly[measure.name]
        quantity = name if measure in amounts else f"mean({name})"
        beside = [own[each.name] for each in judged if each != measure and yearly.table.key]
        if measure in amounts and not yearly.table.key:
            # A small sample is no slip. One that is swollen by a slip outweighs the other fish.
            far.spike[far.spike < 0] = 0
        if name == "spawners":
            # A curve needs years of few spawners, and its residuals show whether they are slips.
            far.spike[(far.spike < 0) & (far.spike > -np.log(_UNIT_FACTOR))] = 0
        for concern, moved in ((spike, far.spike), (STEP, far.step)):
            for at in np.flatnonzero(moved).tolist():
                expected = np.exp(logs[name][0][at] - moved[at])
                shared = concern is FAR and _is_shared(yearly, far.residual, at, beside)
                yield Far(SHARED if shared else concern, at, name, quantity, values[at], expected)
    if not yearly.table.key:
        return
    for one, other in combinations(amounts, 2):
        if other.error_of not in (None, one.name) or one.error_of:
            continue
        (over, over_noise), (under, under_noise) = logs[other.name], logs[one.name]
        ratio = np.where(yearly[one.name] * yearly[other.name] > 0, over - under, np.nan)
        limits = _RATIO if other.chosen or other.error_of else _PRODUCTIVITY
        far = _distances(yearly["stretch"], ratio, over_noise + under_noise, limits)
        for at in np.flatnonzero(far.spike).tolist():
            value = yearly[other.name][at] / yearly[one.name][at]
            quantity = f"{other.name} ÷ {one.name}"
            own_at = {each.name: own[each.name][at] for each in (one, other) if each.name in own}
            odd = max(own_at, key=lambda name: abs(own_at[name]))
            size = yearly[odd][at] * abs(1 - np.exp(-own_at[odd]))
            way = np.sign(own_at[odd] * far.residual[at])
            rest = [way * own[each.name] for each in judged if each not in (one, other)]
            concern = SHARED if _is_shared(yearly, far.residual, at, rest) else spike
            yield Far(concern, at, odd, quantity, value, value / np.exp(far.spike[at]), size)
    for measure in (each for each in amounts if each.name in YIELDS_OF_EFFORT):
        yield from _nothing_for_effort(yearly, measure, amounts, logs[measure.name][1])
    for measure in (each for each in amounts if not each.error_of):
        if "size_group" in yearly.labels:
            yield from _against_other_size(yearly, measure, logs[measure.name], own[measure.name])
        if "date" in yearly.table.key:
            yield from _busiest_days(yearly, measure)


def _nothing_for_effort(
    yearly: Yearly, measure: Column, amounts: list[Column], noise: Numbers
) -> Iterator[Far]:
    """A 0 among large counts may stand for a blank. A row of zeros is a closure."""
    values = yearly[measure.name]
    zero = (values == 0) & np.any([yearly[each.name] > 0 for each in amounts], axis=0)
    if zero.any():
        logs = np.log(np.where(zero, 0.5, np.where(values > 0, values, np.nan)))
        far = _distances(yearly["stretch"], logs, noise, _CHOSEN)
        for at in np.flatnonzero(zero & (far.spike < 0)).tolist():
            yield Far(FAR, at, measure.name, measure.name, 0, 0.5 / np.exp(far.spike[at]))


def _limits(yearly: Yearly, measure: Column) -> Limits:
    if yearly.axis == "age":
        return _BY_AGE
    if not yearly.table.key:
        return _SAMPLE_SIZE if yearly.adds_up(measure) else _MEAN
    return _CHOSEN if measure.chosen else _AMOUNT


def _is_shared(yearly: Yearly, residual: Numbers, at: int, beside: list[Numbers]) -> bool:
    """Whether another series went nearly half as far, by too little for a change of unit.

    The year before counts too, as a poor run of grilse foretells one of large salmon. So do the
    columns `beside` this one: few fish marked give few recaptures.
    """
    own = yearly.of_stock(yearly["stock"][at])
    lag = yearly["year"][at] - yearly["year"][own]
    others = own[(yearly["series id"][own] != yearly["series id"][at]) & (lag >= 0) & (lag <= 1)]
    moves = np.r_[residual[others], [each[at] for each in beside]]
    return bool(abs(residual[at]) < np.log(_UNIT_FACTOR) and (moves / residual[at] > 0.4).any())


def _logs(yearly: Yearly, measure: Column) -> tuple[Numbers, Numbers]:
    """The logarithms, NaN where there is nothing to judge, and their sampling variance."""
    values = yearly[measure.name]
    with np.errstate(divide="ignore", invalid="ignore"):
        if not yearly.adds_up(measure):
            noise = (0.02 if measure.unit == "mm" else 0.15) / yearly[f"sampled {measure.name}"]
        elif measure.unit in ("fish", "rod days"):
            # What anglers keep changes with the rules, far more than by chance.
            noise = (4 if measure.name in PARTS_OF_A_CATCH else 1) / (values + 2)
            # No fish at all, among thousands, may be a 0 that was typed for a blank.
            if not measure.chosen and not measure.error_of:
                values = np.maximum(values, 0.5)
        else:
            noise = np.zeros(len(values))
        judged = values > 0
        # Beside fish that were aged, those that were not are leftovers, and say nothing.
        if WHOLE in yearly.labels and not yearly.table.key:
            sample = numbered(yearly[f"without {WHOLE}"])
            judged &= ~yearly[f"blank {WHOLE}"] | (np.bincount(sample)[sample] == 1)
        return np.where(judged, np.log(values), np.nan), noise


def _distances(series: Numbers, logs: Numbers, noise: Numbers, limits: Limits) -> Distances:
    at = np.flatnonzero(np.isfinite(logs))
    whole = np.zeros((3, len(logs)))
    if len(at) > 1:
        whole[:, at] = distances(series[at], logs[at], noise[at], limits)
    return Distances(*whole)


def _against_other_size(
    yearly: Yearly, measure: Column, logs: tuple[Numbers, Numbers], own: Numbers
) -> Iterator[Far]:
    """Of the two size groups, the one that is farther from its own neighbours is named."""
    values = yearly[measure.name]
    sized = np.flatnonzero((values > 0) & ~yearly["blank size_group"])
    pair = numbered(yearly["without size_group"][sized])
    paired = np.bincount(pair)[pair] == 2
    sized, pair = sized[paired], pair[paired]
    other = np.bincount(pair, sized).astype(int)[pair] - sized
    ratio, noise = logs[0][sized] - logs[0][other], logs[1][sized] + logs[1][other]
    far = _distances(yearly["stretch"][sized], ratio, noise, _SIZES)
    for i in np.flatnonzero((far.spike != 0) & (abs(own[sized]) >= abs(own[other]))):
        at = sized[i]
        yield Far(
            AGAINST_OTHER_SIZE,
            at,
            measure.name,
            measure.name,
            values[at],
            values[at] / np.exp(far.spike[i]),
        )


def _busiest_days(yearly: Yearly, measure: Column) -> Iterator[Far]:
    largest, rows = yearly[f"largest {measure.name}"], yearly[f"days of {measure.name}"]
    with np.errstate(divide="ignore", invalid="ignore"):
        usual = (yearly[measure.name] - largest) / (rows - 1)
        ratio = np.where((rows >= 4) & (usual > 0), np.log(largest / usual), np.nan)
        far = _distances(yearly["stretch"], ratio, 1 / (usual * (rows - 1) + 2), _DAYS)
    for at in np.flatnonzero(far.spike > 0).tolist():
        expected = largest[at] / np.exp(far.spike[at])
        yield Far(BUSIEST_DAY, at, measure.name, measure.name, largest[at], expected)
