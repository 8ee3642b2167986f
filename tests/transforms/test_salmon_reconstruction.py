"""Small stocks whose accounts can be worked by hand, all in one project."""

import math

import pytest

FILES = {
    "fishway.toml": "",
    "data/stocks.csv": """
        stock,parent_stock
        basin,
        north,basin
        south,basin
        unassessed,
    """,
    "data/return_methods.csv": """
        stock,first_year,last_year,life_stage,size_group,method,site,missed_days
        ledger,,,adult,,supplied,,
        fence,,,adult,,fence,lower,interpolate
        marks,,,adult,,chapman,,
        marks,,,smolt,,chapman,,
        rods,,2001,adult,,angling_rate,,
        rods,2002,2002,adult,,none,,
        rods,2003,,adult,small,angling_rate,,
        rods,2003,,adult,large,supplied,,
        fills,,,adult,,supplied,,
        fills,,,smolt,,supplied,,
        borrower,,,adult,,supplied,,
        overfished,,,adult,,supplied,,
        gappy,,,adult,,supplied,,
        north,,,adult,,supplied,,
        south,,,adult,,supplied,,
        basin,,1999,adult,,supplied,,
        basin,2000,,adult,,branches,,
    """,
    "data/returns.csv": """
        stock,year,life_stage,size_group,fish,se,q05,q95
        ledger,2000,adult,small,1000,100,,
        ledger,2000,adult,large,500,,400,625
        ledger,2000,adult,,1500,,,
        ledger,2001,adult,small,1000,100,,
        ledger,2001,adult,large,500,50,,
        ledger,2002,adult,small,800,,,
        ledger,2002,adult,large,0,0,,
        rods,2003,adult,large,77,,,
        borrower,2001,adult,,10,,,
        north,2000,adult,,300,30,,
        north,2001,adult,,300,30,,
        south,2000,adult,,100,40,,
        basin,1999,adult,,555,,,
        overfished,2000,adult,,100,20,,
    """
    + "".join(
        f"    {stock},{year},{stage},,100,,,\n    "
        for stock, stage in (("fills", "adult"), ("fills", "smolt"), ("gappy", "adult"))
        for year in range(2000, 2010)
        if (stock, year) != ("gappy", 2005)
    ),
    "data/trap_counts.csv": """
        stock,site,date,life_stage,size_group,fish,trap_ran
        fence,lower,2000-06-01,adult,small,6,true
        fence,lower,2000-06-01,adult,large,4,true
        fence,lower,2000-06-02,adult,,,false
        fence,lower,2000-06-03,adult,,,false
        fence,lower,2000-06-04,adult,small,24,true
        fence,lower,2000-06-04,adult,large,16,true
        fence,upper,2000-06-04,adult,small,999,true
        fence,lower,2001-06-01,adult,small,7,true
        fence,lower,2002-06-01,adult,,,false
        marks,wheel,2000-05-01,smolt,,300,true
        marks,wheel,2000-05-02,smolt,,200,true
    """,
    "data/mark_recapture.csv": """
        stock,year,life_stage,marked,examined,recaptured,removed
        marks,2000,adult,99,59,19,10
        marks,2000,smolt,199,,19,
    """,
    "data/angling_catches.csv": """
        stock,year,size_group,retained,released
        ledger,2000,small,100,200
        ledger,2000,large,0,100
        ledger,2002,small,0,0
        rods,2000,small,30,10
        rods,2000,large,0,20
        rods,2001,small,0,0
        rods,2001,large,5,
        rods,2002,small,1,1
        rods,2003,small,4,4
        rods,2003,large,0,3
        unassessed,2000,small,1,1
    """,
    "data/exploitation_rates.csv": """
        stock,first_year,last_year,exploitation_rate,exploitation_rate_se,proportion_retained,note
        rods,,,0.4,0.04,,A guess.
        ledger,2001,2001,0.2,,0.5,
    """,
    "data/release_mortality.csv": """
        stock,size_group,mortality
        ledger,small,0.1
        ledger,large,0.05
        rods,,0
    """,
    "data/harvests.csv": """
        stock,year,fishery,size_group,fish,weight_kg
        ledger,2000,commercial,,,2000
        ledger,2000,indigenous,large,15,
        basin,2000,bay,,50,
        overfished,2000,bay,,110,
        overfished,1000,bay,,1,
    """,
    "data/fisheries.csv": """
        stock,fishery,timing,from_stock,stock_share,mean_weight_kg,proportion_large
        ledger,commercial,before_count,,0.5,4,0.8
        ledger,indigenous,after_count,,,,
        overfished,,after_count,,,,
        north,bay,after_count,basin,0.6,,
        south,bay,after_count,basin,0.4,,
    """,
    "data/fecundity.csv": """
        stock,size_group,eggs_per_fish,eggs_per_female,log_intercept,length_exponent,proportion_female
        ledger,small,,2000,,,0.25
        ledger,large,,,0,2,
        rods,,1000,,,,
        fills,,10,,,,
        gappy,,10,,,,
        north,,10,,,,
        south,,20,,,,
        basin,,15,,,,
    """,
    "data/wild_proportions.csv": """
        stock,year,proportion_wild
        ledger,2000,0.9
        ledger,2002,0.7
        gappy,2000,0.5
    """,
    "data/age_samples.csv": """
        stock,year,site,life_stage,size_group,smolt_age,sea_age,previous_spawnings,sex,origin,fork_length_mm,fish
        ledger,2000,,adult,small,2,1,0,,wild,,10
        ledger,2000,,adult,small,1,1,0,,hatchery,,90
        ledger,2000,,adult,large,2,2,0,female,wild,700,3
        ledger,2000,,adult,large,2,4,1,male,wild,900,1
        fills,2000,,adult,,2,1,,,,,100
        fills,2001,,adult,,2,1,,,,,1
        fills,2001,,adult,,2,2,,,,,1
        fills,2001,trapnet,adult,,2,2,,,,,2
        fills,2003,,adult,,2,2,,,,,10
        fills,2004,,adult,,2,1,,,,,10
        fills,2007,,adult,,2,1,,,,,1
        fills,2000,,smolt,,2,,,,,,3
        fills,2000,,smolt,,3,,,,,,1
        gappy,,,adult,,2,1,,,,,3
        gappy,,,adult,,2,2,,,,,1
        north,,,adult,,2,1,,,,,1
        south,,,adult,,2,2,,,,,1
        basin,1999,,adult,,2,1,,,,,1
    """,
    "data/sample_rules.csv": """
        stock,first_year,last_year,life_stage,rule,years,from_stock,from_site,min_fish
        ledger,,,adult,previous,1,,,
        fills,,2004,adult,neighbours,2,,,
        fills,2005,2008,adult,previous,2,,,2
        fills,2009,,adult,pooled,,,,
        fills,,,smolt,pooled,,,,
        borrower,,,adult,other_site,,fills,trapnet,
        gappy,,,adult,pooled,,,,
        north,,,adult,pooled,,,,
        south,,,adult,pooled,,,,
    """,
    "data/year_class_rules.csv": """
        stock,min_completeness,first_year_class,last_year_class,wild_spawners_only
        gappy,0.7,,2003,true
        given,,1991,,
    """,
    "data/spawner_recruit.csv": """
        stock,year_class,spawners,recruits
        given,1990,1,2
        given,1991,3,4
    """,
}


