"""The HTML of table rows. A page has tens of thousands of cells, too many for a template."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from html import escape

from markupsafe import Markup

from .content import Cell

_UNBROKEN = 17


def table_rows(rows: Iterable[Sequence[Cell]]) -> Markup:
    return Markup("".join([f"<tr>{''.join(map(_cell, row))}</tr>\n" for row in rows]))


def marks(names: Iterable[str]) -> Markup:
    return Markup("".join(map(_mark, names)))


def breakable(text: str) -> Markup:
    return Markup(_breakable(text))


def _cell(cell: Cell) -> str:
    text, value, style, detail, link, names, picture, also = cell
    attributes = f' class="{style}"' if style else ""
    if value is not None:
        attributes += f' data-value="{value:.6g}"'
    if also:
        attributes += f' data-also="{escape(" ".join(also))}"'
    body = escape(text) if style == "code" else _breakable(text)
    if link:
        body = f'<a href="{escape(link)}">{body}</a>'
    elif body and (detail or names):
        body = f"<span>{body}</span>"
    if names:
        body += "".join(map(_mark, names))
    if detail:
        body += f" <small>{_breakable(detail)}</small>"
    return f"<td{attributes}>{picture}{body}</td>"


@lru_cache(maxsize=4096)
def _breakable(text: str) -> str:
    """Lets a long name or path wrap between its words."""
    if len(text) <= _UNBROKEN or " " in text:
        return escape(text)
    return "<wbr>".join(map(escape, re.split(r"(?<=[_/])", text)))


@lru_cache(maxsize=64)
def _mark(name: str) -> str:
    return f' <span class="mark {escape(name)}">{escape(name)}</span>'
