"""The few pieces of Markdown that the pages are made of."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent


def prose(text: str) -> str:
    """Plain text as Markdown. Outside code, a star as in h* would start an emphasis."""
    pieces = re.split(r"(`[^`]*`)", text)
    pieces[::2] = [re.sub(r"([*<])", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces)


def codes(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def link(heading: str, page: str = "") -> str:
    """A link to a heading that is one name in code."""
    return f"[`{heading}`]({page}#{re.sub(r'[^a-z0-9_-]', '', heading.replace(' ', '-'))})"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(' '.join(cell.split()).replace('|', '&#124;') for cell in cells)} |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


def paragraphs(*blocks: str) -> str:
    return "\n\n".join(block.strip() for block in blocks if block)


def limits(
    minimum: float | None = None,
    above: float | None = None,
    maximum: float | None = None,
    below: float | None = None,
) -> str:
    if minimum is not None and maximum is not None:
        return f"from {minimum:.10g} to {maximum:.10g}"
    signs = {"≥": minimum, ">": above, "≤": maximum, "<": below}
    return ", ".join(f"{sign} {limit:.10g}" for sign, limit in signs.items() if limit is not None)
