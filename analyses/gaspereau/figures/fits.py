"""How well a catch-at-age model fits, and how far its estimates can be trusted."""

from collections.abc import Iterator

from ....warehouse.wording import counted, listed
from ...contract.display.chart import Axis, Band, Chart, Level, Line, Mark, Points, years
from ...contract.display.colours import BLUE, INK, VERMILION, group_colour, ramp
from ...contract.display.exhibits import Exhibit, Figure, shows
from ...contract.display.release import Rows
from ...contract.display.subject import Subject, measured, with_interval
from ...contract.display.wording import label, number, slug
from .catches import AGES, bubbles

_TABLE = "results.catch_at_age_residuals"
_RESIDUAL = Axis("Residual", "standard deviations", include=(-2, 2))


@shows("results.catch_at_age_residuals", 51)
def fits(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.layers(
        fit=subject.select(
            _TABLE, "data_set, year, observed, fitted, residual, kind", "data_set <> 'ages'"
        ),
        unit=subject.select("cohorts.landings", "DISTINCT recorded_in"),
    )
    data_sets = rows.where(layer="fit").by("data_set")
    units = {"landings": " or ".join(rows.known("recorded_in"))}
    for name, data in data_sets.items():
        marks: list[Mark] = [
            Line(data["year"], data["fitted"], "Fitted", yearly=True),
            Points(data["year"], data["observed"], "Observed"),
        ]
        chart = Chart(years(), Axis(label(name), units.get(name, "units of the data")), marks)
        yield Figure(f"fit-{slug(name)}", f"Fit: {label(name).lower()}", "", chart, rows.sql)
    yield _residuals(rows, data_sets)
    yield from _ages(subject)


def _residuals(rows: Rows, data_sets: dict[str, Rows]) -> Figure:
    marks: list[Mark] = [Level("y", 0, dashed=False)]
    for index, (name, data) in enumerate(data_sets.items()):
        x, y = data["year"], data["residual"]
        marks.append(Points(x, y, label(name), group_colour(index), hollow=index % 2 == 1))
    caption = f"{_kind(rows)} Most should lie within 2 of zero, in no pattern."
    chart = Chart(years(), _RESIDUAL, marks)
    return Figure(
        "residuals-indices", "Residuals of the indices and landings", caption, chart, rows.sql
    )


def _kind(rows: Rows) -> str:
    kinds = " and ".join(sorted({kind.replace("_", "-") for kind in rows.known("kind")}))
    return f"{kinds.capitalize()} residuals."


def _ages(subject: Subject) -> Iterator[Figure]:
    columns = "year, age, previous_spawnings, observed, fitted, residual, kind"
    rows = subject.rows(_TABLE, columns, "data_set = 'ages'")
    marks: list[Mark] = []
    for index, (age, cells) in enumerate(_commonest_ages(rows).items()):
        by_year, colour = cells.by("year"), group_colour(index)
        observed, fitted = (
            [sum(year.known(column)) if year.known(column) else None for year in by_year.values()]
            for column in ("observed", "fitted")
        )
        marks.append(Line(list(by_year), fitted, f"Age {age}", colour, width=1.4, yearly=True))
        marks.append(Points(list(by_year), observed, "", colour, radius=2.3))
    yield Figure(
        "fit-ages",
        "Fit: catch at age",
        "The commonest ages, over all spawning histories. Dots are observed, and lines fitted.",
        Chart(years(), Axis("Share of the catch", kind="percent"), marks),
        rows.sql,
    )
    yield _age_residuals(rows)


def _commonest_ages(rows: Rows) -> dict[int, Rows]:
    ages = rows.by("age")
    commonest = sorted(ages, key=lambda age: -sum(ages[age].known("observed")))[:3]
    return {age: ages[age] for age in sorted(commonest)}


def _age_residuals(rows: Rows) -> Figure:
    rows = rows.ordered("residual")
    step = 0.6 / (1 + max(rows.known("previous_spawnings"), default=0))
    y = [row["age"] + step * (row["previous_spawnings"] or 0) for row in rows]
    radii = [0.62 * radius for radius in bubbles(rows, "residual")]
    split = sum(residual < 0 for residual in rows["residual"])
    under, over = slice(split), slice(split, None)
    marks = [
        Points(rows["year"][part], y[part], name, colour, radius=radii[part], opacity=0.5)
        for part, name, colour in ((over, "Above the fit", BLUE), (under, "Below it", VERMILION))
    ]
    largest = max(map(abs, rows["residual"]), default=None)
    return Figure(
        "residuals-ages",
        "Residuals of catch at age",
        f"{_kind(rows)} Area shows size, and the largest is {number(largest)}. Repeat spawners "
        "sit just above first-time spawners of their age.",
        Chart(years(), AGES, marks),
        rows.sql,
    )


@shows("results.peels", 52)
def retrospectives(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.layers(
        peels=subject.select("results.peels", "quantity, peel, year, estimate, message"),
        full=subject.select("results.series", "quantity, year, estimate, q05, q95, unit"),
        rho=subject.select("results.mohns_rho", "quantity, rho, peels"),
    )
    failed = [counted(peel, "year") for peel in rows.ordered("message").ordered("peel")["peel"]]
    for quantity, peeled in rows.where(layer="peels").ordered("quantity").by("quantity").items():
        full = rows.where(layer="full", quantity=quantity).ordered("year")
        band, line = with_interval(full, "year", "All years", INK)
        marks = [band]
        peels = peeled.by("peel")
        for index, (peel, fit) in enumerate(peels.items()):
            x, y, colour = fit["year"], fit["estimate"], ramp(index, len(peels))
            name = f"Less {counted(peel, 'year')}" if index in (0, len(peels) - 1) else ""
            marks.append(Line(x, y, name, colour, width=1.2, yearly=True))
            marks.append(Points(x[-1:], y[-1:], colour=colour))
        rho = rows.where(layer="rho", quantity=quantity)
        caption = "Refits without the last years, each ending at a dot."
        if rho.known("rho"):
            over = counted(rho.last("peels") or 0, "peel")
            caption += f" Mohn's rho is {number(rho.last('rho'))}, over {over}."
        if failed:
            caption += f" The refit failed without the last {listed(failed, 10)}."
        x_axis = years("Year class" if quantity == "recruits" else "Year")
        chart = Chart(x_axis, measured(label(quantity), full.last("unit")), [*marks, line])
        title = f"Retrospective: {label(quantity).lower()}"
        yield Figure(f"retrospective-{slug(quantity)}", title, caption, chart, rows.sql)


@shows("results.m_profile", 53)
def m_profile(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows("results.m_profile", "part, m, above_minimum, message")
    grid = sorted(set(rows["m"]))
    marks: list[Mark] = [Level("y", 1.92)]
    for index, (part, profile) in enumerate(rows.by("part").items()):
        values = dict(zip(profile["m"], profile["above_minimum"], strict=True))
        colour, width = (INK, 2.4) if part == "total" else (group_colour(index), 1.3)
        marks.append(Line(grid, [values.get(m) for m in grid], label(part), colour, width=width))
    caption = (
        "Each part of the objective above its own lowest value. Where the total is under the "
        "dashed line, at 1.92, M is within a 95% interval."
    )
    if failed := sorted(set(rows.ordered("message")["m"])):
        caption += f" The refit failed at M = {listed([number(m) for m in failed], 10)}."
    x = Axis("Natural mortality, M", "per year", include=())
    chart = Chart(x, Axis("Rise in negative log-likelihood"), marks)
    yield Figure("m-profile", "Profile of natural mortality", caption, chart, rows.sql)


@shows("results.self_test", 54)
def self_test(subject: Subject) -> Iterator[Exhibit]:
    columns = "quantity, year, median_error, error_q05, error_q95, coverage, replicates"
    rows = subject.rows("results.self_test", columns)
    for quantity, errors in rows.by("quantity").items():
        yearly, overall = errors.ordered("year"), errors.where(year=None)
        x = yearly["year"]
        marks: list[Mark] = [
            Band(x, yearly["error_q05"], yearly["error_q95"], "90% of refits", yearly=True),
            Level("y", 0, dashed=False),
            Line(x, yearly["median_error"], "Median", yearly=True),
        ]
        refits = counted(errors.last("replicates") or 0, "refit")
        caption = f"{refits} of the model to data simulated from its own estimates."
        if (coverage := overall.last("coverage")) is not None:
            caption += f" Its 90% intervals held the truth {coverage:.0%} of the time."
        y = Axis("Error", "of the true value", kind="percent", include=(-0.1, 0.1))
        x_axis = years("Year class" if quantity == "recruits" else "Year")
        title, chart = f"Self-test: {label(quantity).lower()}", Chart(x_axis, y, marks)
        yield Figure(f"self-test-{slug(quantity)}", title, caption, chart, rows.sql, True)
