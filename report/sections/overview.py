"""What the report opens with: each stock's latest status, and every warning."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ...analyses.contract.display.colours import BLUE, ZONES
from ...analyses.contract.display.release import Release, Rows
from ...analyses.contract.display.wording import MISSING
from ...warehouse.wording import counted, listed
from ..catalogue import Catalogue, Stock
from ..content import Cell, Heading, Table, chance_cell, number_cell, zone_cell
from ..drawing.scene import Areas, Discs, Scene, Strokes, rectangle

_STATUS = """
    SELECT
        stock,
        analysis,
        now.year,
        now.zone,
        now.p_below_lrp,
        now.abundance / nullif(now.lrp, 0) AS abundance_over_lrp,
        now.removal_rate,
        now.removal_status,
        now.unit,
        before.year AS year_before,
        before.zone AS zone_before,
        before.abundance / nullif(before.lrp, 0) AS abundance_over_lrp_before,
        before.p_below_lrp AS p_below_lrp_before,
        last_30_years
    FROM now
    LEFT JOIN before USING (analysis, stock)
    LEFT JOIN (
        SELECT analysis, stock,
            list([status.year, status.abundance / status.lrp] ORDER BY status.year) AS last_30_years
        FROM status JOIN now USING (analysis, stock)
        WHERE status.year > now.year - 30 AND status.abundance IS NOT NULL AND status.lrp > 0
        GROUP BY ALL
    ) USING (analysis, stock)
    ORDER BY list_position(['critical', 'cautious', 'healthy'], now.zone),
        abundance_over_lrp, stock, analysis
"""
_MOST_WARNINGS = 1000
_LATEST = "\nQUALIFY year = max(year) OVER (PARTITION BY analysis, stock)"

_WARNINGS = """
    SELECT kind, step, message, list(stock ORDER BY stock) FILTER (stock IS NOT NULL) AS stocks
    FROM (
        SELECT 'No estimates' AS kind, analysis AS step, message, stock
        FROM fits WHERE NOT converged
        UNION ALL
        SELECT 'Result', analysis, unnest(string_split(warnings::VARCHAR, chr(10))), stock FROM fits
        UNION ALL
        SELECT 'Data', step, message, NULL FROM doubts
    )
    GROUP BY kind, step, message
    ORDER BY list_position(['No estimates', 'Result', 'Data'], kind), step, stocks, message
"""


def latest_status(release: Release) -> Rows:
    """The last year of each analysis of each stock, beside that of the release before."""
    columns = "analysis, stock, year, zone, p_below_lrp, abundance, lrp, unit, "
    columns += "removal_rate, removal_status"
    return release.combine(
        _STATUS,
        status=release.select("results.status", columns),
        now="SELECT * FROM status" + _LATEST,
        before=release.select("results.status", columns, back=1) + _LATEST,
    )


def worst_zones(status: Rows) -> dict[str, str | None]:
    """Each stock's zone; where its analyses differ, the lowest."""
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
        fit = stock.fits[row["analysis"]]
        warnings = len((fit["warnings"] or "").splitlines())
        body.append(
            [
                stock_cell(stock, drawn, catalogue.marks(stock, row["analysis"])),
                zone_cell(row["zone"], f"in {row['year']}"),
                chance_cell(row["p_below_lrp"]),
                number_cell(row["abundance_over_lrp"]),
                Cell("", picture=_trend(row["last_30_years"] or [], row["year"])),
                _removals(row),
                *([_change(row)] if compared else []),
                Cell(
                    row["analysis"],
                    style="quiet",
                    marks=[counted(warnings, "warning")] if warnings else [],
                ),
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
    ]
    caption = (
        "Each stock's last assessed year. A stock is critical at or below its limit reference "
        "point (LRP), healthy from its upper stock reference (USR), and cautious between them. "
        "The removal reference (RR) is the most that fishing should take. "
        "A dash for the chance means that the uncertainty is not known, not that there is none."
    )
    return Table("", headings, body, status.sql, caption, searchable=True)


def _removals(row: Mapping[str, Any]) -> Cell:
    """Eggs lost are only held against a ceiling, so being under it is no call to fish more."""
    rate, status = row["removal_rate"], row["removal_status"]
    if row["unit"] == "eggs":
        words = {"under": "within the RR", "over": "above the RR"}
    else:
        words = {"under": "under-exploited", "fully": "fully exploited", "over": "over-exploited"}
    text = MISSING if rate is None else f"{rate:.1%}"
    return Cell(text, rate, "number" + " changed" * (status == "over"), words.get(status, ""))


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


def _trend(points: Sequence[Sequence[float]], last_year: int) -> Scene | None:
    if not points:
        return None
    width, height, top = 96, 28, max(1.0, *(ratio for _, ratio in points))
    runs: list[list[tuple[float, float]]] = []
    before = None
    for year, ratio in points:
        if year - 1 != before:
            runs.append([])
        runs[-1].append((width - 5 - 3 * (last_year - year), height - 2 - round(23 * ratio / top)))
        before = year
    critical = Areas([rectangle(0, height - 2 - 23 / top, width, height)], ZONES["critical"])
    dots = [(*run[0], 1.0) for run in runs if len(run) == 1] + [(*runs[-1][-1], 2.2)]
    return Scene(width, height, [critical, Strokes(runs, BLUE, 1.3), Discs(dots, BLUE)])


def warnings_table(release: Release) -> Table:
    rows = release.combine(
        _WARNINGS,
        fits=release.select("results.fits", "analysis, stock, converged, message, warnings"),
        doubts=release.select("audit.warnings", "step, message"),
    )
    # No kind of warning may crowd the others out, and no failure is left out.
    shown = [
        record
        for kind, group in rows.by("kind").items()
        for record in (group.records if kind == "No estimates" else group.records[:_MOST_WARNINGS])
    ]
    body = [
        (
            Cell(kind, style="changed" if kind == "No estimates" else ""),
            Cell(listed(stocks or [], 3), style="place", detail=step or "", also=stocks or ()),
            Cell(message or "", style="prose"),
        )
        for kind, step, message, stocks in shown
    ]
    headings = (Heading("About"), Heading("Where"), Heading("Warning"))
    return Table("", headings, body, rows.sql, "", len(rows) - len(body), searchable=True)
