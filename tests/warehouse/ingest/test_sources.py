"""What a source's settings can do with a file in its owner's layout."""

import re
from datetime import date
from pathlib import Path

import pytest

EDGES = "SELECT target_column, source_column, kind, detail FROM audit.source_columns"
RIVER = 'constants.stock = "a"\n'
FISH = "id,trip,kind,kept\n1,10,Grilse,1\n2,10,salmon,0\n3,11,SALMON,1\n4,11,trout,1\n"
TRIPS = "trip;river;Année\n10;Nord;1997\n11;Sud;1998\n"
JOINED = """
records = true
where = "kind <> 'Trout'"
join = { path = "data/trips.csv", on = { trip = "trip" } }
[sources.s.columns]
stock = "joined.river"
year = "annee"
size_group = { column = "kind", codes = { salmon = "large" } }
retained = "kept"
released.sql = "1 - kept"
"""


def test_names_constants_codes_missing_and_units(folder):
    settings = """
    missing = [-99]
    constants.stock = "a"
    [sources.s.columns]
    date = { year = "YY", month = "MM", day = "DD" }
    species = { column = "sp", codes = { A = "alewife" } }
    age = { missing = [0, "bad scale"] }
    fork_length_mm = { column = "len", unit = "m" }
    weight_g = { column = "wt", unit = "lb" }
    """
    content = "YY,MM,DD,sp,age,len,wt\n1997,mai,4.0,a,0,1.005,2\n1998,,,X,Bad Scale,-99.0,-99\n"
    folder.source("age_samples", content, settings)
    columns = "year, date, species, age, fork_length_mm, weight_g, fish"
    assert folder.rows(f"SELECT {columns} FROM raw.age_samples") == [
        (1997, date(1997, 5, 4), "alewife", None, 1005, 907.18474, 1),
        (1998, None, "X", None, None, None, 1),
    ]
    assert folder.flags == [(3, "sp", "is not among the source's codes, and was kept as it is")]


@pytest.mark.parametrize(
    ("column", "unit", "value"),
    [
        ("lrp_eggs", "millions", 4_930_000),
        ("wetted_area_m2", "100 m²", 493),
        ("wetted_area_m2", "ha", 49_300),
    ],
)
def test_multiples_of_a_unit(folder, column, unit, value):
    folder.source(
        "stocks", "stock,x\na,4.93", f'columns.{column} = {{ column = "x", unit = "{unit}" }}'
    )
    assert folder.column(f"SELECT {column} FROM raw.stocks") == [value]


def test_wide_blocks(folder):
    settings = """wide = [
        { constants.size_group = "small", columns.retained = "s" },
        { constants.size_group = "large", columns.retained = "l", where = "year > 1990" },
    ]"""
    folder.source("angling_catches", "stock,year,s,l\na,1990,1,2\na,1991,0,\n", settings)
    assert folder.rows(
        "SELECT year, size_group, retained, source_row FROM raw.angling_catches ORDER BY ALL"
    ) == [(1990, "small", 1, 2), (1991, "large", None, 3), (1991, "small", 0, 3)]
    assert folder.accounts == [(4, 3, 1, 0)]


def test_unpivot(folder, refusal):
    settings = 'unpivot = { columns = ["Age *"], names_to = "age", values_to = "fish" }'
    folder.source("age_samples", "stock,year,age 3,AGE 4\na,1990,5,\na,1991,0,7\n", settings)
    found = folder.rows("SELECT year, age, fish FROM raw.age_samples ORDER BY ALL")
    assert found == [(1990, 3, 5), (1991, 3, 0), (1991, 4, 7)]
    assert folder.accounts == [(4, 3, 1, 0)]
    plus = "stock,year,age 3,age 4+\na,1990,5,1\n"
    folder.source("age_samples", plus, settings)
    assert folder.rows("SELECT age, plus_group FROM raw.age_samples") == [(3, False), (4, True)]
    assert "header 'sum' for age is not a number. If the column holds totals" in refusal(
        folder.source, "age_samples", plus.replace("4+", "sum"), settings
    )
    folder.source("age_samples", plus, settings + '\ncolumns.age.codes = { "4+" = 4 }')
    assert folder.column("SELECT age FROM raw.age_samples") == [3, 4]


def test_years_across_the_top(folder):
    settings = 'unpivot = { columns = ["19??", "20??"], names_to = "year", values_to = "fish" }'
    folder.source("harvests", "Harvests by year\nstock,1999,2000\na,1,\n", settings)
    assert folder.rows("SELECT year, fish FROM raw.harvests") == [(1999, 1), (2000, None)]


