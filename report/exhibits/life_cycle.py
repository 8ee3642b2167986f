"""How a simulated salmon's reference values move with its survival at sea."""

from collections.abc import Iterator

from ..content import Exhibit, Figure
from ..drawing.chart import Axis, Chart, Mark
from ..drawing.colours import group_colour
from ..wording import label, quantity_order, slug
from .subject import Subject, measured, with_interval


def ratio_experiment(subject: Subject) -> Iterator[Exhibit]:
    columns = "quantity, curve, sea_survival, estimate, q05, q95, unit"
    rows = subject.rows("results.ratio_experiment", columns)
    quantities = rows.by("quantity")
    for quantity in sorted(quantities, key=quantity_order):
        values = quantities[quantity]
        marks: list[Mark] = []
        for index, (curve, fits) in enumerate(values.by("curve").items()):
            marks += with_interval(fits, "sea_survival", label(curve), group_colour(index), "")
        x = Axis("First-year survival at sea", kind="percent", include=())
        yield Figure(
            f"sea-survival-{slug(quantity)}",
            f"{label(quantity)}, by survival at sea",
            "The median over simulated rivers, and the range of 90% of them.",
            Chart(x, measured(label(quantity), values.last("unit")), marks),
            rows.sql,
            simulation=True,
        )
