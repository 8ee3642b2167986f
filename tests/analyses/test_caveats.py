"""Data that would give a wrong number in silence: each gets its right value, or is named."""

import importlib
import re
from pathlib import Path

import numpy as np
import pytest

from fishway.models.caveats import Concern

ROOT = Path(__file__).resolve().parents[2]
FOLDED = [(3, 2000), (4, 1213), (5, 736), (6, 446), (7, 688)]
FISH = [(4, 100), (5, 37), (6, 14), (7, 5), (8, 2)]
DENSITIES = [(1.2, 4.1), (6.4, 4.8), (3.1, 6.9), (8.8, 4.5), (2, 4.3), (4.5, 5.4), (0.6, 2.4)]


def table(header, *groups):
    return "\n".join([header, *(",".join(map(str, row)) for rows in groups for row in rows)]) + "\n"


def named(project, stock, analysis):
    """The severity, year, file and row of each caveat above a note that the analysis raised."""
    rows = project.rows(
        "SELECT code, severity, year, source_file, source_row FROM results.caveats "
        "WHERE stock = ? AND analysis = ? AND origin = analysis AND severity <> 'note'",
        stock,
        analysis,
    )
    return {code: tuple(rest) for code, *rest in rows}


def test_every_concern_has_a_code_of_its_own_and_a_remedy():
    paths = [path for package in ("analyses", "models") for path in (ROOT / package).rglob("*.py")]
    modules = [
        importlib.import_module(".".join(("fishway", *p.relative_to(ROOT).with_suffix("").parts)))
        for p in paths
        if "= Concern(" in p.read_text(encoding="utf-8")
    ]
    concerns = {v for module in modules for v in vars(module).values() if isinstance(v, Concern)}
    assert len({concern.code for concern in concerns}) == len(concerns) > 50
    for concern in concerns:
        assert re.fullmatch("[a-z_]+", concern.code) and concern.remedy.endswith("."), concern


@pytest.fixture(scope="module")
def ages(make_project):
    def sample(stock, rows):
        return [(stock, 2020, age, "", fish) for age, fish in rows]

    project = make_project(
        {
            "fishway.toml": """
                [analyses.age]
                model = "catch_curve"
                curve = "age"
                [analyses.robson]
                model = "catch_curve"
                curve = "chapman_robson"
                [analyses.declared]
                model = "catch_curve"
                curve = "age"
                stocks = ["folded"]
                plus_group = 7
                [analyses.spawnings]
                model = "catch_curve"
                stocks = ["from_one"]
            """,
            "data/age_samples.csv": table(
                "stock,year,age,previous_spawnings,fish",
                sample("folded", FOLDED),
                sample("coded", [*FISH, (99, 1)]),
                sample("clean", FISH),
                sample("written", [*FOLDED[:-1], ("7+", 688)]),
                sample("shares", [(3, 0.5), (4, 0.25), (5, 0.125), (6, 0.08), (7, 0.045)]),
                [("from_one", 2020, age, age - 3, fish) for age, fish in FISH],
                sample("handful", [(4, 2), (5, 1)]),
            ),
        }
    )
    project.run(allow_partial=True)
    return project


@pytest.mark.parametrize(
    ("stock", "analysis", "code", "severity", "row"),
    [
        ("folded", "age", "plus_group_undeclared", "caution", 6),
        ("coded", "age", "age_moves_z", "caution", 12),
        ("coded", "robson", "age_moves_z", "caution", 12),
        ("shares", "age", "ages_are_proportions", "caution", 23),
        ("from_one", "spawnings", "no_first_time_spawners", "unfit", 28),
    ],
)
def test_ages_that_mean_something_else_are_named(ages, stock, analysis, code, severity, row):
    assert named(ages, stock, analysis)[code] == (severity, 2020, "data/age_samples.csv", row)
    assert named(ages, "clean", analysis) == {}


@pytest.mark.parametrize(
    ("stock", "analysis"), [("written", "age"), ("written", "robson"), ("folded", "declared")]
)
def test_a_declared_plus_group_gives_the_true_z(ages, stock, analysis):
    z = "SELECT estimate FROM results.series WHERE stock = ? AND analysis = ?"
    assert ages.value(z, stock, analysis) == pytest.approx(0.5, abs=0.001)
    assert named(ages, stock, analysis) == {}


