"""Chooses an axis's range, ticks and title."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...analyses.contract.display.chart import Axis
from ...analyses.contract.display.wording import shortened

_MULTIPLES = (
    (2e12, 1e12, "trillion"),
    (2e9, 1e9, "billion"),
    (2e6, 1e6, "million"),
    (5e4, 1e3, "thousand"),
)
_MARGIN = 0.03


@dataclass(frozen=True)
class Scale:
    """On a logarithmic scale, `low` and `high` are logarithms."""

    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    title: str
    log: bool = False

    def share(self, value: float) -> float:
        """How far along the axis a value lies."""
        if self.log:
            value = math.log10(value) if value > 0 else self.low
        return (value - self.low) / (self.high - self.low)


def scale(axis: Axis, firm: Sequence[float], loose: Sequence[float]) -> Scale:
    """A scale that holds every `firm` value.

    The `loose` ones are edges of bands. They may stretch it only so far, or one vague year
    would flatten all others.
    """
    if axis.categories:
        ticks = [(index, shortened(name, 26)) for index, name in enumerate(axis.categories)]
        return Scale(-0.6, len(ticks) - 0.4, ticks, axis.name)
    firm = [*firm, *axis.include]
    if axis.kind == "log":
        firm, loose = ([math.log10(v) for v in values if v > 0] for values in (firm, loose))
    low, high = _extent(firm or loose or [0], loose)
    margin = _MARGIN * (high - low)
    if axis.kind == "log":
        ticks_ = _log_ticks(low - margin, high + margin)
        return Scale(low - margin, high + margin, ticks_, _title(axis, ""), log=True)
    if axis.kind == "whole":
        margin = max(margin, 0.5)
    low = low if low == 0 and axis.include else low - margin
    return _linear(axis, low, high + margin)


def _extent(firm: Sequence[float], loose: Sequence[float]) -> tuple[float, float]:
    low, high = min(firm), max(firm)
    if loose:
        reach = (high - low) or math.inf
        low = max(min(low, *loose), low - reach)
        high = min(max(high, *loose), high + reach)
    if high - low <= 1e-9 * abs(high):
        room = min(abs(high) / 10, 1 + abs(high) / 1e4) or 1
        return low - room * (low != 0), high + room
    return low, high


def _round_values(low: float, high: float, least_step: float = 0) -> tuple[list[float], float]:
    rough = (high - low) / 8
    power = 10.0 ** math.floor(math.log10(rough))
    step = max(next(m * power for m in (1, 2, 5, 10) if m * power >= rough), least_step)
    return [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)], step


def _linear(axis: Axis, low: float, high: float) -> Scale:
    values, step = _round_values(low, high, least_step=axis.kind == "whole")
    divisor, word = 1.0, ""
    if axis.kind == "percent":
        divisor = 0.01
    elif axis.kind == "number":
        largest = max(abs(low), abs(high))
        divisor, word = next(((d, w) for least, d, w in _MULTIPLES if largest >= least), (1.0, ""))
    decimals = max(0, -math.floor(math.log10(step / divisor) + 1e-9))
    form = "g" if decimals > 5 else ".0f" if axis.kind == "whole" else f",.{decimals}f"
    ticks = [(value, format(value / divisor, form).replace("-", "−")) for value in values]
    return Scale(low, high, ticks, _title(axis, word))


def _log_ticks(low: float, high: float) -> list[tuple[float, str]]:
    if high - low < 1:
        values = [value for value in _round_values(10**low, 10**high)[0] if value > 0]
    else:
        leading = (1, 2, 5) if high - low < 2.2 else (1, 3) if high - low < 3.5 else (1,)
        powers = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 6))
        values = [m * 10.0**p for p in powers for m in leading if low <= p + math.log10(m) <= high]
    return [(value, _compact(value)) for value in values]


def _compact(value: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:g}{letter}"
    return f"{value:g}"


def _title(axis: Axis, multiple: str) -> str:
    unit = axis.unit
    if axis.kind == "percent":
        unit = f"% {unit or ''}".strip()
    elif multiple:
        unit = f"{multiple} {unit}" if unit else f"{multiple}s"
    elif axis.kind == "log":
        unit = f"{unit}, log scale" if unit else "log scale"
    return f"{axis.name} ({unit})" if unit else axis.name
