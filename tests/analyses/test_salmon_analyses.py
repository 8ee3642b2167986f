"""Run estimators, status and harvest rules through one project, with stocks that must fail."""

import math

import pytest
from scipy.stats import norm

from fishway.warehouse.errors import FishwayError

EFFORTS = {year: 500 + 100 * (year % 7) for year in range(2000, 2012)}


def caught(year, run):
    return round(run * (1 - math.exp(-5e-4 * EFFORTS[year])))


def table(header, *rows):
    return "\n".join([header, *rows]) + "\n"


FILES = {
    "fishway.toml": """
        [analyses.trap]
        model = "mark_recapture"
        [analyses.rods]
        model = "angling_effort"
        [analyses.points]
        model = "transfer"
        usr_ratio = 3.0
        tr_ratio = 4.0
        rr = 0.5
        [analyses.status]
        model = "salmon_status"
        reference_points = "points"
        [analyses.rules]
        model = "harvest_rules"
        reference_points = "points"
    """,
    "data/stocks.csv": table("stock,lrp_eggs", "known,1000", "no_limit,"),
    "data/return_methods.csv": table(
        "stock,method",
        *(f"{stock},mark_recapture" for stock in ("trapped", "one_year", "no_recaptures")),
        *(f"{stock},angling_effort" for stock in ("angled", "total_only", "uncalibrated")),
        *(f"{stock},supplied" for stock in ("known", "no_limit")),
    ),
    "data/mark_recapture.csv": table(
        "stock,year,trapped,marked,examined,recaptured",
        *(f"trapped,{year},200,200,200,40" for year in range(2000, 2008)),
        "trapped,2008,100,,,",
        "trapped,2009,4,4,5,0",
        "trapped,2010,0,,,",
        "one_year,2000,200,200,200,40",
        "one_year,2001,200,,,",
        "no_recaptures,2000,20,20,20,0",
        "no_recaptures,2001,20,20,20,0",
    ),
    "data/angling_catches.csv": table(
        "stock,year,size_group,retained,rod_days",
        *(
            f"{stock},{year},{size},{caught(year, run)},{'' if year == 2011 else effort}"
            for stock in ("angled", "total_only", "uncalibrated")
            for year, effort in EFFORTS.items()
            for size, run in (("small", 3000), ("large", 1000))
        ),
        "known,2000,small,20,",
        "known,2001,small,600,",
        "known,2002,small,0,",
    ),
    "data/returns.csv": table(
        "stock,year,size_group,fish,se",
        *(f"angled,{year},small,3000,150" for year in range(2000, 2006)),
        *(f"angled,{year},large,1000,50" for year in range(2000, 2006)),
        *(f"total_only,{year},,4000,200" for year in range(2000, 2006)),
        "known,2000,small,1250,125",
        "known,2001,small,1000,0",
        "known,2002,small,3500,",
        "no_limit,2000,small,10,",
    ),
    "data/fecundity.csv": table("stock,eggs_per_fish", "known,1", "no_limit,1"),
    "data/harvest_rules.csv": table(
        "rule,from_lrp,measure,proportion_retained", "keep,1.2,retain_small,1"
    ),
    "data/angling_characteristics.csv": table(
        "stock,size_group,proportion_of_eggs,exploitation_rate,proportion_late",
        "known,small,1,0.25,0",
    ),
    "data/release_scenarios.csv": table(
        "stock,scenario,early_mortality,late_mortality", "known,mild,0.03,0.03"
    ),
}


@pytest.fixture(scope="module")
def project(make_project):
    project = make_project(FILES)
    project.run(allow_partial=True)
    return project


def run(project, stock, year, size="all"):
    query = "FROM cohorts.returns WHERE stock = ? AND year = ? AND size_group = ?"
    return project.frame(query, stock, year, size).iloc[0]


def test_a_year_without_marks_takes_the_pooled_efficiency(project):
    marked, unmarked = run(project, "trapped", 2000), run(project, "trapped", 2008)
    assert (marked.fish, unmarked.fish) == pytest.approx((1000, 500), rel=0.02)
    assert unmarked.se / unmarked.fish > marked.se / marked.fish
    assert unmarked.analysis == "trap"


def test_a_year_without_recaptures_borrows_from_the_others(project):
    assert run(project, "trapped", 2009).fish == pytest.approx(4 / 0.2, rel=0.05)


