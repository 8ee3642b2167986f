"""Encodings, the shapes of text files and workbooks, and the limits."""

import datetime
import io
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet
import pytest

from fishway.warehouse.errors import FishwayError
from fishway.warehouse.ingest import limits

HEADER = "stock,year,fish\n"
COLUMNS = ["stock", "year", "fish"]
XLS = Path(__file__).with_name("simulated_counts.xls").read_bytes()


def harvests(folder):
    return folder.rows("SELECT stock, year, fish, source_row FROM raw.harvests")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("sep=;\nstock;year;fish\na;1990;1\nb;1991;2", (3, 4)),
        ("stock,year,fish\ra,1990,1\r\nb,1991,2\n\x1a", (2, 3)),
        ("stock,year,fish\na,1990,1,\n   \nb,1991,2,,,\n,,\n", (2, 4)),
        ('stock, year, fish\n "a", "1990", 1\nb\x00, 1991 , 2\n', (2, 3)),
        ('"A title\non two lines"\nStock,Year,"Fish\n"\na,1990,1\nb,1991,2\n', (3, 4)),
        ('stock,year,fish,note\na,1990,1,"two\nlines"\nb,1991,2,5" mesh\n', (2, 3)),
        ("Exported, 2020; by hand\nstock|year|fish\na|1990|1\nb|1991|2\n", (3, 4)),
    ],
)
def test_rows_keep_the_numbers_that_a_spreadsheet_shows(folder, text, rows):
    folder.load({"harvests.csv": text})
    assert harvests(folder) == [("a", 1990, 1, rows[0]), ("b", 1991, 2, rows[1])]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("a,1990,1,234\nb,1991,2\n", "row 2: the row has 4 cells, and the header has 3"),
        ("a,1990,1\nb,1991", "row 3: the row has 2 cells"),
        ("a,1990,1,234\nb,1991,2,\n", "row 2, column column 4: '234' is past the header"),
        ('a,1990,1\n"b,1991,2\nc,1992,3\n', "row 3: a quote is opened and not closed"),
        ('"a,1990,1\n"b",1991,2\n', "row 2: a quote is opened and not closed"),
        ('a,1990,1\n",1991,2\n",1992,3\n', "row 3: the row has a quote that swallows"),
        ("a,1990,1\nSource: a survey\n", "row 3: the row has only one cell"),
    ],
)
def test_a_row_of_the_wrong_shape_is_never_dropped_or_padded(folder, refusal, body, message):
    assert message in refusal(folder.load, {"harvests.csv": HEADER + body})


def test_a_ragged_row_far_into_a_large_file_is_placed_exactly(folder, refusal):
    lines = [f"river number {n},1990,1\n" for n in range(250_000)]
    lines[240_000] = "a,1990,1,5\n"
    lines[245_000] = "b,1990,-1\n"
    message = refusal(folder.load, {"harvests.csv": HEADER + "".join(lines)})
    assert "row 240002: the row has 4 cells" in message
    assert "row 245002, column fish: '-1' is negative" in message


def test_full_rows_above_the_header_are_flagged(folder):
    folder.load({"harvests.csv": f"z,1989,9\n{HEADER}a,1990,1\n"})
    assert "row 1 was not read" in folder.flags[0][2]


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850", "cp932", "cp1251"])
def test_another_code_page_is_refused_until_it_is_named(folder, refusal, encoding):
    name = {"cp932": "欣禍表キグジイ", "cp1251": "Варзуга"}.get(encoding, "Cascapédia")
    content = f"{HEADER}{name},1990,1\n".encode(encoding)
    message = refusal(folder.load, {"harvests.csv": content})
    assert "line 2" in message
    assert "set encoding" in message
    assert harvests(folder.source("harvests", content, f'encoding = "{encoding}"'))[0][0] == name


def test_a_file_in_two_encodings_is_refused(folder, refusal):
    content = f"{HEADER}Trinité,1990,1\n".encode() + "Trinité,1991,1\n".encode("cp1252")
    assert "line 3: the file is partly UTF-8" in refusal(folder.load, {"harvests.csv": content})


def test_a_template_has_no_rows_and_an_empty_file_is_refused(folder, refusal):
    assert harvests(folder.load({"harvests.csv": HEADER})) == []
    assert folder.accounts == [(0, 0, 0, 0)]
    assert "harvests.csv is empty" in refusal(folder.load, {"harvests.csv": ""})


