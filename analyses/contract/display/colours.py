"""Okabe and Ito's palette, whose colours stay apart under the common kinds of colour blindness."""

INK = "#1f2a33"
GREY = "#66727c"
PALE = "#b4bdc4"
GRID = "#e6eaed"
WHITE = "#ffffff"

BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
SKY = "#56b4e9"
PURPLE = "#cc79a7"

GROUPS = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, INK)
ZONES = {"critical": "#f2c4ab", "cautious": "#fcf6d4", "healthy": "#d9ecf0"}
"""Backgrounds. A zone is always named as well."""


def group_colour(index: int) -> str:
    return GROUPS[index % len(GROUPS)]


def ramp(index: int, count: int) -> str:
    """One of `count` ordered colours, from blue to orange."""
    share = index / max(count - 1, 1)
    ends = zip(bytes.fromhex(BLUE[1:]), bytes.fromhex(ORANGE[1:]), strict=True)
    return "#" + bytes(round(first + share * (last - first)) for first, last in ends).hex()
