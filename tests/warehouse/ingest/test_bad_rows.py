"""Refusals, quarantine, flags and the checks across files."""

import pytest

HEADER = "stock,year,size_group,retained,released\n"
GOOD = "".join(f"a,{year},small,1,2\n" for year in range(1980, 1988))
AGES = "stock,year,age,fork_length_mm\n"


def test_every_problem_is_listed_at_once(folder, refusal):
    rows = "a,1990,small,-4,x\na,1991,medium,1,1\n,1992,small,1,1\n"
    rows += "a,1993,large,1,1\na,1993,large,2,2\n"
    file = "data/angling_catches.csv"
    lines = refusal(folder.load, {"angling_catches.csv": HEADER + rows}).splitlines()
    said = [line.partition(". ") for line in lines]
    assert [problem for problem, _, _ in said] == [
        f"{file}, row 2, column retained: '-4' is negative",
        f"{file}, row 2, column released: 'x' is not a number",
        f"{file}, row 3, column size_group: 'medium' is not one of small, large",
        f"{file}, row 4, column stock: the value is missing",
        f"{file}, row 5: stock a, year 1993, size_group large (first in row 5) is a repeated key",
    ]
    remedies = ("under missing", "under missing", "codes", "fill_down", "also row 6. Keep one")
    assert all(word in rest for word, (_, _, rest) in zip(remedies, said, strict=True))


def test_one_cause_gives_one_message_however_many_rows_and_files(folder, refusal):
    rows = "".join(f"a,{year},small,-1,0\n" for year in range(1001, 1701))
    files = {f"angling_catches/{n}.csv": HEADER + rows for n in range(3)}
    (line,) = refusal(folder.load, files).splitlines()
    assert "0.csv, row 2, column retained: '-1' is negative." in line
    assert "2,100 rows in 3 files or sheets: also row 3 ('-1');" in line
    message = refusal(folder.load, {f"harvests/{n}.csv": "stock,fish\na,1" for n in range(8)})
    assert message.count("no column year") == 1
    assert "7 more files: data/harvests/1.csv" in message


@pytest.mark.parametrize(
    ("table", "header", "message"),
    [
        ("spawner_recruit", "stock,year_class,spawners", "no column recruits"),
        ("angling_catches", "stock,year,size_group,released", "no column retained"),
        ("harvests", "stock,fish", "no column year or date"),
        ("angling_catches", "stock,year,size_group,retained,relased", "Is it released?"),
        ("age_samples", "stock,year,age,count", "Is it fish?"),
        ("age_samples", "stock,year,age,fork_length_cm", 'unit = "cm"'),
        ("harvests", "stock,year,fish,Fish", "more than one column could be fish"),
    ],
)
def test_a_header_that_would_lose_data_is_refused(folder, refusal, table, header, message):
    found = refusal(folder.load, {f"{table}.csv": header})
    assert f"data/{table}.csv, row 1" in found
    assert message in found


def test_an_unknown_column_is_flagged_unless_it_is_ignored(folder):
    content = "stock,year,fish,remarks\na,1990,1,wet\n"
    assert folder.load({"harvests.csv": content}).flags == [
        (None, "remarks", "is not a column of harvests, and was not loaded")
    ]
    assert folder.source("harvests", content, 'ignore = ["remarks"]').flags == []


def test_quarantine_up_to_a_share(folder, refusal):
    content = HEADER + GOOD + "a,1990,small,-4,x\na,1991,small,1,1,1\nb,1990,small,x,1\n"
    settings = "where = \"stock = 'a'\"\nquarantine = "
    folder.source("angling_catches", content, settings + "0.2")
    assert folder.accounts == [(11, 8, 1, 2)]
    assert folder.column("SELECT count(*) FROM raw.angling_catches") == [8]
    assert folder.rows(
        "SELECT source_row, column_name, value, reason, other_problems FROM audit.rejected_rows"
    ) == [
        (10, "retained", "-4", "is negative", "released x is not a number"),
        (11, None, None, "has 6 cells, and the header has 5", None),
    ]
    message = refusal(folder.source, "angling_catches", content, settings + "0.19")
    assert "2 of 10 rows are bad (20.00%), and quarantine allows 19.00%" in message


def test_quarantine_takes_both_rows_of_a_repeated_key(folder):
    folder.source("angling_catches", HEADER + GOOD + "a,1980,small,5,5\n", "quarantine = 0.5")
    assert folder.column("SELECT source_row FROM audit.rejected_rows") == [2, 10]


