"""What an absent row, a blank and a zero become. Each stock of the project is one case."""

from datetime import date, timedelta

import pytest

ANGLED = ("closed", "no_grilse", "no_catch", "few_rods", "blank_trip")
SUPPLIED = ("late", "ended", "sea_ages", "hatchery", "females", "one_size", "odd_sum", "sound")
GAPS = ("half", "blank_half", "blank_last", "run_not_in", "too_many", "skipped", "uncaught")
SEASON = [20, 40, 60, 90, 120, 150, 180, 200, 210, 220, 230, 230, 220, 200, 170, 140, 110, 80]
SEASON += [60, 45, 30, 25, 20, 15]


def days(stock, first, counts):
    """A count for each day from `first`: "" is a day missed, and None a day without a row."""
    start = date.fromisoformat(first)
    return "".join(
        f"{stock},{start + timedelta(day)},{fish},{fish != ''}\n"
        for day, fish in enumerate(counts)
        if fish is not None
    )


def each(stocks, row):
    return "".join(f"{stock},{row}\n" for stock in stocks)


FILES = {
    "fishway.toml": """
        [sources.trips]
        table = "angling_catches"
        path = "trips.csv"
        records = true

        [sources.weeks]
        table = "mark_recapture"
        path = "weeks.csv"
        records = true
        """,
    "data/return_methods.csv": "stock,method,missed_days\n"
    + each(ANGLED, "angling_rate,")
    + each(SUPPLIED, "supplied,")
    + each(GAPS, "supplied,")
    + each(("absent", "winter", "filled", "one_day", "quiet", "dip", "steady"), "fence,interpolate")
    + each(("uneven", "even", "too_few"), "chapman,")
    + "ignored,fence,ignore\n",
    "data/exploitation_rates.csv": "stock,exploitation_rate\n" + each(ANGLED, "0.3"),
    "data/release_mortality.csv": "stock,mortality\n" + each(ANGLED, "0.05"),
    "data/fecundity.csv": "stock,size_group,eggs_per_fish,eggs_per_female,proportion_female\n"
    + each(("no_grilse", "one_size", "sound"), "large,5000,,")
    + each(("no_grilse", "one_size", "sound"), "small,500,,")
    + each(("sea_ages", "hatchery"), ",3000,,")
    + "females,,,6000,0.8\ntoo_many,,3000,,\n",
    "data/stocks.csv": "stock,lrp_eggs\ntoo_many,1000000\n",
    "trips.csv": """
        stock,year,size_group,retained,released,rod_days
        closed,2023,large,0,300,2000
        closed,2024,large,0,0,0
        no_grilse,2023,large,0,300,100
        no_grilse,2023,small,0,30,100
        no_grilse,2024,large,0,30,100
        no_catch,2023,large,0,300,
        no_catch,2024,large,0,0,
        few_rods,2022,large,0,300,2000
        few_rods,2023,large,0,280,2100
        few_rods,2024,large,0,90,30
        blank_trip,2024,large,1,4,1
        blank_trip,2024,large,,2,1
        run_not_in,2023,large,10,0,100
        run_not_in,2024,large,12,0,100
        uncaught,2022,large,10,0,100
        uncaught,2024,large,12,0,100
        """,
    "data/returns.csv": "stock,year,size_group,fish\n"
    + "".join(each(("late", "ended"), f"{year},large,300") for year in range(2018, 2025))
    + each(("sea_ages", "hatchery", "females"), "2024,,1000")
    + each(("one_size", "odd_sum", "sound"), "2024,large,300")
    + each(("odd_sum", "sound"), "2024,small,200")
    + "odd_sum,2024,,900\nsound,2024,,500\n"
    + "too_many,2024,,300000\nrun_not_in,2023,large,300\n"
    + "blank_half,2023,small,\nblank_last,2024,small,\nblank_last,2023,small,200\n"
    + "".join(each(GAPS[:3], f"{year},large,300") for year in (2022, 2023, 2024))
    + each(GAPS[:3], "2022,small,200")
    + each(GAPS[:2], "2024,small,200")
    + "".join(each(("skipped", "uncaught"), f"{year},large,300") for year in (2022, 2024))
    + "uncaught,2023,large,300\n",
    "data/fisheries.csv": "stock,timing\n" + each(("late", "ended"), "after_count"),
    "data/harvests.csv": "stock,year,fishery,size_group,fish\nended,2018,net,large,150\n"
    + "".join(f"late,{year},fsc,large,150\n" for year in range(2018, 2024)),
    "data/age_samples.csv": """
        stock,year,size_group,age,sea_age,origin,sex,fish
        sea_ages,2024,,,1,,,80
        sea_ages,2024,,,2,,,20
        hatchery,2024,,4,,wild,,60
        hatchery,2024,,4,,hatchery,,40
        females,2024,,4,,,female,30
        females,2024,,4,,,male,70
        sound,2024,small,4,,wild,male,70
        sound,2024,large,5,,wild,female,70
        """,
    "data/trap_counts.csv": "stock,date,fish,trap_ran\n"
    + days("absent", "2020-07-01", [50] * 3 + [None] * 14 + [50] * 3)
    + days("quiet", "2020-07-01", [1, None, None, 2, 20, 30, 12, None, 1])
    + days("winter", "2019-12-29", [100] * 6)
    + days("filled", "2020-07-01", [2, *[""] * 30, 2, 50, 48])
    + days("one_day", "2020-07-01", [10, 20, 30, "", 30, 20, 10])
    + days("ignored", "2020-07-01", [10, 20, 30, "", 30, 20, 10])
    + days("dip", "2020-07-01", [*SEASON[:10], 0, *SEASON[11:]])
    + days("steady", "2020-07-01", SEASON)
    + days("winter", "2020-12-29", [100] * 6),
    "data/mark_recapture.csv": "stock,year,marked,examined,recaptured,trapped\n"
    "too_few,2020,10,40,10,90\n",
    "weeks.csv": """
        stock,year,marked,examined,recaptured
        uneven,2020,1000,1000,500
        uneven,2020,1000,1000,50
        even,2020,1000,1000,104
        even,2020,1000,1000,93
        """,
}


