"""Any table, written in any supported form, reads back equal."""

import csv
import datetime
import io
import unicodedata

import pyarrow as pa
import pyarrow.parquet
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fishway.warehouse.errors import FishwayError
from fishway.warehouse.schema import input_tables, monitoring

TABLES = [
    table
    for table in input_tables().values()
    if table in vars(monitoring).values() and table is not monitoring.CORRECTIONS
]
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.".split()  # noqa: SIM905
ENGLISH = "January February March April May June July August September October November December"
DATE_FORMS = {
    "iso": lambda d: d.isoformat(),
    "with time": lambda d: f"{d} 23:30:00-04:00",
    "serial": lambda d: str((d - datetime.date(1899, 12, 30)).days),
    "english": lambda d: f"{ENGLISH.split()[d.month - 1]} {d.day}, {d.year}",
    "french": lambda d: f"{'1er' if d.day == 1 else d.day} {FRENCH[d.month - 1]} {d.year}",
    "dmy": lambda d: f"{d.day:02}/{d.month:02}/{d.year}",
    "mdy": lambda d: f"{d.month}/{d.day}/{d.year}",
}
NAMES = st.sampled_from(
    ["a", "Rivière d'Or", "007", 'the "Forks"', "b, c; d", "<b>x</b>", "1e3", "2018-05-04", "SO"]
)
SEEDED = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)


def values(column):
    if column.codes:
        return st.sampled_from(column.codes)
    if column.type == "VARCHAR":
        return NAMES
    if column.type == "DATE":
        return st.dates(datetime.date(1930, 1, 1), datetime.date(2099, 12, 31))
    if column.type == "BOOLEAN":
        return st.booleans()
    low = column.minimum if column.above is None else column.above + 1
    low, high = int(low or 0), int(column.maximum or 10**8)
    whole = st.integers(low, high)
    if column.type == "INTEGER":
        return whole
    return whole.map(float) | st.integers(low * 1000, min(high, 9999) * 1000).map(
        lambda n: n / 1000
    )


@st.composite
def rows_of(draw, table):
    ruled = " ".join(rule.condition for rule in table.rules)
    # A trap that ran has a count.
    ruled += " fish" if table is monitoring.TRAP_COUNTS else ""
    cells = {
        column.name: values(column)
        if column.required or column.name in ruled
        else st.none() | values(column)
        for column in table.columns
    }
    key = (lambda row: tuple(row[name] for name in table.key)) if table.key else None
    return draw(st.lists(st.fixed_dictionaries(cells), min_size=1, max_size=6, unique_by=key))


FORMS = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "delimiter": st.sampled_from(",;\t"),
        "marks": st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]),
        "dates": st.sampled_from(list(DATE_FORMS)),
        "case": st.sampled_from([str.lower, str.upper, lambda s: s.replace("_", " ").title()]),
        "missing": st.sampled_from(["", "NA", "n/a", "-", "."]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "title": st.booleans(),
        "gaps": st.booleans(),
        "padding": st.sampled_from([0, 3]),
    }
    # Between commas or tabs, 1.234 is the plain way to write a decimal.
).filter(lambda form: form["marks"][1] != "." or form["delimiter"] == ";")


def cell_text(value, column, form):
    if value is None:
        return form["missing"]
    if column.codes or isinstance(value, bool):
        return form["case"](str(value))
    if isinstance(value, datetime.date):
        return DATE_FORMS[form["dates"]](value)
    if isinstance(value, float):
        point, group = form["marks"]
        return f"{value:,}".removesuffix(".0").translate({ord("."): point, ord(","): group})
    decomposed = form["encoding"] == "utf-8" and isinstance(value, str)
    return unicodedata.normalize("NFD", value) if decomposed else str(value)


def as_text_file(table, rows, form):
    """The bytes, and the row number at which each row stands."""
    lines = [["Counts, as of this year"], []] if form["title"] else []
    lines.append([form["case"](name) for name in table.column_names])
    numbers = []
    for row in rows:
        lines += [[]] if form["gaps"] else []
        lines.append([cell_text(row[each.name], each, form) for each in table.columns])
        numbers.append(len(lines))
    stream = io.StringIO(newline="")
    options = {"delimiter": form["delimiter"], "quoting": form["quoting"]}
    writer = csv.writer(stream, lineterminator=form["line_end"], **options)
    writer.writerows(line + [""] * form["padding"] for line in lines)
    return stream.getvalue().encode(form["encoding"]), numbers


def expected(table, rows):
    for row in rows:
        if row.get("date") and "year" in row and row["year"] is None:
            row = {**row, "year": row["date"].year}
        yield tuple(row[name] for name in table.column_names)


def read_back(folder, table):
    return folder.rows(f"SELECT {', '.join(table.column_names)} FROM {table.name}")


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.short_name)
@settings(SEEDED, max_examples=15)
@given(data=st.data(), form=FORMS)
def test_text_reads_back_equal_or_is_refused_with_the_setting_that_settles_it(
    folder, table, data, form
):
    rows = data.draw(rows_of(table))
    content, numbers = as_text_file(table, rows, form)
    settling = f'decimal = "{form["marks"][0]}"\n'
    settling += f'date_order = "{form["dates"]}"' if form["dates"] in ("dmy", "mdy") else ""
    try:
        folder.load({f"{table.short_name}.csv": content})
        in_doubt = any("set decimal" in each.remedy for each in folder.caveats)
    except FishwayError as error:
        assert "set decimal" in str(error) or "set date_order" in str(error)
        in_doubt = True
    if in_doubt:
        folder.source(table.short_name, content, settling)
    assert read_back(folder, table) == list(expected(table, rows))
    assert folder.column(f"SELECT source_row FROM {table.name}") == numbers
    assert folder.accounts == [(len(rows), len(rows), 0, 0)]


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.short_name)
@settings(SEEDED, max_examples=4)
@given(data=st.data())
def test_workbooks_and_parquet_read_back_equal(folder, workbook, table, data):
    rows = data.draw(rows_of(table))
    grid = [
        ["A title"],
        [],
        table.column_names,
        *([row[n] for n in table.column_names] for row in rows),
    ]
    pyarrow.parquet.write_table(pa.Table.from_pylist(rows), stream := io.BytesIO())
    for suffix, content in (("xlsx", workbook(Data=grid)), ("parquet", stream.getvalue())):
        folder.load({f"{table.short_name}.{suffix}": content})
        assert read_back(folder, table) == list(expected(table, rows))
