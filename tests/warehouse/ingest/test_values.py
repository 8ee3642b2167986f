"""Numbers, dates and codes, and what is refused as ambiguous."""

import re
from datetime import date

import pytest


def numbers(folder, cells, settings="", column="weight_kg", delimiter=";"):
    rows = [
        ["stock", "year", column],
        *(["a", str(1990 + n), f'"{c}"'] for n, c in enumerate(cells)),
    ]
    folder.source("harvests", "\n".join(delimiter.join(row) for row in rows), settings)
    return folder.column(f"SELECT {column} FROM raw.harvests")


def dates(folder, cells, settings=""):
    rows = "".join(f"a;{n};{cell};1\n" for n, cell in enumerate(cells))
    folder.source("trap_counts", "stock;site;date;fish\n" + rows, settings)
    return folder.column("SELECT date FROM raw.trap_counts")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["12,5", "0,125", "1 234,5", "1\u202f234"], [12.5, 0.125, 1234.5, 1234]),
        (["1,234.5", "1,234", "1.234"], [1234.5, 1234, 1.234]),
        (["1.234,5", "12.000", "1,234"], [1234.5, 12000, 1.234]),
        (["1,234,567", "1,234", "1'234"], [1234567, 1234, 1234]),
        (["1.5E+03", "+2", ".5", "0", "-0"], [1500, 2, 0.5, 0, 0]),
        (["", "NA", "n.d.", "#N/A", "—", "s/o", "NaN", "0"], [None] * 7 + [0]),
    ],
)
def test_numbers_that_the_file_itself_settles(folder, cells, values):
    assert numbers(folder, cells) == values
    assert folder.flags == []


@pytest.mark.parametrize("cells", [["1,234", "12,5"], ["1.234", "12,5"], ["1,234"]])
def test_an_ambiguous_number_is_refused_even_under_quarantine(folder, refusal, cells):
    message = refusal(numbers, folder, [*cells, "1", "2", "3"], "quarantine = 0.9")
    assert f"row 2, column weight_kg: '{cells[0]}' could have decimals or thousands" in message
    assert 'decimal = ","' in message


def test_the_setting_settles_a_number(folder, refusal):
    assert numbers(folder, ["1,234", "1.234"], 'decimal = ","') == [1.234, 1234]
    assert numbers(folder, ["1,234", "1.234"], 'decimal = "."') == [1234, 1.234]
    assert "with a decimal point" in refusal(numbers, folder, ["12,5"], 'decimal = "."')


def test_a_likely_reading_is_flagged(folder, refusal):
    assert numbers(folder, ["1,234"], delimiter=",") == [1234]
    assert "was read as thousands" in folder.flags[0][2]
    assert numbers(folder, ["1.234"], delimiter=";") == [1.234]
    assert "was read as a decimal" in folder.flags[0][2]
    assert numbers(folder, ["1.234"], delimiter=",") == [1.234]
    assert folder.flags == []
    assert "set decimal" in refusal(numbers, folder, ["1.234"], column="fish")


def test_one_file_does_not_settle_another(folder, refusal):
    files = {
        "harvests/a.csv": "stock;year;weight_kg\na;1990;1.234,5\n",
        "harvests/b.csv": "stock;year;weight_kg\na;1991;1,234\n",
        "trap_counts/a.csv": "stock,date,fish\na,24/05/2018,1\n",
        "trap_counts/b.csv": "stock,date,fish\na,04/05/2019,1\n",
    }
    message = refusal(folder.load, files)
    assert "harvests/b.csv, row 2" in message
    assert "trap_counts/b.csv, row 2" in message
    assert "a.csv" not in message


def test_text_that_is_nearly_a_number_is_refused(folder, refusal):
    cells = ["12 fish", "<5", "1,2,3", "inf", "1e999", "0x10", "1_000", "(4)", "1 2", "5%"]
    message = refusal(numbers, folder, cells)
    assert "row 2, column weight_kg: '12 fish' is not a number" in message
    assert all(re.search(f"row {n}[^;]*'{re.escape(c)}'", message) for n, c in enumerate(cells, 2))


def test_every_way_to_write_a_date(folder):
    cells = [
        *("2018-08-01", "2018/8/1", "20180801", "43313", "43313.75", "2018-08-01T23:59:59Z"),
        *("1 Aug 2018", "01-AUG-2018", "August 1st, 2018", "Wed, 1 Aug 2018 9:05 PM"),
        *("1er août 2018", "le mercredi 1 AOUT 2018 à 14h30", "2018 Aug 1", "01Aug2018"),
    ]
    assert dates(folder, cells) == [date(2018, 8, 1)] * len(cells)


def test_the_order_of_day_and_month(folder, refusal):
    assert 'set date_order = "dmy"' in refusal(dates, folder, ["04/05/2018", "2018-05-24"])
    assert dates(folder, ["04/05/2018"], 'date_order = "mdy"') == [date(2018, 4, 5)]
    assert dates(folder, ["04/05/2018", "24/05/2018"])[0] == date(2018, 5, 4)
    assert "was read day first" in folder.flags[0][2]
    assert "both day-first and month-first" in refusal(dates, folder, ["24/05/2018", "05/25/2018"])
    assert 'in the order "mdy"' in refusal(dates, folder, ["24/05/2018"], 'date_order = "mdy"')


def test_a_two_digit_year_needs_its_century(folder, refusal):
    assert "set first_year" in refusal(dates, folder, ["4-May-65"])
    found = dates(folder, ["4-May-65", "4/5/18"], 'first_year = 1960\ndate_order = "dmy"')
    assert found == [date(1965, 5, 4), date(2018, 5, 4)]


def test_what_is_not_a_date(folder, refusal):
    cells = [
        "2018-02-30",
        "2018",
        "May 2018",
        "2018-13-01",
        "4 Jui 2018",
        "4-5 May 2018",
        "2018-5-1¹",
    ]
    assert "is not a date. The same holds for 7 rows" in refusal(dates, folder, cells)


def test_codes_in_any_case_in_english_or_french(folder, refusal):
    header = "Stock,Life Stage,Size-Group,SEX,Origin,Âge\n"
    folder.load(
        {"age_samples.csv": header + "a,Adulte, PETIT ,Mâle,écloserie,4\nND,Smolt,,F,Wild.,2"}
    )
    assert folder.rows(
        "SELECT stock, life_stage, size_group, sex, origin FROM raw.age_samples"
    ) == [
        ("a", "adult", "small", "male", "hatchery"),
        ("ND", "smolt", None, "female", "wild"),
    ]
    message = refusal(folder.load, {"age_samples.csv": header + "a,adult,small,M?,wild,4.5"})
    assert "'M?' is not one of female, male" in message
    assert "'4.5' is not a whole number" in message


def test_zero_and_missing_differ_at_a_trap(folder):
    folder.load({"trap_counts.csv": "stock,date,fish\na,2018-05-04,0\na,2018-05-05,\n"})
    assert folder.rows("SELECT fish, trap_ran FROM raw.trap_counts") == [(0, True), (None, False)]
    ran = {"trap_counts.csv": "stock,date,fish,trap_ran\na,2018-05-05,,oui\n"}
    assert folder.load(ran).raised == [("count_missing", "a", (2018,), 2)]
    assert folder.rows("SELECT fish, trap_ran FROM raw.trap_counts") == [(None, False)]