def test_xls(folder):
    folder.load({"trap_counts.xls": XLS})
    assert folder.rows(
        "SELECT stock, date, fish, source_sheet, source_row FROM raw.trap_counts"
    ) == [
        ("rivière", datetime.date(2018, 5, 4), 0, "Counts", 4),
        ("rivière", datetime.date(2018, 5, 5), 1.234, "Counts", 5),
    ]


def test_sheets_are_chosen_and_never_passed_over_silently(folder, refusal, workbook):
    notes, first, second = [["Read me"]], [COLUMNS, ["a", 1990, 1]], [COLUMNS, ["a", 1991, 2]]
    assert harvests(folder.load({"harvests.xlsx": workbook(Notes=notes, Y1=first)})) == [
        ("a", 1990, 1, 2)
    ]
    assert "not Notes" in folder.flags[0][2]
    both = workbook(Notes=notes, Y1=first, Y2=second)
    assert "several sheets: Y1, Y2" in refusal(folder.load, {"harvests.xlsx": both})
    assert harvests(folder.source("harvests", both, 'sheet = "y2"')) == [("a", 1991, 2, 2)]
    folder.source("harvests", both, 'sheet = "Y*"\ncolumns.site = "source_sheet"')
    assert folder.rows("SELECT year, site FROM raw.harvests") == [(1990, "Y1"), (1991, "Y2")]
    assert "Its sheets are Notes, Y1, Y2" in refusal(folder.source, "harvests", both, 'sheet = "Z"')


def test_errors_and_uncalculated_formulas_do_not_pass_as_missing(folder, refusal, workbook):
    content = workbook(S=[COLUMNS, ["a", 1990, "#DIV/0!"], ["a", 1991, "=1+1"]])
    message = refusal(folder.load, {"harvests.xlsx": content})
    assert "sheet S, row 2, column fish: '#DIV/0!' is not a number" in message
    assert "row 3, column fish: '=1+1 (not calculated)'" in message


def test_a_stored_number_is_never_taken_for_thousands(folder, workbook):
    content = workbook(
        S=[COLUMNS, ["a", 1990, 1.234], ["a", 1991, "1.234,5"], ["a", 1992, "1.234"]]
    )
    folder.source("harvests", content, 'decimal = ","')
    assert folder.column("SELECT fish FROM raw.harvests") == [1.234, 1234.5, 1234]


def test_damaged_files_give_a_message_and_no_traceback(folder, workbook):
    pyarrow.parquet.write_table(
        pa.table({"stock": ["a"], "year": [1990], "fish": [1]}), s := io.BytesIO()
    )
    generator = random.Random(1)
    refused = 0
    for content in (
        workbook(S=[COLUMNS, ["a", 1990, 1]]),
        s.getvalue(),
        (HEADER + "a,1990,1\n").encode(),
    ):
        for trial in range(12):
            at = generator.randrange(4, len(content))
            damaged = content[:at] + (
                generator.randbytes(9) + content[at + 9 :] if trial % 2 else b""
            )
            refused += 1
            with suppress(FishwayError):
                folder.load({"harvests.csv": damaged})
                refused -= 1
    assert refused > 24


def test_limits_refuse_clearly(folder, refusal, workbook, monkeypatch):
    wide = ",".join(f"c{n}" for n in range(limits.COLUMNS + 1))
    assert "2,001 columns, and the limit is 2,000" in refusal(folder.load, {"harvests.csv": wide})
    for length in (40_000, 9_000_000):
        long = f"{HEADER}{'x' * length},1990,1\n"
        assert "limit of 32,767 characters" in refusal(folder.load, {"harvests.csv": long})

    small = zipfile.ZipFile(io.BytesIO(workbook(S=[COLUMNS, ["a", 1990, 1]])))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as stray:
        for name in small.namelist():
            stray.writestr(name, small.read(name).replace(b'r="C2"', b'r="ALL1048576"'))
    assert "reaches row 1,048,576" in refusal(folder.load, {"harvests.xlsx": stream.getvalue()})

    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    assert "unpacks to" in refusal(folder.load, {"harvests.xlsx": workbook(S=[COLUMNS])})
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "has 16 bytes, and the limit is 10" in refusal(folder.load, {"harvests.csv": HEADER})
