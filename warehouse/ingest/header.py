"""The columns that a source's settings can name."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ..errors import FishwayError
from ..schema.common import WHEREABOUTS
from ..wording import did_you_mean, fold, listed

JOINED = "joined."


@lru_cache(maxsize=65_536)
def spelling(name: str) -> str:
    """A name without case, accents or punctuation, but for that between digits: q2.5 is not q25."""
    return fold(re.sub(r"(?<=\d)[\W_]+(?=\d)", "p", name))


@dataclass(frozen=True)
class Header:
    """A file's columns, then those of the file that it joins, then `WHEREABOUTS`."""

    own: tuple[str, ...]
    joined: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return (*_named(self.own), *(JOINED + name for name in _named(self.joined)), *WHEREABOUTS)

    def find(self, name: str) -> int | None:
        """The name as written, or else in any case or spacing; the file's own column first."""
        searches = [(name, self.own, 0), (name, self.joined, len(self.own))]
        if name.lower().startswith(JOINED):
            searches.append((name[len(JOINED) :], self.joined, len(self.own)))
        for wanted, written, start in searches:
            names = _named(written)
            found = [i for i, each in enumerate(names) if spelling(each) == spelling(wanted)]
            # A file with both Fish and fish is in doubt, unless a setting spells out the one meant.
            if len(found) > 1 and wanted != wanted.lower():
                found = [i for i in found if names[i] == wanted] or found
            if len(found) > 1:
                numbers = listed(f"{i + 1} ({names[i]})" for i in found)
                raise FishwayError(
                    f"more than one column could be {name}: {numbers}. Rename one, or in a "
                    f'source call the right one by its place, such as "column {found[0] + 1}".'
                )
            if found:
                return start + found[0]
        if name in WHEREABOUTS:
            return self.names.index(name, len(self.own))
        places = [fold(f"column {number}") for number in range(1, len(self.own) + 1)]
        return places.index(fold(name)) if fold(name) in places else None

    def index(self, name: str, setting: str) -> int:
        found = self.find(name)
        if found is None:
            names = self.names[: -len(WHEREABOUTS)]
            raise FishwayError(
                f"there is no column {name}, which {setting} names.{did_you_mean(name, names)} "
                f"The columns are {listed(names, 40)}."
            )
        return found


def _named(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name or f"column {number}" for number, name in enumerate(names, 1))