@pytest.fixture(scope="module")
def project(make_project):
    project = make_project(FILES)
    project.run()
    return project


def runs(project, stock, year, columns="fish", stage="adult"):
    rows = project.rows(
        f"SELECT size_group, {columns} FROM cohorts.returns "
        "WHERE stock = ? AND year = ? AND life_stage = ?",
        *(stock, year, stage),
    )
    return {size: values[0] if len(values) == 1 else tuple(values) for size, *values in rows}


def account(project, stock, year, size):
    query = "FROM cohorts.spawners WHERE stock = ? AND year = ? AND size_group = ?"
    return project.frame(query, stock, year, size).iloc[0]


def ages(project, stock, year):
    return project.rows(
        "SELECT age, round(proportion, 9), ages_filled_by FROM cohorts.returns_at_age "
        "WHERE stock = ? AND year = ? AND life_stage = 'adult' ORDER BY age",
        *(stock, year),
    )


def warned(project, *words):
    messages = project.rows("SELECT message FROM audit.warnings")
    return any(all(word in message for word in words) for (message,) in messages)


def test_supplied_returns_take_their_error_from_percentiles_and_ignore_a_total(project):
    log_sd = math.log(625 / 400) / (2 * 1.644854)
    assert runs(project, "ledger", 2000) == {"small": 1000, "large": 500}
    assert runs(project, "ledger", 2000, "se") == pytest.approx(
        {"small": 100, "large": 500 * log_sd}
    )