@pytest.fixture(scope="module")
def project(make_project):
    project = make_project(FILES)
    project.run()
    return project


def serious(project, stock):
    return project.rows(
        "SELECT code, year, source_file, source_row FROM results.caveats "
        "WHERE stock = ? AND severity <> 'note' AND origin NOT LIKE 'raw.%' ORDER BY ALL",
        stock,
    )


@pytest.mark.parametrize(
    ("stock", "code", "year", "file", "row"),
    [
        ("closed", "latest_run_unknown", 2024, "trips.csv", 3),
        ("no_grilse", "no_catch_row", 2024, "trips.csv", 6),
        ("no_catch", "run_of_zero", 2024, "trips.csv", 8),
        ("few_rods", "effort_contradicts_rate", 2024, "trips.csv", 11),
        ("blank_trip", "blank_in_total", 2024, "trips.csv", 13),
        ("late", "harvest_missing", 2024, "data/harvests.csv", 8),
        ("sea_ages", "ages_incomplete", 2024, "data/age_samples.csv", 2),
        ("hatchery", "origin_contradicts_assumption", 2024, "data/age_samples.csv", 4),
        ("females", "sex_contradicts_assumption", 2024, "data/age_samples.csv", 6),
        ("one_size", "size_group_missing", None, "data/fecundity.csv", 6),
        ("odd_sum", "total_disagrees", 2024, "data/returns.csv", 20),
        ("absent", "days_without_rows", 2020, "data/trap_counts.csv", 5),
        ("winter", "run_over_new_year", 2019, "data/trap_counts.csv", 19),
        ("filled", "much_interpolated", 2020, "data/trap_counts.csv", 21),
        ("ignored", "missed_days_ignored", 2020, "data/trap_counts.csv", 64),
        ("dip", "day_far_below_neighbours", 2020, "data/trap_counts.csv", 78),
        ("skipped", "run_skips_year", 2023, None, None),
        ("uncaught", "losses_skip_year", 2023, "data/returns.csv", 49),
        ("half", "run_half_known", 2023, None, None),
        ("run_not_in", "catches_after_runs", 2024, "trips.csv", 15),
        ("too_many", "returns_beyond_river", 2024, "data/returns.csv", 26),
        ("uneven", "efficiency_varies", 2020, "weeks.csv", 2),
    ],
)
def test_each_cause_gives_one_caveat_with_its_year_and_row(project, stock, code, year, file, row):
    assert serious(project, stock) == [(code, year, file, row)]


@pytest.mark.parametrize("stock", ["sound", "ended", "quiet", "one_day", "even", "steady"])
def test_what_is_ordinary_is_at_most_a_note(project, stock):
    assert serious(project, stock) == []


@pytest.mark.parametrize(
    ("stock", "year", "row"), [("blank_half", 2023, 28), ("blank_last", 2024, 29)]
)
def test_an_empty_count_is_named_once_by_its_cell(project, stock, year, row):
    said = "SELECT code, year, source_row FROM results.caveats WHERE stock = ?"
    assert project.rows(said, stock) == [("count_missing", year, row)]


def test_a_run_below_the_fish_that_were_seen_is_unfit(project):
    said = "SELECT code, year, source_row FROM results.caveats WHERE severity = 'unfit'"
    assert project.rows(said) == [("run_below_fish_seen", 2020, 2)]


def test_no_effort_is_no_estimate(project):
    runs = "SELECT year, fish FROM cohorts.returns WHERE stock = 'closed' ORDER BY year"
    assert project.rows(runs) == [(2023, 1000), (2024, None)]


def test_effort_without_a_fish_is_a_zero(project):
    eggs = "SELECT return_eggs FROM cohorts.eggs WHERE stock = 'no_grilse' AND year = 2024"
    assert project.value(eggs) == pytest.approx(30 / 0.3 * 5000)


def test_a_caveat_gives_the_size_of_the_matter(project):
    said = dict(project.rows("SELECT stock, message FROM results.caveats WHERE severity <> 'note'"))
    assert "it is 37%, with a gap of 30 day(s)" in said["filled"]
    assert "there are 14, which may have held 700 fish" in said["absent"]
    assert "30% of the sampled adult salmon of females are female" in said["females"]


def test_one_cause_in_many_years_and_rivers_is_one_error(make_project):
    rivers = [f"river_{number}" for number in range(10)]
    years = range(1984, 2025)
    project = make_project(
        {
            "fishway.toml": "",
            "data/return_methods.csv": "stock,method\n" + each(rivers, "supplied"),
            "data/fecundity.csv": "stock,size_group,eggs_per_fish\n" + each(rivers, "large,5000"),
            "data/returns.csv": "stock,year,size_group,fish\n"
            + "".join(each(rivers, f"{y},{s},300") for y in years for s in ("small", "large")),
        }
    )
    with pytest.raises(Exception, match="no eggs per fish") as error:
        project.run()
    (message, _) = str(error.value).splitlines()
    assert "(small) of river_0 in 1984 to 2024" in message
    assert "The same goes for river_1, river_2, river_3, river_4, river_5 and 4 more." in message
