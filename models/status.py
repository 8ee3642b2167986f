"""A stock's status, for every species: its zone, and how heavily it is fished. NaN is an unknown.

The zone is critical at or below the LRP, healthy from the USR, and cautious between them. There are
two rules for when a boundary is crossed:

    estimate       when the estimates say so (Gibson and Breau 2024, section 2.6)
    probability    when that is more likely than not (Chaput et al. 2023, Figure 10; DFO 2022)

The estimates decide under both wherever there is no probability, or it is exactly one half.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Bools, Floats
from .chances import Reference
from .runs import Run, Stage
from .zones import ZONES

ZoneRule = Literal["estimate", "probability"]
Ranks = NDArray[np.int64]
"""Places in `ZONES`, with `_NO_ZONE` past its end."""

VAGUE = 0.7
"""The SD of a logarithm from which a 90% interval spans a factor of ten."""
_SURE = 0.95
_EVEN = 1e-6
_CRITICAL, _CAUTIOUS, _HEALTHY, _NO_ZONE = range(4)


class Points(NamedTuple):
    lrp: Reference = Reference()
    usr: Reference = Reference()
    tr: Reference = Reference()
    rr: Reference = Reference()
    fully_from: float = np.nan
    """The lowest removal rate that counts as fully exploited, where there is such a range."""


class Standing(NamedTuple):
    """Returns or spawners against the reference points, by year."""

    abundance: Floats
    p_below_lrp: Floats
    p_below_usr: Floats
    p_below_tr: Floats
    ranks: Ranks
    by_estimate: Ranks
    by_probability: Ranks
    disputed: Bools
    """Where the two rules disagree."""
    vague: Bools
    """Where the count is known only within a factor of ten, and that leaves the zone open."""

    @property
    def zones(self) -> list[str | None]:
        return _named(self.ranks)

    @property
    def other_zones(self) -> list[str | None]:
        """The zone by the rule that was not chosen, where it differs."""
        other = self.by_estimate + self.by_probability - self.ranks
        return _named(np.where(self.disputed, other, _NO_ZONE))

    @property
    def latest_is_lifted(self) -> bool:
        """Whether the last zone, on which advice rests, is better than the estimates give.

        In a long series some earlier year nearly always lies that close to a boundary.
        """
        lifted = self.ranks > self.by_estimate
        return bool(lifted[self.ranks != _NO_ZONE][-1:].any())


class Status(NamedTuple):
    judged: Standing
    spawners: Standing
    rules: list[ZoneRule]
    """The rule that each year's zone follows."""
    removal_rate: Floats
    p_above_rr: Floats
    removal_status: list[str | None]


def judge(run: Run, points: Points, judged_on: Stage, rule: ZoneRule) -> Status:
    log_sd = run.counted.log_sd()
    returns = _standing(run, "returns", points, rule, log_sd)
    spawners = _standing(run, "spawners", points, rule, log_sd)
    # Whatever the removals were, there are no more spawners than returns.
    too_few = np.isnan(run.spawners) & (returns.ranks == _CRITICAL)
    spawners = spawners._replace(
        ranks=np.where(too_few, _CRITICAL, spawners.ranks),
        vague=spawners.vague | (too_few & returns.vague),
    )
    judged = returns if judged_on == "returns" else spawners
    has_chance = ~np.isnan(np.fmax(judged.p_below_lrp, judged.p_below_usr))
    rate, p_above = run.removal_rate, run.chance_removals_above(points.rr)
    words = removal_status(
        rate,
        points.rr.estimate,
        points.fully_from,
        p_above if rule == "probability" else np.nan,
        below_healthy=judged.ranks < _HEALTHY,
    )
    rules: list[ZoneRule] = [rule if known else "estimate" for known in has_chance.tolist()]
    return Status(judged, spawners, rules, rate, p_above, words)


def removal_status(
    rate: Floats,
    rr: float,
    fully_from: float = np.nan,
    p_above_rr: ArrayLike = np.nan,
    below_healthy: ArrayLike = False,
) -> list[str | None]:
    """`over` the RR, `fully` exploited from `fully_from` up to it, and otherwise `under`.

    The RR is the most that may be taken from a healthy stock. In a lower zone less may be, so a
    rate within it earns no word there (Gibson and Breau 2024, Table 2).
    """
    over = _crossed(rate > rr, np.asarray(p_above_rr))
    words = np.where(over, "over", np.where(rate >= fully_from, "fully", "under")).tolist()
    gaps = np.isnan(rate + rr) | (np.asarray(below_healthy) & ~over)
    return [None if gap else word for word, gap in zip(words, gaps.tolist(), strict=True)]


def _standing(run: Run, stage: Stage, points: Points, rule: ZoneRule, log_sd: Floats) -> Standing:
    abundance, usr = run.line(stage)[0], points.usr.estimate
    p_lrp = run.chance_below(stage, points.lrp, inclusive=True)
    p_usr, p_tr = run.chance_below(stage, points.usr), run.chance_below(stage, points.tr)

    def ranks(critical: Bools, below_usr: Bools) -> Ranks:
        upper = np.where(np.isnan(abundance + usr), _NO_ZONE, _HEALTHY - below_usr)
        return np.where(critical, _CRITICAL, upper)

    critical, below_usr = abundance <= points.lrp.estimate, abundance < usr
    by_estimate = ranks(critical, below_usr)
    by_probability = ranks(_crossed(critical, p_lrp), _crossed(below_usr, p_usr))
    chosen = by_estimate if rule == "estimate" else by_probability
    # The probability of being past the likelier of the zone's boundaries.
    outside = np.where(
        by_estimate == _CRITICAL,
        1 - p_lrp,
        np.fmax(p_lrp, np.where(by_estimate == _CAUTIOUS, 1 - p_usr, p_usr)),
    )
    vague = (log_sd > VAGUE) & (outside > 1 - _SURE)
    disputed = by_estimate != by_probability
    # So vague a count says too little to overrule its own estimate.
    chosen = np.where(vague & (chosen != by_estimate), _NO_ZONE, chosen)
    zones = chosen, by_estimate, by_probability
    return Standing(abundance, p_lrp, p_usr, p_tr, *zones, disputed & ~vague, vague)


def _named(ranks: Ranks) -> list[str | None]:
    names = (*ZONES, None)
    return [names[rank] for rank in ranks.tolist()]


def _crossed(by_estimate: Bools, chance: Floats) -> Bools:
    return np.where(np.abs(chance - 0.5) > _EVEN, chance > 0.5, by_estimate)
