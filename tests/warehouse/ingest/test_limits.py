"""Small files that stand for huge ones, and folders that cannot be read."""

import errno
import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet
import pytest
import xlsxwriter
import xlwt

from fishway.assets.configuration import parse_configuration

CASES = Path(__file__).parents[2] / "cases"
SHEET = "xl/worksheets/sheet1.xml"
# The cap is on memory that is in use. The time is the process's own, whatever else is running.
CHECK = """if True:
    import pathlib, resource, sys, time
    resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
    import duckdb
    from fishway.assets.checking import try_project
    from fishway.warehouse.errors import FishwayError
    for root in sys.argv[1:]:
        start = time.process_time()
        try:
            said = try_project(pathlib.Path(root), duckdb.connect(config={"threads": 1})).problems
        except FishwayError as error:
            said = [error]
        print(time.process_time() - start, *said)
    status = pathlib.Path("/proc/self/status").read_text()
    print(status.partition("VmHWM:")[2].split()[0])
"""


def xlsx(change=lambda xml: xml, text="a"):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        book.add_worksheet().write_column(0, 0, ["stock", text])
    plain = zipfile.ZipFile(stream)
    with zipfile.ZipFile(changed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in plain.namelist():
            archive.writestr(name, change(plain.read(name)) if name == SHEET else plain.read(name))
    return changed.getvalue()


def after_rows(more):
    return lambda xml: xml.replace(b"</sheetData>", more + b"</sheetData>")


def merged(count):
    ranges = b'<mergeCell ref="A2:XFD1048576"/>' * count
    return lambda xml: xml.replace(
        b"</sheetData>", b"</sheetData><mergeCells>%s</mergeCells>" % ranges
    )


def understated(content):
    """With the sheet's unpacked size given as 1,000 bytes."""
    entry = content.rindex(SHEET.encode()) - 46
    return content[: entry + 24] + (1000).to_bytes(4, "little") + content[entry + 28 :]


def bombs():
    long, bomb = "x" * 32_000, xlsx(after_rows(b" " * 70_000_000))
    column = pa.DictionaryArray.from_arrays(pa.array([0] * 200_000, pa.int32()), [long])
    pyarrow.parquet.write_table(
        pa.table({"stock": column}), parquet := io.BytesIO(), store_schema=False
    )
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    for row in range(6_000):
        sheet.write(row, 0, long)
    book.save(xls := io.BytesIO())
    with zipfile.ZipFile(ods := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml",
            '<table><table-row table:number-rows-repeated="1000000"><table-cell '
            'table:number-columns-repeated="40" office:value-type="float"/></table-row></table>',
        )
    shared = b'<row><c t="s"><v>1</v></c></row>' * 200_000
    return [
        (xlsx(after_rows(shared), long), "repeats long texts"),
        (xls.getvalue(), "repeats long texts"),
        (parquet.getvalue(), "repeats long texts"),
        (bomb, "unpacks to"),
        (understated(bomb), "damaged"),
        (xlsx(merged(5_000)), "merged cells overlap"),
        (xlsx(lambda xml: xml.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "c">]>')), "damaged"),
        (ods.getvalue(), "spans 1,000,000 rows"),
        ("stock" + ",x" * 1_999 + "\n" * 1_000_000, "empty lines"),
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="memory is capped and measured as on Linux")
def test_past_a_limit_the_refusal_is_quick_and_small(make_project):
    projects = {
        CASES / "xlsx_stray_cell": "stray cell",
        CASES / "toml_dotted_key": "more than 16 parts",
        make_project({"fishway.toml": "a = " + "[" * 2_000}).root: "nested more than 16",
        make_project({"fishway.toml": "a = " + "9" * 9_000}).root: "more than 300 characters",
        make_project({"fishway.toml": "#" * 2_000_001}).root: "the limit is 2,000,000",
    }
    for content, words in bombs():
        projects[make_project({"fishway.toml": "", "data/stocks.csv": content}).root] = words
    done = subprocess.run([sys.executable, "-c", CHECK, *projects], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    *lines, peak_kb = done.stdout.splitlines()
    for line, words in zip(lines, projects.values(), strict=True):
        assert words in line
        assert float(line.split()[0]) < 5, line
    assert int(peak_kb) < 1_000_000


def test_a_merge_over_the_whole_sheet_is_read(folder):
    assert folder.load({"stocks.xlsx": xlsx(merged(1))}).column("SELECT stock FROM raw.stocks") == [
        "a"
    ]


def test_brackets_and_dots_in_text_are_no_nesting():
    noise = "[." * 40
    text = f"""# {noise}\n[[assumptions.stocks]]\nstock = "\\"{noise}"\nriver = '''\n{noise}'''\n"""
    assert parse_configuration(text).assumptions["stocks"][0]["river"] == noise


@pytest.mark.parametrize(
    ("closed", "path"),
    [
        ("data", None),
        ("south", None),
        ("south", "data/harvests"),
        ("south", "data/*/*/*.csv"),
        ("south", "data/**/*.csv"),
    ],
)
def test_a_folder_that_cannot_be_read_is_refused(folder, refusal, monkeypatch, closed, path):
    files = {f"harvests/{name}/a.csv": "stock,year,fish" for name in ("north", "south", "_old")}
    settings = f'[sources.s]\ntable = "harvests"\npath = "{path}"' if path else ""
    scandir, denied = os.scandir, {"_old"}

    def guarded(where):
        if Path(where).name in denied:
            raise PermissionError(errno.EACCES, "Permission denied", str(where))
        return scandir(where)

    monkeypatch.setattr(os, "scandir", guarded)
    assert len(folder.discover(files, settings)) == 2
    denied.add(closed)
    assert f"{closed} cannot be read: Permission denied" in refusal(
        folder.discover, files, settings
    )
