"""The units of a stock-recruit curve."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

_DENSITY = re.compile(r"eggs? ?(?:per|/) ?(100)? ?m\^?[2²]")


class Scale(NamedTuple):
    """What a stock is counted in, and what turns the values of its curve into totals."""

    spawner_unit: str | None
    recruit_unit: str | None
    habitat_units: float | None = None
    """The wetted area in 100 m², where totals are fitted as densities."""
    own_units: float | None = None
    """The wetted area in the spawners' own unit of area, where they were given as a density."""
    area_m2: float = math.nan

    @classmethod
    def of(cls, spawner_unit: str | None, recruit_unit: str | None, area_m2: float) -> Scale:
        from ...models.salmon.pooling import HABITAT_UNIT_M2

        plain = cls(spawner_unit, recruit_unit, area_m2=area_m2)
        if math.isnan(area_m2):
            return plain
        if plain.may_be_eggs:
            return plain._replace(habitat_units=area_m2 / HABITAT_UNIT_M2)
        if density := _DENSITY.fullmatch(
            " ".join(str(spawner_unit).lower().replace("_", " ").split())
        ):
            return plain._replace(own_units=area_m2 / float(density[1] or 1))
        return plain

    @property
    def gives_eggs(self) -> bool:
        """Whether the curve's values can be had as totals of eggs."""
        return self.may_be_eggs or self.own_units is not None

    @property
    def may_be_eggs(self) -> bool:
        """Whether the spawners may be a total of eggs. A density must not be divided again."""
        unit = (self.spawner_unit or "eggs").lower()
        return "egg" in unit and not re.search(r"/|(?<![a-z])per(?![a-z])", unit)

    @property
    def same_units(self) -> bool:
        return (self.spawner_unit or "").lower() == (self.recruit_unit or "").lower()

    @property
    def divisor(self) -> float:
        """What turns the pairs as given into the units of the curve."""
        return self.habitat_units or 1.0

    @property
    def to_total(self) -> float:
        return self.own_units or self.divisor

    @property
    def total(self) -> str | None:
        """The unit of `lrp`. Spawners that have no unit but a wetted area are taken to be eggs."""
        return "eggs" if self.own_units else self._counted_in

    @property
    def _counted_in(self) -> str | None:
        return self.spawner_unit or ("eggs" if self.habitat_units else None)

    @property
    def slope(self) -> str:
        return f"{self.recruit_unit or 'recruits'} / {self.spawner_unit or 'spawners'}"

    @property
    def spawners(self) -> str:
        return (self._counted_in or "spawners") + " per 100 m2" * bool(self.habitat_units)

    @property
    def recruits(self) -> str:
        return (self.recruit_unit or "recruits") + " per 100 m2" * bool(self.habitat_units)
