"""A workbook's cell means what its owner sees, in xlsx, xls and ods alike."""

import datetime
import io
import zipfile

import pytest
import xlsxwriter
import xlwt

HEADER = ["stock", "year", "fish", "effort"]
PERCENT = 'columns.effort = { unit = "percent" }\n'


def written(write, **options):
    with xlsxwriter.Workbook(stream := io.BytesIO(), options) as book:
        write(book, book.add_worksheet())
    return stream.getvalue()


def xlsx():
    def write(book, sheet):
        sheet.write_row(0, 0, HEADER)
        for row in range(1, 6):
            sheet.write_row(row, 0, ["a", 1990 + row, 400])
        sheet.merge_range("A2:A3", "a")
        sheet.write("D2", 0.4, book.add_format({"num_format": "0.0%"}))
        sheet.set_row(3, options={"hidden": True})
        sheet.write("C5", 400, book.add_format({"font_strikeout": True}))
        sheet.write_rich_string("C6", "412", book.add_format({"font_script": 1}), "1")

    return written(write)


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("S", cell_overwrite_ok=True)
    for row, cells in enumerate([HEADER, *(["a", 1990 + n, 400] for n in range(1, 6))]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write_merge(1, 2, 0, 0, "a")
    sheet.write(1, 3, 0.4, xlwt.easyxf(num_format_str="0.0%"))
    sheet.row(3).hidden = True
    sheet.write(4, 2, 400, xlwt.easyxf("font: struck_out on"))
    sheet.write_rich_text(5, 2, ["412", ("1", xlwt.easyfont("escapement superscript"))])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods():
    def text(words, more=""):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{words}</text:p>{end}'

    def number(value, kind="float", more=""):
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}" {more}>{end}'

    def row(*cells, more=""):
        return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"

    end, a = "</table:table-cell>", 'table:number-rows-spanned="2"'
    rows = [
        row(*map(text, HEADER)),
        row(text("a", a), number(1991), number(400), number(0.4, "percentage")),
        row("<table:covered-table-cell/>", number(1992), number(400)),
        row(text("a"), number(1993), number(400), more='table:visibility="collapse"'),
        row(text("a"), number(1994), number(400, more='table:style-name="struck"')),
        row(text("a"), number(1995), text('412<text:span text:style-name="up">1</text:span>')),
        row("<table:table-cell/>", more='table:number-rows-repeated="1048570"'),
    ]
    styles = "".join(
        f'<style:style style:name="{name}"><style:text-properties style:{font}/></style:style>'
        for name, font in [
            ("struck", 'text-line-through-style="solid"'),
            ("up", 'text-position="super 58%"'),
        ]
    )
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content>{styles}<table:table table:name="S">{"".join(rows)}'
            "</table:table></office:document-content>",
        )
    return stream.getvalue()


@pytest.mark.parametrize("book", [xlsx, xls, ods])
def test_every_format_shows_the_same(folder, book):
    folder.source("harvests", book(), PERCENT)
    assert folder.rows("SELECT stock, fish, effort FROM raw.harvests") == [
        ("a", 400, 0.4),
        *[("a", 400, None)] * 3,
        ("a", 412, None),
    ]
    assert folder.raised == [
        ("cell_part_dropped", "a", (1995,), 6),
        ("cell_struck_out", "a", (1994,), 5),
        ("row_hidden", "a", (1993,), 4),
    ]


def test_skipping_or_correcting_settles_a_look(folder):
    correction = "source,row,column,old_value,new_value,reason\ns,6,fish,412,412,A footnote"
    folder.source("harvests", xlsx(), "skip_rows = [4, 5]", **{"corrections.csv": correction})
    assert folder.raised == [("cells_corrected", "a", (1995,), 6)]


def test_a_percentage_is_never_divided_twice(folder):
    content = "stock;year;effort\na;1990;40%\na;1991;12,5 %\n"
    for settings in ("", PERCENT):
        folder.source("harvests", content, settings)
        assert folder.column("SELECT effort FROM raw.harvests") == [0.4, 0.125]
    folder.source("harvests", xlsx(), 'columns.effort.sql = "effort / 100"')
    assert ("percent_in_sql", "a", (1991,), 2) in folder.raised


def test_a_unit_is_that_of_the_number_shown(folder):
    def write(book, sheet):
        sheet.write_row(0, 0, ["stock", "year", "weight_kg"])
        sheet.write_row(1, 0, ["a", 1990])
        sheet.write("C2", 12_400, book.add_format({"num_format": '#,##0.0," t"'}))

    for settings in ("", 'columns.weight_kg = { unit = "t" }'):
        folder.source("harvests", written(write), settings)
        assert folder.column("SELECT weight_kg FROM raw.harvests") == [12_400]


def test_dates_counted_from_1904(folder):
    def write(book, sheet):
        sheet.write_row(0, 0, ["stock", "date", "fish"])
        sheet.write_row(1, 0, ["a", 41_762, 1])
        sheet.write_row(2, 0, ["a", None, 1])
        sheet.write("B3", datetime.date(2018, 5, 5), book.add_format({"num_format": "d mmm"}))

    folder.load({"trap_counts.xlsx": written(write, date_1904=True)})
    assert folder.column("SELECT date::VARCHAR FROM raw.trap_counts") == [
        "2018-05-04",
        "2018-05-05",
    ]


def test_merged_fish_count_once_and_what_is_out_of_sight_is_named(folder):
    def write(book, sheet):
        sheet.write_row(0, 0, ["stock", "year", "size_group", "retained", "released", "rod_days"])
        sheet.write_row(1, 0, ["a", 1990, "small", None, 3])
        sheet.write_row(2, 0, ["a", 1990, "large"])
        sheet.merge_range("D2:D3", 50)
        sheet.merge_range("F2:F3", 900)
        sheet.write_rich_string("E3", "1", book.add_format({"bold": True}), "2")
        sheet.write_formula("B2", "=1989+1", None, 1990)
        sheet.set_column("C:C", options={"hidden": True})
        sheet.autofilter("A1:F3")
        sheet.filter_column("C", "x == small")
        sheet.set_row(2, options={"hidden": True})

    folder.load({"angling_catches.xlsx": written(write)})
    assert folder.rows("SELECT retained, rod_days FROM raw.angling_catches") == [
        (50, 900),
        (None, 900),
    ]
    assert {each.code: (each.source_row, each.severity) for each in folder.caveats} == {
        "amount_merged": (3, "caution"),
        "cell_parts_differ": (3, "caution"),
        "formula_stale": (2, "caution"),
        "column_hidden": (2, "caution"),
        "row_filtered": (3, "note"),
    }