def test_days_that_a_fence_missed_are_interpolated_not_zero(project):
    # 10, then 20 and 30 filled in, then 40; three in five are small. The upper site is not used.
    assert runs(project, "fence", 2000) == pytest.approx({"small": 60, "large": 40})
    assert min(runs(project, "fence", 2000, "se").values()) > 0


def test_a_complete_count_is_exact_and_a_size_never_seen_is_zero(project):
    assert runs(project, "fence", 2001, "fish, se") == {"small": (7, 0), "large": (0, 0)}


def test_a_fence_that_never_ran_gives_no_count(project):
    assert runs(project, "fence", 2002) == {"small": None, "large": None}
    assert warned(project, "fence has no estimate", "2002")


def test_chapman_with_a_second_sample_adds_the_fish_removed(project):
    se = math.sqrt(100 * 60 * 80 * 40 / (20**2 * 21))
    assert runs(project, "marks", 2000, "fish, se")["all"] == pytest.approx((299 + 10, se))
    assert account(project, "marks", 2000, "all").spawners == pytest.approx(299)


def test_a_trap_that_recaptures_its_own_marks_counts_no_fish_twice(project):
    assert runs(project, "marks", 2000, stage="smolt") == pytest.approx({"all": 500 * 200 / 20})


def test_an_assumed_rate_raises_the_catch_and_carries_its_note(project):
    assert runs(project, "rods", 2000, "fish, note") == {
        "small": (100, "A guess."),
        "large": (50, "A guess."),
    }
    # The rate's 10% is shared by the sizes; each catch's binomial error is its own.
    variance = (0.1 * 150) ** 2 + 60 * 0.6 / 0.4**2
    se = project.value(
        "SELECT return_eggs_se FROM cohorts.eggs WHERE stock = 'rods' AND year = 2000"
    )
    assert se == pytest.approx(1000 * math.sqrt(variance))


def test_a_catch_of_zero_is_a_run_of_zero_but_a_missing_catch_is_no_run(project):
    assert runs(project, "rods", 2001) == {"small": 0, "large": None}
    eggs = "SELECT return_eggs FROM cohorts.eggs WHERE stock = 'rods' AND year = 2001"
    assert project.value(eggs) is None


def test_the_method_is_chosen_by_period_and_size(project):
    assert runs(project, "rods", 2002) == {}
    assert runs(project, "rods", 2003, "fish, method") == {
        "small": (20, "angling_rate"),
        "large": (77, "supplied"),
    }


def test_every_loss_is_accounted_for(project):
    small, large = (account(project, "ledger", 2000, size) for size in ("small", "large"))
    assert (small.returns, small.spawners) == pytest.approx((1000 + 50, 1000 - 100 - 20))
    assert (large.returns, large.spawners) == pytest.approx((500 + 200, 500 - 5 - 15))
    assert (large.losses, large.angling_losses) == pytest.approx((220, 5))


def test_a_year_without_catch_records_takes_the_assumed_rate(project):
    small = account(project, "ledger", 2001, "small")
    assert (small.spawners, small.spawners_se) == pytest.approx((1000 - 100 - 10, 89))


def test_a_missing_catch_leaves_the_spawners_unknown(project):
    assert math.isnan(account(project, "ledger", 2002, "large").spawners)
    assert warned(project, "spawners of ledger", "2002", "unknown, because the loss to angling_")


def test_losses_above_an_uncertain_run_leave_the_spawners_unknown(project):
    assert math.isnan(account(project, "overfished", 2000, "all").spawners)
    assert warned(project, "overfished lost more salmon", "2000", "110 of 100")


def test_eggs_come_from_females_and_their_length(project):
    assert account(project, "ledger", 2000, "small").eggs_per_fish == 500
    this_year, next_year = (account(project, "ledger", year, "large") for year in (2000, 2001))
    assert this_year.eggs_per_fish == next_year.eggs_per_fish == pytest.approx(0.75 * 75**2)
    assert next_year.eggs_filled_by == "previous"


def test_years_without_a_wild_share_take_the_mean(project):
    small = account(project, "ledger", 2001, "small")
    assert small.wild_is_mean
    assert small.wild_return_eggs == pytest.approx(1000 * 500 * 0.8)


