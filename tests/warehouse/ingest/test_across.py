"""Slips that show only beside a stock's other rows. Every series here is simulated."""

import numpy as np
import pytest

from fishway.warehouse.ingest import check_project

YEARS = range(1991, 2021)


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def runs(seed):
    """Two size groups that share good and bad years, with a CV of 10%."""
    random = np.random.default_rng(seed)
    logs = np.cumsum(random.normal(0, 0.15, (30, 1)), axis=0) + random.normal(7, 0.25, (30, 2))
    return [
        [f"river_{seed}", year, size, round(fish), round(fish / 10)]
        for year, both in zip(YEARS, np.exp(logs), strict=True)
        for size, fish in zip(("small", "large"), both, strict=True)
    ]


SLIPS = {
    "a digit more": lambda fish, se: (fish * 10, se),
    "a digit less": lambda fish, se: (fish // 10, se),
    "in thousands": lambda fish, se: (fish / 1000, se / 1000),
    "swapped": lambda fish, se: (se, fish),
    "a CV": lambda fish, se: (fish, 0.1),
    "zero for unknown": lambda fish, se: (0, ""),
}


def test_slips_are_named_by_their_row_and_clean_rivers_are_left_alone(folder):
    rows, slipped = [], {}
    for seed in range(240):
        own = runs(seed)
        if seed < 120:
            at = seed * 7 % 60
            own[at][3:] = list(SLIPS.values())[seed % len(SLIPS)](*own[at][3:])
            slipped[own[at][0]] = own[at][1], len(rows) + at + 2
        rows += own
    folder.load({"returns.csv": table("stock,year,size_group,fish,se", rows)})
    serious = [each for each in folder.caveats if each.severity != "note"]
    named = [c for c in serious if slipped.get(c.stock) == (*c.years, c.source_row)]
    assert len({each.stock for each in named}) >= 0.95 * 120
    assert all(each.confined for each in named)
    assert len({each.stock for each in serious} - slipped.keys()) <= 0.02 * 120


@pytest.mark.parametrize(
    ("change", "raised"),
    [
        (lambda y, fish, se: (y, fish * (1000 if y > 2010 else 1), ""), "series_jumps"),
        (lambda y, fish, se: (y, fish / 1000, ""), "not_counts"),
        (lambda y, fish, se: (y, fish, 10), "se_constant"),
        (lambda y, fish, se: (1901 if y == 1991 else y, fish, se), "year_far_from_series"),
        (lambda y, fish, se: (y, round(fish * 0.6 ** max(y - 2012, 0)), ""), None),
    ],
)
def test_a_whole_series(folder, change, raised):
    rows = [change(year, *rest) for _, year, size, *rest in runs(1) if size == "small"]
    folder.load({"returns.csv": table("stock,year,fish,se", (("a", *row) for row in rows))})
    assert [each.code for each in folder.caveats] == [raised] * bool(raised)


@pytest.mark.parametrize(
    ("name", "columns", "usual", "odd", "raised"),
    [
        ("mark_recapture", "marked,examined,recaptured", "400,400,50", "400,400,0", ["caution"]),
        ("mark_recapture", "marked,examined,recaptured", "900,900,400", "150,900,60", ["note"]),
        ("angling_catches", "retained,released,rod_days", "900,50,2000", "0,50,2000", ["caution"]),
        ("angling_catches", "retained,released,rod_days", "900,50,2000", "0,930,2000", []),
        ("angling_catches", "retained,released,rod_days", "900,50,2000", "0,0,0", []),
    ],
    ids=["no recaptures", "few marks", "none kept", "all released", "closed"],
)
def test_an_odd_year_is_judged_by_the_rest_of_its_row(folder, name, columns, usual, odd, raised):
    rows = [("a", year, "large", odd if year == 2000 else usual) for year in YEARS]
    folder.load({f"{name}.csv": table(f"stock,year,size_group,{columns}", rows)})
    assert [(c.severity, c.years) for c in folder.caveats] == [(each, (2000,)) for each in raised]


@pytest.mark.parametrize(("odd", "codes"), [(52, []), (7000, ["far_from_neighbours"])])
def test_a_year_of_few_spawners_is_left_to_the_curve(folder, odd, codes):
    rows = [("a", year, odd if year == 2000 else 700, 450) for year in YEARS]
    folder.load({"spawner_recruit.csv": table("stock,year_class,spawners,recruits", rows)})
    assert [each.code for each in folder.caveats] == codes


def test_a_fecundity_that_suits_the_other_size_is_named(folder):
    folder.load({"fecundity.csv": "stock,size_group,eggs_per_fish\na,small,480\na,large,648"})
    assert folder.raised == [("fecundity_unusual", "a", (), 3)]


def test_a_future_year_goes_by_the_year_that_is_given(folder):
    files = {"returns.csv": "stock,year,fish\na,2019,50\na,2021,50"}
    inputs = folder.load(files).discover(files)
    assert check_project(folder.database, inputs, 2021) == []
    (caveat,) = check_project(folder.database, inputs, 2020)
    assert caveat.message == "data/returns.csv, row 3: a has rows in 2021, and this is only 2020."


@pytest.mark.parametrize(
    ("name", "content", "row"),
    [
        ("harvests", "stock,year,site,fish\na,1990,Yhteensä,731\na,1990,x,400\na,1990,y,331", 2),
        (
            "harvests",
            "stock,year,size_group,fish\na,1990,small,400\na,1990,large,331\na,1990,,731",
            4,
        ),
        ("harvests", "stock,year,date,fish\na,,1990-05-01,400\na,,1990-05-02,331\na,1990,,731", 4),
        ("age_samples", "stock,year,age,fish\na,1990,3,120\na,1990,4,61\na,1990,,181", 4),
        (
            "trap_counts",
            table(
                "stock,date,fish",
                (("a", f"1990-05-0{d}", n) for d, n in enumerate([30, 41, 22, 93], 1)),
            ),
            5,
        ),
        ("harvests", "stock,year,site,fish\na,1990,x,1\na,1990,y,2\na,1990,z,3", None),
        ("harvests", "stock,year,site,fish\na,1990,x,500\na,1990,y,500", None),
    ],
)
def test_a_total_is_found_by_its_arithmetic(folder, name, content, row):
    expected = [("total_counted_twice", "a", (1990,), row)] if row else []
    assert folder.load({f"{name}.csv": content}).raised == expected


@pytest.mark.parametrize(
    ("names_to", "raised"),
    [("site", ("total_counted_twice", "a")), ("stock", ("stock_is_total", "Ensemble"))],
)
def test_a_column_of_totals_in_a_wide_table(folder, names_to, raised):
    settings = f'unpivot = {{ columns = ["*"], names_to = "{names_to}", values_to = "fish" }}\n'
    settings += 'constants.stock = "a"' * (names_to == "site")
    folder.source("harvests", "year,Nord,Sud,Ensemble\n1990,40,31,71\n1991,52,35,87", settings)
    assert folder.raised == [(*raised, (1990, 1991), 2)]


def test_files_that_share_some_days_overlap_and_two_samples_do_not(folder):
    def sample(seed, days):
        def fish(day):
            return np.random.default_rng([seed, day]).integers((3, 230), (7, 300), (20, 2))

        rows = (("a", f"1990-05-{day:02}", *each) for day in days for each in fish(day))
        return table("stock,date,age,fork_length_mm", rows)

    early = {"age_samples/early.csv": sample(1, range(1, 11))}
    folder.load(early | {"age_samples/late.csv": sample(1, range(10, 20))})
    assert folder.raised == [("files_overlap", "a", (1990,), 182)]
    assert "late.csv, row 2 hold the same rows of a (20 in all)" in folder.caveats[0].message
    assert folder.load(early | {"age_samples/other.csv": sample(2, range(1, 11))}).raised == []


def test_rows_pasted_twice(folder):
    content = "stock,year,age,fish\n" + "a,1990,3,120\na,1990,4,61\n" * 2
    assert folder.load({"age_samples.csv": content}).raised == [("rows_repeated", "a", (1990,), 4)]


def test_a_plus_group(folder):
    content = "stock,year,age\na,1990,6\na,1990,7+\na,1990,≥ 7\nb,1990,3+\nb,1990,4+"
    folder.load({"age_samples.csv": content})
    found = folder.rows("SELECT age, plus_group FROM raw.age_samples WHERE stock = 'a'")
    assert found == [(6, False), (7, True), (7, True)]
    assert folder.raised == [("plus_group_not_oldest", "b", (1990,), 5)]


def test_what_is_left_out_or_unusual_is_told_to_its_own_stock(folder):
    rows = "a,1990,\na,1991,50\na,1992,\nb,1990,x\nb,1991,50\nc,1990,50\nc,1991,5,0\nd,1990,50"
    stocks = {"stocks.csv": "stock,lrp_eggs\nd,1.5\na,1500000"}
    folder.source("returns", "stock,year,fish\n" + rows, "quarantine = 0.5", **stocks)
    assert folder.raised == [
        ("count_missing", "a", (1992,), 4),
        ("counts_start_later", "a", (1990,), 2),
        ("lrp_unusual", "d", (), 2),
        ("rows_quarantined", "b", (1990,), 5),
        ("rows_quarantined", "c", (1991,), 8),
    ]
    assert folder.rows("SELECT year, fish FROM raw.returns WHERE stock = 'a'") == [(1991, 50)]
