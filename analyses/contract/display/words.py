"""What a family calls its quantities, models and codes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from ...catalogue import declared

WORD_FILES = ("words.py",)


@dataclass(frozen=True)
class Words:
    """A name without words of its own is shown with spaces for its underscores."""

    quantities: Mapping[str, str] = field(default_factory=dict)
    """In the order in which tables list them."""
    place: int = 100
    """Where these quantities come among other families'."""
    names: Mapping[str, str] = field(default_factory=dict)
    """`CURVE.QUANTITY` or `MODEL.QUANTITY` names a quantity of that curve or model alone."""
    by_year_class: tuple[str, ...] = ()
    """The series whose years are year classes. `MODEL.QUANTITY` is one model's alone."""


@cache
def all_words() -> Words:
    every = sorted(declared(Words, *WORD_FILES), key=lambda words: words.place)
    return Words(
        {name: text for words in every for name, text in words.quantities.items()},
        names={name: text for words in every for name, text in words.names.items()},
        by_year_class=tuple(name for words in every for name in words.by_year_class),
    )
