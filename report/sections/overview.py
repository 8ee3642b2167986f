"""What the report opens with: each stock's latest status, and every caveat."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby, islice
from typing import Any

from ...analyses.contract.display.colours import ZONES
from ...analyses.contract.display.release import Release, Rows
from ...analyses.contract.display.wording import MISSING
from ...models.caveats import year_spans
from ...warehouse.wording import listed
from ..catalogue import Catalogue, Stock
from ..caveats import SEVERITIES, Caveats, Remark, worst_marks
from ..content import Cell, Heading, Table, chance_cell, number_cell, zone_cell
from ..drawing.trend import trend

_STATUS = """
    SELECT
        stock,
        analysis,
        now.year,
        now.zone,
        now.p_below_lrp,
        now.abundance / nullif(now.lrp, 0) AS abundance_over_lrp,
        coalesce(period.removal_rate, now.removal_rate) AS removal_rate,
        coalesce(period.removal_status, now.removal_status) AS removal_status,
        period.first_sample,
        period.first_year,
        period.last_year,
        now.rr,
        now.unit,
        now.judged_on,
        now.zone_rule,
        now.other_zone,
        now.points_from,
        coalesce(now.role, 'counts') AS role,
        now.usr IS NULL AND now.abundance > now.lrp AS above_only_limit,
        before.year AS year_before,
        before.zone AS zone_before,
        before.abundance / nullif(before.lrp, 0) AS abundance_over_lrp_before,
        before.p_below_lrp AS p_below_lrp_before,
        last_30_years
    FROM now
    LEFT JOIN before USING (analysis, stock)
    LEFT JOIN period USING (analysis, stock)
    LEFT JOIN (
        SELECT analysis, stock,
            list_sort(list([status.year, status.abundance / status.lrp])) AS last_30_years
        FROM status JOIN now USING (analysis, stock)
        WHERE status.year > now.year - 30 AND status.abundance IS NOT NULL AND status.lrp > 0
        GROUP BY ALL
    ) USING (analysis, stock)
    ORDER BY list_position(['critical', 'cautious', 'healthy'], now.zone),
        abundance_over_lrp, stock, analysis
"""
_MOST_CAVEATS = 1000
_LATEST = """\
SELECT * FROM {0}
SEMI JOIN (SELECT analysis, stock, max(year) AS year FROM {0} GROUP BY ALL)
    USING (analysis, stock, year)"""


def latest_status(release: Release) -> Rows:
    """The last year of each analysis of each stock, beside that of the release before."""
    columns = "analysis, stock, year, zone, p_below_lrp, abundance, lrp, unit, "
    columns += "removal_rate, removal_status, usr, rr, judged_on, zone_rule, points_from, role"
    columns += ", other_zone"
    of_period = "analysis, stock, first_sample, first_year, last_year, removal_rate, removal_status"
    return release.combine(
        _STATUS,
        status=release.select("results.status", columns),
        earlier=release.select("results.status", columns, back=1),
        period=release.select("results.removal_status", of_period),
        now=_LATEST.format("status"),
        before=_LATEST.format("earlier"),
    )


def worst_zones(status: Rows) -> dict[str, str | None]:
    """Each stock's zone; where an old warehouse has several that count, the lowest."""
    return dict(zip(status["stock"][::-1], status["zone"][::-1], strict=True))


def zone_counts(status: Rows, catalogue: Catalogue) -> list[tuple[str, int, int]]:
    """Each zone, its stocks, and how many of those are simulated."""
    zones = worst_zones(status)
    simulated = {n for n, stock in catalogue.stocks.items() if "simulated" in stock.kinds}
    every, unreal = Counter(zones.values()), Counter(zones.get(name) for name in simulated)
    return [(zone, every[zone], unreal[zone]) for zone in ZONES]