def test_repeat_spawners_go_to_their_year_class_and_hatchery_ages_are_ignored(project):
    rows = project.rows(
        "SELECT year_class, fish, repeat_spawners FROM cohorts.returns_at_age "
        "WHERE stock = 'ledger' AND year = 2000 ORDER BY 1"
    )
    expected = [(1993, 157.5, 157.5), (1995, 472.5, 0), (1996, 945, 0)]
    assert rows == [pytest.approx(row) for row in expected]


@pytest.mark.parametrize(
    ("stock", "year", "expected"),
    [
        ("fills", 2001, [(4, 0.25, None), (5, 0.75, None)]),
        ("fills", 2002, [(4, 2.25 / 4, "neighbours"), (5, 1.75 / 4, "neighbours")]),
        ("fills", 2007, [(4, 0.5, "previous"), (5, 0.5, "previous")]),
        ("fills", 2008, [(4, 0.5, "previous"), (5, 0.5, "previous")]),
        ("fills", 2009, [(4, 112 / 125, "pooled"), (5, 13 / 125, "pooled")]),
        ("borrower", 2001, [(5, 1, "other_site")]),
    ],
)
def test_years_without_ages_are_filled_by_their_rule(project, stock, year, expected):
    assert ages(project, stock, year) == expected


def test_smolts_go_to_their_year_class(project):
    assert project.rows(
        "SELECT year_class, recruits, completeness, excluded_because FROM cohorts.year_classes "
        "WHERE stock = 'fills' AND life_stage = 'smolt' AND year_class IN (2005, 2006) ORDER BY 1"
    ) == [(2005, 100, 1, None), (2006, 75, 0.75, "incomplete")]


def test_a_gap_in_the_years_lowers_completeness_and_is_never_raised(project):
    assert warned(project, "gappy has no estimate", "2005")
    assert project.rows(
        "SELECT year_class, spawners, recruits, completeness, excluded_because "
        "FROM cohorts.year_classes WHERE stock = 'gappy' AND year_class BETWEEN 2000 AND 2005 "
        "ORDER BY 1"
    ) == [
        (2000, 500, 375, 0.75, None),
        (2001, 500, 125, 0.25, "incomplete"),
        (2002, 500, 500, 1, None),
        (2003, 500, 500, 1, None),
        (2004, 500, 500, 1, "outside the window"),
        (2005, None, 375, 0.75, "spawners unknown"),
    ]


def test_known_losses_are_the_recorded_ones_and_not_those_that_scale_with_the_run(project):
    losses = "SELECT known_losses FROM cohorts.year_classes WHERE stock = ? AND year_class = 2000"
    assert project.value(losses.replace("?", "'north'")) == pytest.approx((300 - 270) * 10)
    assert project.value(losses.replace("?", "'gappy'")) == 0


def test_only_admitted_year_classes_reach_the_fits(project):
    assert project.rows(
        "SELECT stock, list(year_class ORDER BY year_class) FROM cohorts.spawner_recruit "
        "WHERE stock IN ('gappy', 'given') GROUP BY 1 ORDER BY 1"
    ) == [("gappy", [2000, 2002, 2003]), ("given", [1991])]


def test_a_river_is_the_sum_of_its_branches(project):
    assert runs(project, "basin", 1999) == {"all": 555}
    basin = account(project, "basin", 2000, "all")
    assert (basin.returns, basin.returns_se, basin.spawners) == pytest.approx((400, 50, 350))
    assert basin.spawner_eggs == pytest.approx(270 * 10 + 80 * 20)
    assert project.rows(
        "SELECT age, eggs FROM cohorts.returns_at_age WHERE stock = 'basin' AND year = 2000 "
        "ORDER BY 1"
    ) == [(4, 3000), (5, 2000)]


def test_a_river_has_no_total_when_a_branch_lacks_the_year(project):
    assert runs(project, "basin", 2001) == {"all": None}
    assert warned(project, "basin", "2001", "one of its branches")


def test_catches_of_a_stock_that_is_not_assessed_are_pointed_out(project):
    assert warned(project, "angling_catches.csv, row 12", "unassessed")


def test_a_harvest_outside_the_years_of_the_returns_is_pointed_out(project):
    assert warned(project, "harvests.csv, row 6", "overfished in 1000", "not used")
