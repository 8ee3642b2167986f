"""What the results rest on: assumptions, settings, files, and the problems found in them."""

from ...analyses.contract.display.release import Release
from ...analyses.contract.display.wording import label
from ...warehouse.quoting import identifiers
from ..catalogue import MARKED_KINDS, Catalogue, assumption_tables
from ..content import Table, plain_table

_PLACE = "source_file, source_sheet, source_row, column_name"
_VALUES = ", ".join(f"coalesce({n},'(missing)') AS {n}" for n in ("old_value", "new_value"))
_PROBLEMS = (
    ("Rows left out as bad", "audit.rejected_rows", f"{_PLACE}, value, reason, other_problems"),
    ("Suspicious values, which were kept", "audit.flags", f"{_PLACE}, value, reason"),
    ("Corrections", "audit.corrections", f"{_PLACE}, {_VALUES}, reason"),
)
_SETTINGS = """
    SELECT analysis,
        string_agg(setting || ' = ' || value, '; ' ORDER BY setting <> 'model', setting) AS settings
    FROM given
    WHERE value NOT IN ('[]', '{}')
    GROUP BY analysis
    ORDER BY analysis
"""


def assumptions(catalogue: Catalogue) -> list[Table]:
    release, tables = catalogue.release, []
    for table in sorted(set(assumption_tables()) & set(catalogue.inputs["table_name"])):
        comments = release.columns(table)
        own = [name for name in comments if name not in ("release", "source_sheet", "source_row")]
        rows = release.rows(table, identifiers(own) or "stock")
        title = label(table.partition(".")[2])
        caption = " ".join(
            f"The rows from {file} are {kind}."
            for _, kind, file in catalogue.inputs.where(table_name=table).records
            if kind in MARKED_KINDS
        )
        options = {"exact": True, "searchable": "stock" in own}
        tables.append(plain_table(title, rows, caption, comments=comments, **options))
    given = release.select("audit.settings", "analysis, setting, value")
    settings = release.combine(_SETTINGS, given=given)
    tables.append(plain_table("Settings of the analyses", settings, "Defaults are included."))
    return [table for table in tables if table.rows]


def data_problems(release: Release) -> list[Table]:
    tables = (plain_table(title, release.rows(*query)) for title, *query in _PROBLEMS)
    return [table for table in tables if table.rows]


def files(release: Release) -> Table:
    columns = "table_name, source_file, source_sheet, kind"
    counts = "rows_read, rows_loaded, rows_filtered, rows_quarantined"
    caption = (
        "Observed data were measured. Derived data were worked out from other results, and "
        "simulated data were made by a model: whatever rests on either is marked."
    )
    return plain_table(
        "Inputs", release.rows("audit.row_accounts", f"{columns}, {counts}"), caption
    )
