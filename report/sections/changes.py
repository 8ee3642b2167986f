"""What differs from the release before: zones, what was given, and the estimates that moved."""

from dataclasses import dataclass

from ...analyses.contract.display.release import Release, Rows
from ...analyses.contract.display.wording import label, unit_text
from ...warehouse.wording import counted, listed
from ..catalogue import Catalogue
from ..content import MOST_ROWS, Cell, Heading, Table, number_cell, plain_table

_GIVEN = """
    SELECT what, name, how FROM (
        SELECT 1 AS place, 'File' AS what, source_file AS name,
            CASE WHEN old.reading IS NULL THEN 'added' WHEN new.reading IS NULL THEN 'removed'
                WHEN new.content = old.content THEN 'read with other settings' ELSE 'changed'
            END AS how
        FROM files AS new FULL JOIN old_files AS old USING (source_file)
        WHERE (new.content, new.reading) IS DISTINCT FROM (old.content, old.reading)
        UNION ALL
        SELECT 2, 'Setting', analysis || '.' || setting,
            'from ' || coalesce(old.value, 'none') || ' to ' || coalesce(new.value, 'none')
        FROM settings AS new JOIN old_settings AS old USING (analysis, setting)
        WHERE new.value IS DISTINCT FROM old.value
        UNION ALL
        SELECT DISTINCT 3, if(coalesce(new.kind, old.kind) = 'analysis', 'Analysis', 'Table'),
            if(coalesce(new.kind, old.kind) = 'input', 'raw.*', step),
            CASE WHEN old.kind IS NULL THEN 'added' WHEN new.kind IS NULL THEN 'removed'
                ELSE 'its code changed' END
        FROM steps AS new FULL JOIN old_steps AS old USING (step)
        WHERE new.code_version IS DISTINCT FROM old.code_version
    )
    ORDER BY place, what, name
"""
_FILES = """\
SELECT if(sha256 IS NULL, source_file || ': ' || table_name, source_file) AS source_file,
    max(sha256) AS content, list(settings ORDER BY settings) AS reading
FROM ({}) GROUP BY 1"""

_MOVED = """
    SELECT stock, analysis, count(*) OVER results AS changed, quantity, nullif(year, 0) AS year,
        coalesce(new.unit, old.unit) AS unit, old.estimate AS was, new.estimate AS now,
        (new.estimate - old.estimate) / nullif(abs(old.estimate), 0) AS change
    FROM new FULL JOIN old USING (analysis, stock, source, quantity, year)
    SEMI JOIN fitted_in_both USING (analysis, stock)
    WHERE coalesce(abs(new.estimate - old.estimate) > 1e-6 * abs(old.estimate),
        new.estimate IS DISTINCT FROM old.estimate)
    WINDOW results AS (PARTITION BY analysis, stock)
    QUALIFY row_number() OVER (results ORDER BY source, abs(change) DESC, quantity, year) = 1
    ORDER BY abs(change) DESC, stock, analysis
"""
_ESTIMATES = (
    ("results.reference_points", "quantity, 0 AS year, estimate, unit"),
    ("results.parameters", "quantity, 0 AS year, estimate, unit"),
    ("results.series", "quantity, year, estimate, unit"),
    ("results.status", "'abundance' AS quantity, year, abundance AS estimate, unit"),
    ("results.status", "'removal_rate' AS quantity, year, removal_rate AS estimate, NULL AS unit"),
)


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
        sentences.append("No reference point, parameter or series moved.")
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
    selects: dict[str, str] = {}
    for back, prefix in enumerate(("", "old_")):
        inputs = release.select(
            "audit.inputs", "table_name, source_file, sha256, settings", back=back
        )
        selects |= {
            f"{prefix}files": _FILES.format(inputs),
            f"{prefix}settings": release.select(
                "audit.settings", "analysis, setting, value", back=back
            ),
            f"{prefix}steps": release.select(
                "audit.definitions", "step, kind, code_version", back=back
            ),
        }
    return release.combine(_GIVEN, **selects)


def _moved(release: Release) -> Rows:
    new, old = (
        "\nUNION ALL\n".join(
            release.select(table, f"analysis, stock, {source} AS source, {columns}", back=back)
            for source, (table, columns) in enumerate(_ESTIMATES, 1)
        )
        for back in (0, 1)
    )
    both = "\nINTERSECT\n".join(_fitted(release))
    return release.combine(_MOVED, new=new, old=old, fitted_in_both=both)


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
