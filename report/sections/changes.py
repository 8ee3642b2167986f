"""What differs from the release before: zones, what was given, and the estimates that moved."""

from dataclasses import dataclass

from ...analyses.contract.display.release import Release, Rows
from ...analyses.contract.display.wording import label, unit_text
from ...warehouse.comparison.estimates import movements_sql
from ...warehouse.comparison.given import given_sql
from ...warehouse.snapshot import Snapshot
from ...warehouse.wording import counted, listed
from ..catalogue import Catalogue
from ..content import MOST_ROWS, Cell, Heading, Table, number_cell, plain_table

_GIVEN = """
    SELECT what, name, how FROM (
        SELECT *,
            CASE kind WHEN 'setting' THEN 'Setting' WHEN 'analysis' THEN 'Analysis'
                WHEN 'transform' THEN 'Table' WHEN 'input' THEN 'Table' ELSE 'File' END AS what,
            CASE WHEN kind = 'setting'
                THEN concat('from ', ifnull(old_value, 'none'), ' to ', ifnull(new_value, 'none'))
                WHEN old_value IS NULL THEN 'added' WHEN new_value IS NULL THEN 'removed'
                WHEN kind = 'reading' THEN 'read with other settings'
                WHEN what = 'File' THEN 'changed' ELSE 'its code changed' END AS how
        FROM given
        WHERE kind NOT IN ('source', 'code')
            AND NOT (kind = 'reading' AND name IN (SELECT name FROM given WHERE kind = 'file'))
            AND NOT (kind = 'setting' AND name LIKE '%.model' AND old_value || new_value IS NULL)
    )
    ORDER BY list_position(['File', 'Setting', 'Analysis', 'Table'], what), name
"""

_MOVED = """
    SELECT stock, analysis, count(*) OVER results AS changed, quantity, year, unit,
        old_number AS was, new_number AS now, change / nullif(abs(old_number), 0) AS change
    FROM movements
    SEMI JOIN fitted_in_both USING (analysis, stock)
    WHERE coalesce(old_number, new_number) IS NOT NULL
    WINDOW results AS (PARTITION BY analysis, stock)
    QUALIFY row_number() OVER (results ORDER BY
        list_position(['results.reference_points', 'results.parameters', 'results.series'], source),
        abs(relative_change) DESC, source, quantity, year, other_keys) = 1
    ORDER BY abs(relative_change) DESC, stock, analysis
"""


@dataclass(frozen=True)
class Changes:
    summary: str
    tables: list[Table]


def changes(catalogue: Catalogue, status: Rows) -> Changes:
    release = catalogue.release
    if release.number == 1:
        return Changes("This is the first release.", [])
    moved, sentences = _moved(release), [_rezoned(status)]
    with_status = [release.select("results.status", "stock", back=back) for back in (0, 1)]
    if lost := _only_in(release, *with_status[::-1]):
        sentences.append(f"No longer with a status: {listed(lost, 4)}.")
    if stocks := set(moved["stock"]) - set(catalogue.pools):
        sentences.append(f"Estimates changed for {counted(len(stocks), 'stock')}.")
    elif not moved:
        sentences.append("No estimate moved.")
    fitted = _fitted(release)
    for words, order in (("New results", 1), ("Results withdrawn", -1)):
        if names := [n for n in _only_in(release, *fitted[::order]) if n not in catalogue.pools]:
            sentences.append(f"{words} for {listed(names, 4)}.")
    given = plain_table("Files, settings and code", _given(release))
    tables = [table for table in (given, _moved_table(catalogue, moved)) if table.rows]
    return Changes(" ".join(sentences).strip(), tables)


def _rezoned(status: Rows) -> str:
    rezoned = {
        row["stock"]: f"{row['zone_before'] or 'no zone'} to {row['zone'] or 'no zone'}"
        for row in status
        if row["year_before"] is not None and row["zone"] != row["zone_before"]
    }
    if not rezoned:
        return "No stock changed zone." if status else ""
    names = listed([f"{stock} ({change})" for stock, change in rezoned.items()], 4)
    return f"{counted(len(rezoned), 'stock')} changed zone: {names}."


def _only_in(release: Release, these: str, others: str) -> list[str]:
    return release.query(f"SELECT DISTINCT stock FROM ({these} EXCEPT {others}) ORDER BY 1")[
        "stock"
    ]


def _fitted(release: Release) -> list[str]:
    """Selects of what has results: in this release, and in the one before."""
    return [release.select("results.fits", "analysis, stock", "converged", back=b) for b in (0, 1)]


def _given(release: Release) -> Rows:
    return release.combine(_GIVEN, given=given_sql(release.number - 1, release.number))


def _moved(release: Release) -> Rows:
    old, new = (Snapshot(release.connection, release.number - back) for back in (1, 0))
    both = "\nINTERSECT\n".join(_fitted(release))
    return release.combine(_MOVED, movements=movements_sql(old, new), fitted_in_both=both)


def _moved_table(catalogue: Catalogue, rows: Rows) -> Table:
    stocks, body = catalogue.pools | catalogue.stocks, []
    for name, analysis, count, quantity, year, unit, was, now, change in rows.records[:MOST_ROWS]:
        what = label(quantity) + (f" in {year}" if year else "")
        body.append(
            (
                Cell(name, None, "stock", analysis, marks=catalogue.marks(stocks[name], analysis)),
                Cell(f"{count:,}", count, "number"),
                Cell(what, detail=unit_text(unit)),
                number_cell(was),
                number_cell(now),
                _change_cell(was, now, change),
            )
        )
    headings = (
        Heading("Stock"),
        Heading("Estimates changed", numeric=True),
        Heading("Largest change"),
        *(Heading(text, numeric=True) for text in ("Was", "Now", "Change")),
    )
    caption = (
        "The largest relative change among the reference points; if none moved, among the "
        "parameters, and then the series. `fishway diff` lists every change."
    )
    left_out = len(rows) - len(body)
    return Table("Estimates", headings, body, rows.sql, caption, left_out, searchable=True)


def _change_cell(was: float | None, now: float | None, change: float | None) -> Cell:
    if change is None:
        return Cell(
            "new" if was is None else "gone" if now is None else "from zero", None, "number"
        )
    text = f"{change:+,.1%}".replace("-", "−") if abs(change) >= 0.0005 else "<0.1%"
    return Cell(text, abs(change), "number")
