"""What differs from the release before: zones, what was given, and the estimates that moved."""

from dataclasses import dataclass

from ..content import MOST_ROWS, Cell, Heading, Table, number_cell, plain_table
from ..release import Release, Rows
from ..wording import counted, label, listed

_GIVEN = """
    SELECT 'File' AS what, source_file AS name,
        CASE WHEN was IS NULL THEN 'added' WHEN now IS NULL THEN 'removed' ELSE 'changed' END AS how
    FROM (SELECT source_file, list(version ORDER BY version) AS now FROM files GROUP BY ALL)
    FULL JOIN (
        SELECT source_file, list(version ORDER BY version) AS was FROM old_files GROUP BY ALL
    ) USING (source_file)
    WHERE now IS DISTINCT FROM was
    UNION ALL
    SELECT 'Setting', analysis || '.' || setting,
        'from ' || coalesce(old.value, 'none') || ' to ' || coalesce(new.value, 'none')
    FROM settings AS new JOIN old_settings AS old USING (analysis, setting)
    WHERE new.value IS DISTINCT FROM old.value
    UNION ALL
    SELECT CASE coalesce(new.kind, old.kind) WHEN 'analysis' THEN 'Analysis' ELSE 'Table' END, step,
        CASE WHEN old.kind IS NULL THEN 'added' WHEN new.kind IS NULL THEN 'removed'
            ELSE 'its code changed' END
    FROM steps AS new FULL JOIN old_steps AS old USING (step)
    WHERE new.code_version IS DISTINCT FROM old.code_version
    ORDER BY ALL
"""

_MOVED = """
    SELECT stock, analysis, count(*) OVER results AS changed, quantity, coalesce(new.year, old.year)
        AS year, old.estimate AS was, new.estimate AS now,
        (new.estimate - old.estimate) / nullif(abs(old.estimate), 0) AS change
    FROM new FULL JOIN old USING (analysis, stock, source, quantity, at_year)
    WHERE coalesce(abs(new.estimate - old.estimate) > 1e-6 * abs(old.estimate),
        new.estimate IS DISTINCT FROM old.estimate)
    WINDOW results AS (PARTITION BY analysis, stock)
    QUALIFY row_number() OVER (results ORDER BY source, abs(change) DESC, quantity, at_year) = 1
    ORDER BY abs(change) DESC, stock, analysis
"""


@dataclass(frozen=True)
class Changes:
    summary: str
    tables: list[Table]


def changes(release: Release, status: Rows) -> Changes:
    if release.number == 1:
        return Changes("This is the first release.", [])
    moved = _moved(release)
    rezoned = {
        row[
            "stock"
        ]: f"{row['stock']} ({row['zone_before'] or 'no zone'} to {row['zone'] or 'none'})"
        for row in status
        if row["year_before"] is not None and row["zone"] != row["zone_before"]
    }
    sentences = []
    if rezoned:
        names = listed(list(rezoned.values()), 5)
        sentences.append(f"{counted(len(rezoned), 'stock')} changed zone: {names}.")
    elif status:
        sentences.append("No stock changed zone.")
    if lost := _without_status(release):
        sentences.append(f"No longer with a status: {listed(lost, 5)}.")
    stocks = len(set(moved["stock"]))
    sentences.append(
        f"Estimates changed for {counted(stocks, 'stock')}." if moved else "No estimate changed."
    )
    tables = [plain_table("Files, settings and code", _given(release)), _moved_table(moved)]
    return Changes(" ".join(sentences), [table for table in tables if table.rows])


def _without_status(release: Release) -> list[str]:
    now, before = (release.select("results.status", "stock", back=back) for back in (0, 1))
    return release.query(f"{before} EXCEPT {now} ORDER BY 1")["stock"]


def _given(release: Release) -> Rows:
    tables = {
        "files": ("audit.inputs", "source_file, version"),
        "settings": ("audit.settings", "analysis, setting, value"),
        "steps": ("audit.definitions", "step, kind, code_version"),
    }
    selects = {
        prefix + name: release.select(*table, back=back)
        for name, table in tables.items()
        for back, prefix in enumerate(("", "old_"))
    }
    return release.combine(_GIVEN, **selects)


def _moved(release: Release) -> Rows:
    def estimates(back: int) -> str:
        columns = "analysis, stock, quantity, estimate"
        tables = (
            ("results.reference_points", columns, "NULL AS year, 0 AS at_year"),
            ("results.parameters", columns, "NULL AS year, 0 AS at_year"),
            ("results.series", f"{columns}, year", "year AS at_year"),
        )
        return "\nUNION ALL BY NAME\n".join(
            f"SELECT *, {extra}, {source} AS source FROM ({release.select(*table, back=back)})"
            for source, (*table, extra) in enumerate(tables, 1)
        )

    return release.combine(_MOVED, new=estimates(0), old=estimates(1))


def _moved_table(rows: Rows) -> Table:
    body = [
        (
            Cell(stock, style="stock", detail=analysis),
            Cell(f"{count:,}", count, "number"),
            Cell(label(quantity) + (f" in {year}" if year else "")),
            number_cell(was),
            number_cell(now),
            _change_cell(was, now, change),
        )
        for stock, analysis, count, quantity, year, was, now, change in rows.records[:MOST_ROWS]
    ]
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