def test_rivers_across_the_top_and_a_column_left_over(folder):
    settings = 'unpivot = { columns = ["%s"], names_to = "stock", values_to = "fish" }'
    folder.source("harvests", "year,north,south\n1990,1,2\n", settings % "*")
    assert folder.rows("SELECT stock, fish FROM raw.harvests") == [("north", 1), ("south", 2)]
    folder.source("harvests", "year,north,south\n1990,1,2\n", settings % "north")
    assert [column for _, column, _ in folder.flags] == ["south"]


def test_the_parts_of_a_date_keep_their_meaning_under_any_order(folder):
    settings = 'columns.date = { year = "y", month = "m", day = "d" }\n'
    settings += 'first_year = 1960\ndate_order = "dmy"'
    folder.source("trap_counts", "stock,y,m,d,fish\na,18,5,4,1", settings)
    assert folder.column("SELECT date FROM raw.trap_counts") == [date(2018, 5, 4)]


def test_codes_and_branches_among_decimal_commas(folder):
    settings = """decimal = ","
    columns.fish = { column = "a", codes = { half = 0.5 } }
    columns.effort.sql = "coalesce(b, 0)"
    columns.weight_kg.sql = "CASE WHEN year = 1990 THEN b ELSE -0 END"
    """
    folder.source("harvests", "stock;year;a;b\nr;1990;half;1,234\nr;1991;1,5;\n", settings)
    found = folder.rows("SELECT fish, effort, weight_kg FROM raw.harvests")
    assert found == [(0.5, 1.234, 1.234), (1.5, 0, 0)]


def test_the_blocks_in_the_manual_load_files_of_their_shape(
    folder, workbook, monkeypatch, tmp_path
):
    manual = (Path(__file__).parents[3] / "docs" / "sources.md").read_text(encoding="utf-8")
    header = ["gear", "AGE1", "FSP1", "YY", "MM", "DD", "SP", "FL", "FISH_NO"]
    (tmp_path / "scales").mkdir()
    readings = workbook(Readings=[header, ["Trap", 4, 33, 2014, 5, 23, "A", 26.3, 11]])
    (tmp_path / "scales" / "2014.xlsx").write_bytes(readings)
    monkeypatch.setenv("ARCHIVE", str(tmp_path))
    files = {
        "catches.csv": "stock,year,grilse_kept,salmon_kept\n" + "\n" * 55 + "a,1990,3,-4",
        "age_table.csv": "stock,year,age_3\na,1990,7",
        "fish.csv": "trip_id,year,size_group,fate\n1,1990,small,kept",
        "trips.csv": "id,river\n1,b",
        "corrections.csv": re.findall(r"```csv\n(.*?)```", manual, re.S)[0],
    }
    folder.load(files, "\n".join(re.findall(r"```toml\n(.*?)```", manual, re.S)))
    ages = folder.rows("SELECT age, previous_spawnings, fork_length_mm, fish FROM raw.age_samples")
    assert sorted(ages) == [(3, None, None, 7), (4, 1, 263, 1)]
    assert folder.column("SELECT retained FROM raw.angling_catches") == [3, None, 1]


def test_a_join_a_filter_and_records(folder):
    folder.source("angling_catches", FISH, JOINED, **{"trips.csv": TRIPS})
    columns = "stock, year, size_group, retained, released, source_row"
    assert folder.rows(f"SELECT {columns} FROM raw.angling_catches") == [
        ("Nord", 1997, "small", 1, 0, 2),
        ("Nord", 1997, "large", 0, 1, 3),
        ("Sud", 1998, "large", 1, 0, 4),
    ]
    assert folder.accounts == [(4, 3, 1, 0)]


def test_a_join_neither_loses_nor_multiplies_rows(folder, refusal):
    lost = refusal(
        folder.source, "angling_catches", FISH + "5,12,salmon,1\n", JOINED, **{"trips.csv": TRIPS}
    )
    assert "data/file.csv, row 6, column trip: '12' matches no row of data/trips.csv." in lost
    twice = refusal(
        folder.source, "angling_catches", FISH, JOINED, **{"trips.csv": TRIPS + "10;Est;1999"}
    )
    assert "rows 2, 4 have the same value for join.on" in twice


def test_all_of_it_shows_in_the_lineage(folder):
    folder.source("angling_catches", FISH, JOINED, **{"trips.csv": TRIPS})
    edges = folder.rows(EDGES)
    assert {edge for edge in edges if edge[2] == "value"} == {
        ("stock", "joined.river", "value", None),
        ("year", "joined.Année", "value", None),
        ("size_group", "kind", "value", "codes salmon = large"),
        ("retained", "kept", "value", None),
        ("released", "kept", "value", "sql 1 - kept"),
    }
    assert {edge[1:3] for edge in edges if edge[0] == "retained"} == {
        ("kept", "value"),
        ("kind", "filter"),
        ("trip", "join"),
        ("joined.trip", "join"),
    }
    folder.source(
        "harvests", "Date,Catch", RIVER + 'columns.weight_kg = { column = "Catch", unit = "t" }'
    )
    assert set(folder.rows(EDGES)) == {
        ("stock", None, "value", "constant a"),
        ("weight_kg", "Catch", "value", "unit t"),
        ("date", "Date", "value", None),
        ("year", "Date", "value", "filled from date"),
    }