def stock_cell(stock: Stock, drawn: Collection[str], marks: Sequence[str] = ()) -> Cell:
    link = f"#{stock.anchor}" if stock.name in drawn else ""
    return Cell(stock.name, style="stock", detail=stock.description, link=link, marks=marks)


def status_table(
    status: Rows,
    catalogue: Catalogue,
    drawn: Collection[str],
) -> Table:
    compared = catalogue.release.number > 1
    body = []
    stocks = catalogue.pools | catalogue.stocks
    for row in sorted(status, key=lambda row: "simulated" in stocks[row["stock"]].kinds):
        stock = stocks[row["stock"]]
        years = set(range(row["first_sample"] or row["year"], row["year"] + 1))
        every = catalogue.caveats.of(stock.name, row["analysis"])
        remarks = [each for each in every if not years.isdisjoint(each.only_years or years)]
        unfit = bool(remarks) and remarks[0].severity == "unfit"
        zone = _zone(row, unfit)
        marks = [mark for mark in catalogue.marks(stock, row["analysis"]) if mark != "alternative"]
        body.append(
            [
                stock_cell(stock, drawn, marks),
                zone._replace(marks=worst_marks(remarks)[:1] if unfit else ()),
                chance_cell(row["p_below_lrp"]),
                number_cell(row["abundance_over_lrp"]),
                Cell("", picture=trend(row["last_30_years"] or [], row["year"])),
                _removals(row),
                *([_change(row)] if compared else []),
                Cell(row["analysis"], style="quiet basis", detail=_basis(row)),
                _worst(remarks),
            ]
        )
    headings = [
        Heading("Stock"),
        Heading("Zone"),
        Heading("Chance below LRP", numeric=True),
        Heading("Abundance ÷\u00a0LRP", numeric=True),
        Heading("Last 30 years", detail="shaded: critical"),
        Heading("Removal rate", numeric=True),
        *([Heading(f"Since release {catalogue.release.number - 1}")] if compared else []),
        Heading("Analysis"),
        Heading("Worst caveat"),
    ]
    caption = (
        "Each stock's last assessed year. A stock is critical at or below its limit reference "
        "point (LRP), healthy from its upper stock reference (USR), and cautious between them. "
        "The removal reference (RR) is the most that fishing should take from a healthy stock. "
        "A dash for the chance means that the uncertainty is not known, not that there is none."
    )
    if status.last("role") == "alternative":
        caption = "Other analyses of the stocks above. They do not count toward the totals."
        return Table("Alternatives", headings, body, status.sql, caption, searchable=True)
    return Table("", headings, body, status.sql, caption, searchable=True)


def _zone(row: Mapping[str, Any], unfit: bool) -> Cell:
    if row["first_sample"]:
        return zone_cell(None, f"from ages of {_years(row['first_sample'], row['year'])}")
    cell = zone_cell(row["zone"], f"in {row['year']}")
    if row["other_zone"]:
        other_rule = "probability" if row["zone_rule"] == "estimate" else "estimate"
        return cell._replace(detail=f"{cell.detail}, but {row['other_zone']} by {other_rule}")
    if row["zone"] is None and row["above_only_limit"] and not unfit:
        return cell._replace(text="Above the LRP", style="")
    return cell


def _years(first: int | None, last: int) -> str:
    return f"up to {last}" if first is None else year_spans(range(first, last + 1))


def _basis(row: Mapping[str, Any]) -> str:
    if not row["judged_on"]:
        return ""
    against = f" against {row['points_from']}" * (row["points_from"] != row["analysis"])
    return f"{row['judged_on']}{against}, by {row['zone_rule']}"


def _worst(remarks: Sequence[Remark]) -> Cell:
    if not remarks:
        return Cell(MISSING, len(SEVERITIES), "quiet")
    worst = remarks[0]
    said = "" if worst.severity == "note" else worst.whose + worst.message
    said = textwrap.shorten(said, 120, placeholder=" …")
    return Cell("", SEVERITIES.index(worst.severity), "caveat", said, marks=worst.marks)