def test_a_z_from_a_handful_of_fish_is_unfit(ages):
    assert named(ages, "handful", "age")["z_too_vague"][:2] == ("unfit", 2020)


def test_chapman_robson_refuses_proportions_for_what_they_are(ages):
    failure = ages.value("SELECT message FROM results.fits WHERE NOT converged")
    assert "proportions, and counts are needed" in failure


@pytest.fixture(scope="module")
def salmon(make_project):
    spawners = np.linspace(1e6, 9e6, 25)
    recruits = 4 * spawners * np.exp(np.random.default_rng(1).normal(-spawners / 4e6, 0.2))
    recruits[9] /= 1000
    rivers = ("skewed", "two_sizes", "basin", "east", "west", "angled", "on_the_line")
    methods = dict.fromkeys(rivers, "supplied") | {"angled": "angling_effort", "basin": "branches"}
    project = make_project(
        {
            "fishway.toml": """
                [analyses.curve]
                model = "stock_recruit"
                [analyses.rods]
                model = "angling_effort"
                [analyses.points]
                model = "transfer"
                usr_ratio = 3.8
                rr = 0.6
                [analyses.status]
                model = "salmon_status"
                reference_points = "points"
                [analyses.rules]
                model = "harvest_rules"
                reference_points = "points"
                draws = 100_000
            """,
            "data/stocks.csv": table(
                "stock,lrp_eggs,wetted_area_m2,parent_stock",
                [(r, 2_500_000, "", "basin" * (r in ("east", "west"))) for r in rivers],
                [(r, "", 500_000, "") for r in ("unstated", "stated")],
            ),
            "data/spawner_recruit.csv": table(
                "stock,year_class,spawners,recruits,spawner_unit,recruit_unit",
                [("slip", 1990 + i, spawners[i], recruits[i], "", "") for i in range(25)],
                *(
                    [(stock, 2000 + i, *pair, unit, unit) for i, pair in enumerate(DENSITIES)]
                    for stock, unit in (("unstated", ""), ("stated", "eggs per m2"))
                ),
            ),
            "data/return_methods.csv": table("stock,method", methods.items()),
            "data/fecundity.csv": table("stock,eggs_per_fish", [(r, 5000) for r in rivers]),
            "data/release_mortality.csv": "stock,mortality\nangled,0.05\n",
            "data/returns.csv": table(
                "stock,year,size_group,fish,se,q05,q95",
                [("skewed", 2024, "large", 1000, "", 500, 1200)],
                [("two_sizes", 2024, "large", 900, "", 400, 1100)],
                [("two_sizes", 2024, "small", 100, 0, "", "")],
                [("east", 2024, "large", 900, "", 400, 1100)],
                [("west", 2024, "large", 100, 0, "", "")],
                [("on_the_line", 2024, "large", 500, 50, "", "")],
                [("angled", year, "large", 1000, 50, "", "") for year in range(2020, 2024)],
            ),
            "data/angling_catches.csv": table(
                "stock,year,size_group,retained,released,rod_days",
                [("angled", 2020 + i, "large", 0, 290 + 10 * i, 2000) for i in range(4)],
                [("angled", 2024, "large", 0, 0, 5), ("angled", 2025, "large", 0, 1, 3)],
            ),
            "data/harvest_rules.csv": "rule,from_lrp,measure\nopen,0,catch_and_release\n",
            "data/angling_characteristics.csv": "stock,size_group,proportion_of_eggs,"
            "exploitation_rate,proportion_late\nskewed,large,1,0.3,0.5\ntwo_sizes,large,1,0.3,0.5\n",
            "data/release_scenarios.csv": "stock,scenario,early_mortality,late_mortality\n"
            "skewed,usual,0.05,0.05\ntwo_sizes,usual,0.05,0.05\n",
        }
    )
    project.run()
    return project


def test_an_extreme_residual_is_named_with_its_year_and_row(salmon):
    found = named(salmon, "slip", "curve")["recruitment_extreme"]
    assert found == ("caution", 1999, "data/spawner_recruit.csv", 11)


def test_an_lrp_that_the_area_rules_out_is_unfit_and_right_once_the_unit_is_stated(salmon):
    assert named(salmon, "unstated", "curve")["lrp_impossible_for_area"][0] == "unfit"
    stated = salmon.estimates("curve", "stated")
    assert stated["lrp"] == pytest.approx(500_000 * stated["s_lrp"])
    assert stated["lrp"] == pytest.approx(5e5 * salmon.estimates("curve", "unstated")["lrp"], 0.05)
    assert named(salmon, "stated", "curve") == {}


