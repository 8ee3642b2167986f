"""What an exhibit is about, and the marks that many exhibits share."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ....models.zones import zone_limits
from .chart import Axis, Band, Level, Line, Mark, Zone
from .colours import BLUE, ZONES
from .release import Release, Rows, is_in
from .wording import unit_text

_SHARES = ("proportion", "share of ")


@dataclass(frozen=True)
class Subject:
    """One analysis of one stock. Without a stock it is the whole analysis, and the reverse."""

    release: Release
    analysis: str | None
    stock: str | None
    tables: Collection[str]
    """The tables in which it has rows."""
    model: str | None = None

    def select(self, table: str, columns: str, *conditions: str) -> str:
        analysis = self.analysis if table.startswith("results.") else None
        return self.release.select(table, columns, *conditions, analysis=analysis, stock=self.stock)

    def rows(self, table: str, columns: str, *conditions: str) -> Rows:
        return self.release.query(self.select(table, columns, *conditions) + "\nORDER BY ALL")

    def layers(self, **selects: str) -> Rows:
        return self.release.layers(**selects)

    def setting(self, name: str) -> str:
        """A select of one of the analysis's settings, in a column of its name."""
        column = f"value AS {name}"
        return self.release.select("audit.settings", column, analysis=self.analysis, setting=name)

    def references(self, *quantities: str) -> str:
        """A select of reference points, for `reference_levels`."""
        columns = "quantity, estimate AS level"
        return self.select("results.reference_points", columns, is_in("quantity", quantities))


def reference_levels(rows: Rows, names: Mapping[str, str], *, upright: bool) -> list[Level]:
    return [
        Level("x" if upright else "y", rows.where(quantity=quantity).last("level"), name)
        for quantity, name in names.items()
    ]


def zones(lrp: float | None, usr: float | None, *, upright: bool) -> list[Mark]:
    """The zones that the reference points mark out."""
    return [
        Zone("x" if upright else "y", low, high, zone.capitalize(), ZONES[zone])
        for zone, (low, high) in zone_limits(lrp, usr).items()
    ]


def measured(name: str, unit: str | None) -> Axis:
    """An axis from zero, on which shares are percentages."""
    if unit and unit.startswith(_SHARES):
        return Axis(name, unit.removeprefix("proportion").removeprefix("share "), kind="percent")
    return Axis(name, None if unit == name.lower() else unit_text(unit))


def with_interval(
    rows: Rows, x: str, label: str = "Estimate", colour: str = BLUE, band: str = "90% interval"
) -> list[Mark]:
    """The columns `estimate`, `q05` and `q95` against `x`."""
    yearly = x in ("year", "year_class")
    return [
        Band(rows[x], rows["q05"], rows["q95"], band, colour, yearly=yearly),
        Line(rows[x], rows["estimate"], label, colour, yearly=yearly),
    ]