def _removals(row: Mapping[str, Any]) -> Cell:
    """Only a healthy stock can be within its RR. An old warehouse says so of others too."""
    rate, status = row["removal_rate"], row["removal_status"]
    if rate is None:
        return Cell(MISSING, None, "number", "not known")
    said = ""
    if status == "over":
        said = "above the RR" if row["unit"] == "eggs" else "over-exploited"
    elif row["zone"] == "healthy":
        # Without a range of rates, being under the ceiling is no call to fish more.
        under = "under-exploited" if row["unit"] == "kg" else "within the RR"
        said = {"under": under, "fully": "fully exploited"}.get(status, "")
    elif row["zone"] and row["rr"] is not None:
        said = "RR is for healthy stocks"
    elif status:
        said = "fully exploited" if status == "fully" else "below the RR"
    if row["last_year"]:
        said += f", {_years(row['first_year'], row['last_year'])}"
    return Cell(f"{rate:.1%}", rate, "number" + " changed" * (status == "over"), said)


def _change(row: Mapping[str, Any]) -> Cell:
    if row["year_before"] is None:
        return Cell("New", 2)
    was = f"in {row['year_before']}" if row["year_before"] != row["year"] else ""
    if row["zone_before"] != row["zone"]:
        return Cell(f"Was {row['zone_before'] or 'without a zone'}", 1, "changed", was)
    ratio, chance = row["abundance_over_lrp_before"], row["p_below_lrp_before"]
    moved = []
    if number_cell(ratio).text != number_cell(row["abundance_over_lrp"]).text:
        moved.append(f"{number_cell(ratio).text} × LRP")
    if chance_cell(chance).text != chance_cell(row["p_below_lrp"]).text:
        moved.append(f"chance {chance_cell(chance).text}")
    if moved or was:
        return Cell("Same zone", 3, detail=f"was {', '.join(moved) or 'the same'} {was}".strip())
    return Cell("Same zone", 4, "quiet")


def caveats_table(caveats: Caveats) -> Table:
    """Each thing said once, with the stocks that it is said of."""
    stocks: dict[Remark, dict[str, None]] = defaultdict(dict)
    for stock, remarks in caveats.by_stock.items():
        for remark in remarks:
            named = stocks[remark._replace(analyses=(), only_years=(), other_stock="")]
            named.update({stock: None} if stock else {})
    ordered = sorted(stocks, key=lambda remark: remark.rank)
    # No severity may crowd the others out, and nothing unfit is left out.
    shown = [
        remark
        for severity, group in groupby(ordered, key=lambda remark: remark.severity)
        for remark in islice(group, None if severity == "unfit" else _MOST_CAVEATS)
    ]
    body = [
        (
            Cell("", SEVERITIES.index(remark.severity), marks=remark.marks),
            Cell(listed(names, 3), style="place", detail=remark.origin, also=names),
            Cell(remark.message, style="prose", detail=_advice(remark)),
        )
        for remark in shown
        for names in [list(stocks[remark])]
    ]
    headings = (Heading("Severity"), Heading("Where"), Heading("Caveat"))
    caption = (
        "A result that is unfit is not fit for advice. A caution could move a number by more than "
        "its interval shows. A note is worth knowing."
    )
    left_out = len(ordered) - len(body)
    return Table("", headings, body, caveats.rows.sql, caption, left_out, searchable=True)


def _advice(remark: Remark) -> str:
    accepted = "" if remark.accepted is None else f"Accepted: {remark.accepted}"
    where = "" if remark.place in remark.message else f"{remark.place}."
    return " ".join(filter(None, (where, remark.remedy, accepted)))


def serious_caveats(caveats: Caveats) -> int:
    """How many different things above a note are said."""
    every = (remark for remarks in caveats.by_stock.values() for remark in remarks)
    return len({(r.message, r.place, r.origin) for r in every if r.severity != "note"})
