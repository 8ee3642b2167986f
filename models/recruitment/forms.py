"""Whether the data determine a curve's limit, and how that limit moves between forms of curve."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..verdicts import amended, doubted
from . import concerns
from .estimate import CurveEstimate
from .fit import CurveFit
from .model import Form

WIDEST = 50
"""Beyond this ratio of its 90% interval's ends, a limit could lie almost anywhere."""

_FLAT = {
    c.code
    for c in (concerns.NO_DENSITY_DEPENDENCE, concerns.NO_LIMIT_TO_ALPHA, concerns.VAGUE_BETA)
}
_CURVES = {"ricker": "Ricker", "beverton_holt": "Beverton-Holt"}


def is_undetermined(estimate: CurveEstimate) -> bool:
    """Every limit here is the spawners that give half of Rmax, or a margin above them."""
    half = estimate.summary("s_half_rmax")
    return bool(half.q95 > WIDEST * half.q05)


def judged(
    fitted: CurveFit,
    form: Form,
    others: Sequence[Form],
    refit: Callable[[Form], CurveFit],
    limit: Callable[[CurveEstimate], float | None],
    unit: str,
) -> CurveFit:
    """The fit with a caveat if its limit is undetermined. Only then are the `others` fitted."""
    if fitted.estimate is None or not is_undetermined(fitted.estimate):
        return fitted
    limits = []
    for each in dict.fromkeys((form, *others)):
        estimate = (fitted if each == form else refit(each)).estimate
        value = estimate and limit(estimate)
        name = _CURVES[each.curve] + " AR(1)" * each.autocorrelated
        limits.append(f"{name}: {_rounded(value) if value else '–'}")
    half = fitted.estimate.summary("s_half_rmax")
    caveat = concerns.UNDETERMINED(
        low=_rounded(half.q05), high=_rounded(half.q95), unit=unit, limits="; ".join(limits)
    )
    kept = [each for each in fitted.fit.verdict.caveats if each.code not in _FLAT]
    return replace(fitted, fit=doubted(amended(fitted.fit, warnings=(), caveats=()), *kept, caveat))


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.12g}"
