"""Whether the data determine a curve's limit, and how that limit moves between forms of curve."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..verdicts import amended, doubted
from . import concerns
from .curves import Pairs
from .estimate import CurveEstimate
from .fit import CurveFit
from .model import Form

# Ratios of the ends of a 90% interval, and of the limits of two forms, that leave no usable limit.
_WIDEST = 100
_FURTHEST_APART = 3

_FLAT = {
    c.code
    for c in (concerns.NO_DENSITY_DEPENDENCE, concerns.NO_LIMIT_TO_ALPHA, concerns.VAGUE_BETA)
}
_CURVES = {"ricker": "Ricker", "beverton_holt": "Beverton-Holt"}


def judged(
    fitted: CurveFit,
    pairs: Pairs,
    form: Form,
    others: Sequence[Form],
    refit: Callable[[Form], CurveFit],
    limit: Callable[[CurveEstimate], float | None],
    unit: str,
) -> CurveFit:
    """The fit, with a caveat if its limit is undetermined.

    Every limit here is the spawners that give half of Rmax, or a margin above them. A flat
    likelihood alone only widens their interval. They are undetermined if that interval is vast or
    holds none of the spawners seen, or if they are an extrapolation that the `others` dispute.
    """
    if fitted.estimate is None or _FLAT.isdisjoint(c.code for c in fitted.fit.verdict.caveats):
        return fitted
    half = fitted.estimate.summary("s_half_rmax")
    fewest, most = pairs.spawners.min(), pairs.spawners.max()
    lost = half.q95 > _WIDEST * half.q05 or half.q95 < fewest or half.q05 > most
    if not lost and fewest <= half.estimate <= most:
        return fitted
    limits = {}
    for each in dict.fromkeys((form, *others)):
        estimate = (fitted if each == form else refit(each)).estimate
        limits[_CURVES[each.curve] + " AR(1)" * each.autocorrelated] = estimate and limit(estimate)
    found = [value for value in limits.values() if value]
    if not lost and found and max(found) <= _FURTHEST_APART * min(found):
        return fitted
    caveat = concerns.UNDETERMINED(
        low=_rounded(half.q05),
        high=_rounded(half.q95),
        fewest=_rounded(fewest),
        most=_rounded(most),
        unit=unit,
        limits="; ".join(f"{name} {_rounded(v) if v else '–'}" for name, v in limits.items()),
    )
    kept = [each for each in fitted.fit.verdict.caveats if each.code not in _FLAT]
    return replace(fitted, fit=doubted(amended(fitted.fit, warnings=(), caveats=()), *kept, caveat))


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.12g}"