def test_a_key_repeated_across_files_names_both(folder, refusal):
    files = {
        "angling_catches.csv": HEADER + GOOD,
        "angling_catches/new.csv": HEADER + "a,1981,small,0,0\na,1982,small,0,0",
    }
    assert refusal(folder.load, files).splitlines()[0] == (
        "data/angling_catches.csv, row 3, and data/angling_catches/new.csv, row 2: the key (stock "
        "a, year 1981, size_group small) is repeated. The same holds for 1 more key, in rows 4 "
        "and 3."
    )


def test_records_add_up_but_not_on_top_of_a_total(folder, refusal):
    trips = HEADER + "a,1980,small,1,0\na,1980,small,0,1\n"
    folder.source("angling_catches", trips, "records = true")
    assert folder.column("SELECT source_row FROM raw.angling_catches") == [2, 3]
    totals = {"angling_catches.csv": HEADER + GOOD}
    assert "is repeated" in refusal(
        folder.source, "angling_catches", trips, "records = true", **totals
    )
    pairs = "stock,year_class,spawners,recruits"
    assert "do not add up" in refusal(folder.source, "spawner_recruit", pairs, "records = true")


def test_rows_of_totals(folder):
    content = "stock,year,site,fish\na,1990,x,1\na,1990,Total,1\nTOTAL,1990,,2\na,Total:,,2\n"
    folder.load({"harvests.csv": content})
    assert folder.accounts == [(4, 2, 2, 0)]
    assert [(row, "left out" in reason) for row, _, reason in folder.flags] == [
        (3, False),
        (4, True),
        (5, True),
    ]


def test_centimetres_among_millimetres(folder):
    folder.load({"age_samples.csv": AGES + "a,1990,4,250\na,1990,4,26.1\na,1990,5,270\n"})
    assert [flag[:2] for flag in folder.flags] == [(3, "fork_length_mm")]
    files = {f"age_samples/{year}.csv": AGES + f"a,{year},4,250" for year in (1990, 1991, 1992)}
    (caveat,) = folder.load(files | {"age_samples/b.csv": AGES + "a,1993,4,26"}).caveats
    assert caveat.message == (
        "data/age_samples/b.csv, row 2: for a in 1993, mean(fork_length_mm) is 26, against about "
        "250 in the years around it."
    )


def test_percentiles_out_of_order(folder):
    content = "stock,year,q05,fish,q95\na,1990,1,2,3\na,1991,3,2,4\na,1992,,2,1\na,1993,0,0,\n"
    assert [flag[0] for flag in folder.load({"returns.csv": content}).flags] == [3, 4]


def test_the_same_rows_twice_in_any_format(folder, workbook):
    same = workbook(S=[AGES.strip().split(","), ["a", 1990, 4, 250]])
    folder.load({"age_samples.csv": AGES + "a,1990,4,250\n", "age_samples/copy.xlsx": same})
    assert "copy.xlsx, sheet S, row 2 hold the same rows of a" in folder.caveats[0].message
    twice = '[sources.t]\ntable = "age_samples"\npath = "data/*.csv"'
    folder.source("age_samples", AGES + "a,1990,4,250\n", twice)
    assert folder.raised == [("file_read_twice", "a", (1990,), 2)]


@pytest.mark.parametrize(
    ("other", "flagged"),
    [
        ("Nw Margaree", True),
        ("nw_margare", True),
        ("nw_margarie", True),
        ("nw_magraree", True),
        ("sw_margaree", False),
        ("nw_margaree_2", False),
    ],
)
def test_a_near_miss_of_a_stock(folder, other, flagged):
    folder.load(
        {"stocks.csv": "stock\nnw_margaree", "harvests.csv": f"stock,year,fish\n{other},1990,1"}
    )
    assert {each.stock for each in folder.caveats} == ({other, "nw_margaree"} if flagged else set())
    assert all("data/harvests.csv, row 2" in each.message for each in folder.caveats)
    assert folder.load({"stocks.csv": f"stock\nnw_margaree\n{other}"}).caveats == []


def test_a_fishery_in_two_spellings(folder):
    folder.load({"harvests.csv": "stock,year,fishery,fish\na,1990,Food,1\na,1991,food,1\n"})
    assert "count as different values of fishery" in folder.caveats[0].message