def test_fill_down_and_skipped_rows(folder):
    content = "stock,year,fish\n,,(n)\na,1990,1\n,1991,2\nb,1990,3\n"
    folder.source("harvests", content, 'fill_down = ["stock"]\nskip_rows = [2]')
    assert folder.column("SELECT stock FROM raw.harvests") == ["a", "a", "b"]
    assert folder.accounts == [(4, 3, 1, 0)]


@pytest.mark.parametrize(
    ("where", "fish"),
    [
        ("fish > 9", [10, 1000]),
        ("fish > '9'", [10, 1000]),
        ("greatest(fish, other) = 10", [9, 10]),
        ("fish < other", [9]),
        ("CAST(fish AS INTEGER) = 1000", [1000]),
        ("date >= '2018-05-05'", [10, 1000]),
        ("month(date) = 5 AND site IN ('été')", [9, 10]),
        ("site LIKE 'ete%'", [9, 10]),
    ],
)
def test_a_filter_compares_numbers_and_dates_as_such(folder, where, fish):
    content = "date;site;fish;other\n24/04/2017;x;0;0\n04/05/2018;Été;9;10\n"
    content += "06/05/2018;ETE;10;9,5\n01/06/2018;x;1 000;2\n"
    folder.source(
        "trap_counts", content, f'{RIVER}ignore = ["other"]\nwhere = "fish > 0 AND {where}"'
    )
    assert folder.column("SELECT fish FROM raw.trap_counts") == fish


def test_a_filter_cannot_hide_a_row_that_it_could_not_judge(folder, refusal):
    content = "year,fish,kind\n199O,1,a\n1991,1,234,a\n1992,1,\n1993,x,b\nA note\n"
    settings = f"{RIVER}where = \"year > 1980 AND kind = 'a'\""
    message = refusal(folder.source, "harvests", content, settings)
    assert [line.split(":")[0] for line in message.splitlines()] == [
        "data/file.csv, row 2, column year",
        "data/file.csv, row 3",
        "data/file.csv, row 6",
    ]
    folder.source("harvests", "year,fish,kind\n1991,1,a\n1992,1,\n", settings)
    assert "`where` left out for an empty cell (1, from row 3)" in folder.flags[0][2]
    ambiguous = f"{RIVER}where = \"date < '2018-05-01'\""
    assert "date_order" in refusal(folder.source, "harvests", "date,fish\n04/05/2018,1", ambiguous)


@pytest.mark.parametrize(
    "sql",
    [
        "random()",
        "year(now())",
        "year(current_date)",
        "year(today())",
        "length(uuid()::VARCHAR)",
        "(SELECT count(*) FROM 'data/file.csv')",
        "length(getenv('HOME'))",
        "sum(x)",
        "lag(x) OVER ()",
        "year('2018-01-01'::TIMESTAMPTZ)",
        "1; SELECT 2",
        "x +",
        "number(x + 1)",
        "[1, 2]",
    ],
)
def test_an_expression_sees_only_its_row(folder, refusal, sql):
    message = refusal(
        folder.source, "harvests", "year,x\n1990,1", f'{RIVER}columns.fish.sql = "{sql}"'
    )
    assert "columns.fish.sql" in message


def test_an_expression_reports_bad_cells_and_bad_results(folder, refusal):
    content = "year,a,b\n1990,x,1\n1991,0,0\n1992,-4,2\n1993,1,0\n"
    message = refusal(folder.source, "harvests", content, f'{RIVER}columns.fish.sql = "a / b"')
    assert "row 2, column a: 'x' is not a number" in message
    assert "row 3, column fish (from sql): '0/0' is not a number" in message
    assert "row 4, column fish (from sql): '-2' is negative" in message
    assert "also row 5 ('inf')" in message


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            'columns.fsh = "x"',
            "sources.s.columns.fsh: harvests has no column fsh. Did you mean `fish`?",
        ),
        (
            'columns.fish = "cach"',
            "no column cach, which columns.fish names. Did you mean `catch`?",
        ),
        ('columns.weight_kg = { column = "catch", unit = "cm" }', "cannot be converted from cm"),
        ('columns.fish = "catch"\nconstants.size_group = "big"', "constant 'big' for size_group"),
        ('columns.fish = "catch"\nwhere = "catch + 1"', "where must be true or false"),
    ],
)
def test_a_wrong_setting_is_named(folder, refusal, settings, message):
    assert message in refusal(folder.source, "harvests", "stock,year,catch\na,1990,1", settings)