def test_an_empty_trap_does_not_prove_an_empty_river(project):
    # A trap that takes a fifth of the run misses all of three fish half the time.
    empty = run(project, "trapped", 2010)
    assert empty.fish == 0
    assert empty.se > 1


@pytest.mark.parametrize("stock", ["angled", "total_only"])
def test_effort_gives_the_run_beyond_the_calibration_years(project, stock):
    for year in (2003, 2010):
        small, large = (run(project, stock, year, size) for size in ("small", "large"))
        assert (small.fish, large.fish) == pytest.approx((3000, 1000), rel=0.01)
        assert small.q05 < 3000 < small.q95


def test_a_year_without_effort_has_no_estimate_and_says_so(project):
    assert math.isnan(run(project, "angled", 2011, "small").fish)
    assert "2011" in project.value("SELECT warnings FROM results.fits WHERE stock = 'angled'")


@pytest.mark.parametrize(
    ("stock", "cause"),
    [
        ("one_year", "two years with marks, and it has only 2000"),
        ("no_recaptures", "no mark of the adult run was recaptured from 2000 to 2001"),
        ("uncalibrated", "at least two years with catch, rod days and an independent estimate"),
    ],
)
def test_no_other_method_stands_in_for_an_estimator_that_failed(project, stock, cause):
    failure = "SELECT message FROM results.fits WHERE stock = ? AND NOT converged"
    assert cause in project.value(failure, stock)
    counts = "SELECT count(*) > 0, count(fish) FROM cohorts.returns WHERE stock = ?"
    assert project.rows(counts, stock) == [(True, 0)]


def test_status_gives_probabilities_where_there_is_uncertainty(project):
    status = project.frame("FROM results.status WHERE stock = 'known' ORDER BY year")
    uncertain, exact, unknown = status.itertuples()
    assert uncertain.p_below_lrp == pytest.approx(norm.cdf(math.log(1000 / 1250) / 0.1))
    assert uncertain.p_spawners_below_lrp == pytest.approx(norm.cdf(math.log(1020 / 1250) / 0.1))
    assert uncertain.zone == "cautious" and status.removal_status.isna()[0]
    # At the LRP counts as below it.
    assert (exact.zone, exact.p_below_lrp, exact.p_above_rr) == ("critical", 1, 1)
    assert (exact.removal_rate, exact.removal_status) == (0.6, "over")
    assert unknown.zone == "healthy"
    assert math.isnan(unknown.p_below_lrp)


def test_a_stock_without_an_lrp_has_no_status_and_says_why(project):
    warning = "SELECT warnings FROM results.fits WHERE analysis = 'status' AND stock = 'no_limit'"
    assert "gives this stock no lrp" in project.value(warning)
    assert project.rows("SELECT DISTINCT stock FROM results.status") == [("known",)]


def test_a_rule_is_tried_on_each_year_before_its_angling(project):
    risk = project.frame("FROM results.harvest_risks ORDER BY year")
    assert risk.year.tolist() == [2000, 2001]
    assert risk.measure.tolist() == ["retain_small", "closed"]
    assert risk.p_below_lrp_after[0] == pytest.approx(
        norm.cdf(math.log(1000 / (0.75 * 1250)) / 0.1), abs=0.02
    )
    assert (risk.put_at_risk[0], risk.breached[0]) == (True, True)
    finding = "SELECT compliance FROM results.harvest_compliance WHERE criterion = 'risk_to_lrp'"
    assert project.value(finding) == "does_not_comply"


def test_two_analyses_of_one_run_need_a_choice(make_project):
    project = make_project(
        {
            "fishway.toml": """
                [analyses.one]
                model = "mark_recapture"
                [analyses.two]
                model = "mark_recapture"
                last_year = 2001
            """,
            "data/return_methods.csv": table("stock,method", "river,mark_recapture"),
            "data/mark_recapture.csv": table(
                "stock,year,trapped,marked,examined,recaptured",
                *(f"river,{year},200,100,,20" for year in range(2000, 2003)),
            ),
        }
    )
    with pytest.raises(FishwayError, match="one and two each estimate the run of river in 2000"):
        project.run()
    choice = table("stock,method,analysis", "river,mark_recapture,one")
    project.write({"data/return_methods.csv": choice}).run()
    assert project.rows("SELECT DISTINCT analysis FROM cohorts.returns") == [("one",)]