@pytest.mark.parametrize("stock", ["skewed", "two_sizes", "basin"])
def test_an_lrp_at_the_supplied_fifth_percentile_has_a_chance_of_five_percent(salmon, stock):
    chance = "SELECT p_below_lrp FROM results.status WHERE stock = ?"
    assert salmon.value(chance, stock) == pytest.approx(0.05)
    ends = "SELECT q05, q95 FROM results.series WHERE quantity = 'return_eggs' AND stock = ?"
    assert salmon.rows(ends, stock) == [pytest.approx((2_500_000, 6_000_000))]


def test_harvest_risks_keep_that_shape_and_name_a_size_group_without_a_row(salmon):
    risks = salmon.rows("SELECT p_below_lrp_before FROM results.harvest_risks")
    assert [risk for (risk,) in risks] == pytest.approx([0.05, 0.05], abs=0.003)
    assert list(named(salmon, "two_sizes", "rules")) == ["size_group_not_angled"]


def test_a_few_rod_days_give_a_status_that_is_unfit_and_no_zone_against_its_row(salmon):
    rows = "SELECT year, zone, caveat FROM results.status WHERE stock = 'angled' AND year > 2022"
    sound, none_caught, one_caught = sorted(salmon.rows(rows))
    assert sound[1] == "cautious" and sound[2] != "unfit"
    assert (none_caught[1:], one_caught[2]) == ((None, "unfit"), "unfit")


def test_an_estimate_on_the_lrp_is_critical_and_unrecorded_removals_are_unknown(salmon):
    row = "SELECT zone, spawners, removal_rate, removal_status FROM results.status WHERE stock = ?"
    assert salmon.rows(row, "on_the_line") == [("critical", None, None, None)]


def test_a_year_of_landings_in_tonnes_is_named_with_its_row(make_project):
    project = make_project(example=["simulated_alewife"])
    settings = (
        (project.root / "fishway.toml").read_text(encoding="utf-8").partition("[analyses.")[0]
    )
    settings += '[analyses.sca]\nmodel = "catch_at_age"\npeels = 0\nprofile_m = []\n'
    path = "data/simulated/simulated_alewife_harvests.csv"
    *rows, last = (project.root / path).read_text(encoding="utf-8").splitlines()
    *start, kg = last.split(",")
    rows.append(",".join([*start, f"{int(kg) / 1000}"]))
    indices = path.replace("harvests", "indices")
    late = (project.root / indices).read_text(encoding="utf-8").splitlines()[:-1]
    project.write({"fishway.toml": settings, path: "\n".join(rows), indices: "\n".join(late)}).run()
    assert named(project, "simulated_alewife", "sca")["latest_year_without_data"][1] == 2021
    found = named(project, "simulated_alewife", "sca")["assessment_residual_extreme"]
    assert found == ("caution", 2021, path, 38)


def test_the_gulf_s_returns_keep_their_lower_tails(make_project, field_data):
    project = make_project(copy=ROOT / "tests/field/gulf-returns")
    stocks = ["SFA15", "SFA16", "SFA17", "SFA18", "Gulf"]
    project.append("fishway.toml", '[analyses.points]\nmodel = "transfer"\nusr_ratio = 3.8\n')
    project.append("fishway.toml", '[analyses.status]\nmodel = "salmon_status"\n')
    project.append("fishway.toml", 'reference_points = "points"\n')
    eggs = [(stock, size, n) for stock in stocks for size, n in (("small", 0), ("large", 1))]
    project.write(
        {
            "data/stocks.csv": table("stock,lrp_eggs", [(stock, 1000) for stock in stocks]),
            "data/return_methods.csv": table("stock,method", [(s, "supplied") for s in stocks]),
            "data/fecundity.csv": table("stock,size_group,eggs_per_fish", eggs),
        }
    ).run()
    ends = project.frame(
        "SELECT given.q05 AS low, given.q95 AS high, eggs.q05, eggs.q95 FROM raw.returns AS given "
        "JOIN results.series AS eggs USING (stock, year) "
        "WHERE size_group = 'large' AND quantity = 'return_eggs' AND eggs.se IS NOT NULL"
    )
    assert len(ends) > 200
    assert ends[["q05", "q95"]].to_numpy() == pytest.approx(ends[["low", "high"]].to_numpy())
