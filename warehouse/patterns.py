"""Patterns of names. `*` matches any text, and every other character only itself."""

import re
from collections.abc import Iterable


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    form = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.DOTALL)
    return [name for name in names if form.fullmatch(name)]


def matches_sql(name: str, pattern: str) -> str:
    """The same test, of two SQL expressions."""
    return rf"regexp_full_match({name}, replace(regexp_escape({pattern}), '\*', '.*'), 's')"
