import csv
import datetime

import openpyxl
import pyarrow.parquet as pq
import pytest

from fishway.cli.tables import as_spreadsheet_text
from fishway.warehouse.connection import new_database
from fishway.warehouse.export import workbook
from fishway.warehouse.export.files import _write_csv
from fishway.warehouse.export.tables import Export
from fishway.warehouse.schema.spec import Column, Table

TEXTS = ["=1+1", "+1", "-x", "@a", "\tb", "{=A1}", "007", "mailto:a", "<r>a&b</r>", 'é,"\n', "1e3"]


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def made(connection, name, query, *parameters):
    connection.execute(f'CREATE TABLE "{name}" AS {query}', parameters)
    rows = connection.sql(f'FROM "{name}"')
    columns = tuple(Column(n, str(t), "") for n, t in zip(rows.columns, rows.types, strict=True))
    return Export(Table(name, "Made up.", columns), f'FROM "{name}"', len(rows))


def test_csv_holds_every_table_of_an_old_release(alone, fishway, tmp_path):
    assert fishway("export", alone, tmp_path, "--release", 1).status == 0
    status = read_csv(tmp_path / "results.status.csv")
    assert [float(row["abundance"]) for row in status[:3]] == [150 * 5000, 400 * 5000, 500 * 5000]
    assert [row["river"] for row in read_csv(tmp_path / "raw.stocks.csv")] == ["'=1+1", "Rivière"]
    assert [row["release"] for row in read_csv(tmp_path / "release.csv")] == ["1"]
    described = {row["table_name"] for row in read_csv(tmp_path / "columns.csv")}
    assert described == {path.stem for path in tmp_path.iterdir()} - {"columns"}
    assert {"cohorts.margins", "staging.return_estimates", "audit.inputs"} <= described


def test_parquet_and_xlsx_hold_the_rows_of_the_warehouse(alone, fishway, tmp_path):
    expected = alone.rows("FROM results.status ORDER BY analysis, stock, year")
    fishway("export", alone, tmp_path / "status.parquet", "--table", "results.status")
    rows = pq.read_table(tmp_path / "status.parquet").to_pylist()
    assert [tuple(row.values()) for row in rows] == expected
    fishway("export", alone, tmp_path / "all.xlsx", "--table", "results", "--table", "raw.s*")
    book = sheets(tmp_path / "all.xlsx")
    assert book["results.status"][1:] == expected
    assert "raw.stocks" in book
    assert "raw.returns" not in book


def test_nothing_is_overwritten_unawares(alone, fishway, tmp_path):
    own = tmp_path / "results.status.csv"
    own.write_text("mine", encoding="utf-8")
    said = fishway("export", alone, tmp_path)
    assert (said.status, list(tmp_path.iterdir())) == (1, [own])
    assert own.read_text(encoding="utf-8") == "mine"
    assert fishway("export", alone, tmp_path, "--table", "results", "--overwrite").status == 0
    assert len(read_csv(own)) == 7
    again = fishway("export", alone, tmp_path, "--table", "results.fits", "--overwrite")
    assert "not of this export" in again.out
    assert own.name in again.out


@pytest.mark.parametrize(
    ("out", "options", "status", "message"),
    [
        ("x", ["--table", "results.statos"], 1, "Did you mean `results.status`?"),
        ("x.csv", [], 1, "can hold one table"),
        ("x.csv", ["--format", "xlsx"], 2, "--format"),
    ],
)
def test_a_mistake_writes_nothing(assessed, fishway, tmp_path, out, options, status, message):
    said = fishway("export", assessed, tmp_path / out, *options)
    assert (said.status, list(tmp_path.iterdir())) == (status, [])
    assert message in said.error


def test_text_stays_text(tmp_path):
    with new_database() as connection:
        export = made(connection, "t", 'SELECT unnest(?) AS "=name", -1.5::DOUBLE AS x', TEXTS)
        _write_csv(connection, export, tmp_path / "t.csv")
        workbook.write_workbook(connection, [export], tmp_path / "t.xlsx")
    assert read_csv(tmp_path / "t.csv") == [
        {"'=name": as_spreadsheet_text(text), "x": "-1.5"} for text in TEXTS
    ]
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx")["t"]["A"]
    assert [(cell.data_type, cell.value) for cell in cells] == [("s", t) for t in ("=name", *TEXTS)]


def test_what_exceeds_the_limits_of_excel_is_continued(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 4)
    long, odd = "results.a_name_longer_than_excel_allows", "x" * 40_000 + "y"
    with new_database() as connection:
        exports = [
            made(connection, f"{long}_1", "FROM range(7)"),
            made(connection, f"{long}_2", "FROM range(3)"),
            made(
                connection,
                "odd",
                "SELECT ? AS a, DATE '1887-05-01' AS b, DATE '1987-05-01' AS c, 9007199254740993 d",
                odd,
            ),
        ]
        notes = workbook.write_workbook(connection, exports, tmp_path / "t.xlsx")
    book = sheets(tmp_path / "t.xlsx")
    for table, count in ((f"{long}_1", 7), (f"{long}_2", 3)):
        names = [name for name, holds, *_ in book["contents"] if holds == table]
        assert [row for name in names for (row,) in book[name][1:]] == list(range(count))
        assert all(len(name) <= 31 and len(book[name]) <= 4 for name in names)
    assert "".join(row[-1] for row in book["long_text"][1:]) == odd
    assert book["odd"][1][1:] == ("1887-05-01", datetime.datetime(1987, 5, 1), "9007199254740993")
    assert len(notes) == 2
