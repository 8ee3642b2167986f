"""How a simulated salmon's reference values move with its survival at sea."""

from collections.abc import Iterator

from ...contract.display.chart import Axis, Chart, Mark
from ...contract.display.colours import group_colour
from ...contract.display.exhibits import Exhibit, Figure, shows
from ...contract.display.subject import Subject, measured, with_interval
from ...contract.display.wording import label, quantity_order, slug


@shows("results.ratio_experiment", 74, instead_of=("results.ratio_replicates",))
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
