"""Counts, lists and near misses, as every message words them."""

import difflib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_MOST_CHOICES = 20


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int | None = None) -> str:
    texts = [str(item) for item in items]
    shown = texts[:most]
    more = len(texts) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


@lru_cache(maxsize=65_536)
def fold(name: str) -> str:
    """A name without its letter case, accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return "".join(filter(str.isalnum, letters)) or name.strip()


def closest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    by_fold = {fold(each): each for each in known}
    found = difflib.get_close_matches(fold(name), by_fold, n=1, cutoff=likeness)
    return by_fold[found[0]] if found else None


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest name, with a space before it; or nothing."""
    guess = closest(name, known)
    return f" Did you mean `{guess}`?" if guess else ""


def suggestion(name: str, choices: Iterable[str]) -> str:
    """The same, but failing a near name it lists the choices."""
    known = sorted(choices)
    every = f" The choices are {listed(known, _MOST_CHOICES)}." if known else ""
    return did_you_mean(name, known) or every
