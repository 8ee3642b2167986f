"""A small picture of a stock's last 30 years. A page has thousands, so it skips the layout."""

from collections.abc import Sequence

from ...analyses.contract.display.colours import BLUE, ZONES

_WIDTH, _HEIGHT = 96, 28


def trend(points: Sequence[Sequence[float]], last_year: int) -> str:
    """`points` are years in order, each with its abundance ÷ LRP. A missing year is a gap."""
    if not points:
        return ""
    top = max(1.0, *(ratio for _, ratio in points))
    runs: list[list[tuple[int, int]]] = []
    before = None
    for year, ratio in points:
        if year - 1 != before:
            runs.append([])
        x = _WIDTH - 5 - 3 * int(last_year - year)
        runs[-1].append((x, _HEIGHT - 2 - round(23 * ratio / top)))
        before = year
    line = "".join(["M" + " ".join([f"{x},{y}" for x, y in run]) for run in runs])
    dots = [(*run[0], 1.0) for run in runs if len(run) == 1] + [(*runs[-1][-1], 2.2)]
    circles = "".join([f'<circle cx="{x}" cy="{y}" r="{radius}"/>' for x, y, radius in dots])
    critical = f"M0,{_HEIGHT - 2 - 23 / top:.1f}H{_WIDTH}V{_HEIGHT}H0z"
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" width="{_WIDTH}" height="{_HEIGHT}" role="img" '
        f'aria-label="Trend in abundance" fill="{BLUE}">'
        f'<path d="{critical}" fill="{ZONES["critical"]}"/>'
        f'<path d="{line}" fill="none" stroke="{BLUE}" stroke-width="1.3" stroke-linejoin="round"/>'
        f"{circles}</svg>"
    )
