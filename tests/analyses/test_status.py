"""One status for every species, from the least that a project can give."""

import math
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import norm

from fishway.warehouse import FishwayError

TESTS = Path(__file__).parents[1]
STATUS = '[analyses.status]\nmodel = "status"\n'


def rows(project, columns, stock, analysis="status"):
    query = f"SELECT {columns} FROM results.status WHERE stock = ? AND analysis = ? ORDER BY year"
    return project.rows(query, stock, analysis)


def cautions(project, stock):
    query = "SELECT DISTINCT code FROM results.caveats WHERE stock = ? AND severity <> 'note'"
    return {code for (code,) in project.rows(query, stock)}


@pytest.fixture(scope="module")
def rivers(make_project):
    project = make_project(
        {
            "fishway.toml": STATUS,
            "data/adopted_points.csv": """
                stock,lrp,usr,rr,unit,judged_on
                fished,200000,400000,0.53,fish,spawners
                timed,200000,400000,0.53,fish,spawners
                no_catch_data,200000,400000,0.53,fish,spawners
                limit_only,500,,,fish,returns
                skewed,500,2000,,fish,returns
                sized,500,1000,0.5,fish,returns
                late_catch,500,1000,0.5,fish,spawners
                ladder,500,1000,0.5,fish,
                salmon_fish,500,1000,0.5,fish,spawners
                salmon_eggs,2500000,5000000,0.5,eggs,returns
                biomass,1000,3000,0.6,kg,spawners
                wrong_unit,2500000,,,eggs,returns
                thousands,0.5,,,fish,returns
                not_in_yet,500000,,,fish,spawners
            """,
            "data/returns.csv": """
                stock,year,size_group,fish,se,q05,q95
                fished,2020,,100000,,,
                timed,2020,,300000,,,
                no_catch_data,2020,,100000,,,
                limit_only,2020,,400,40,,
                limit_only,2021,,600,60,,
                skewed,2020,,1000,,500,1200
                sized,2020,small,700,30,,
                sized,2020,large,500,40,,
                sized,2021,large,450,40,,
                late_catch,2020,,1500,,,
                late_catch,2021,,450,,,
                late_catch,2022,,1100,,,
                ladder,2019,,900,,,
                salmon_fish,2020,large,1000,100,,
                salmon_eggs,2020,large,1000,100,,
                wrong_unit,2020,,1000,,,
                thousands,2020,,400,,,
                no_points,2020,,400,,,
            """,
            "data/spawner_counts.csv": """
                stock,year,series,fish,cv,relative
                ladder,2020,ladder,600,0.2,false
                ladder,2020,redds,20,,true
                not_in_yet,2020,ladder,600000,,false
                not_in_yet,2021,ladder,,,false
            """,
            "data/harvests.csv": """
                stock,year,size_group,fish
                fished,2020,,700000
                timed,2020,,100000
                sized,2020,,120
                late_catch,2020,,300
                ladder,2019,,450
                ladder,2020,,900
                salmon_fish,2020,large,400
                salmon_eggs,2020,large,400
            """,
            "data/fisheries.csv": """
                stock,timing
                timed,before_count
                salmon_fish,after_count
                salmon_eggs,after_count
            """,
            "data/stocks.csv": "stock\nno_points\n",
            "data/return_methods.csv": "stock,method\nsalmon_fish,supplied\nsalmon_eggs,supplied\n",
            "data/fecundity.csv": "stock,eggs_per_fish\nsalmon_eggs,6000\n",
            "data/spawner_biomass.csv": """
                stock,year,ssb_kg,exploitation_rate
                biomass,2020,2000,0.3
                biomass,2021,4000,0.3
            """,
        }
    )
    project.run()
    return project


def test_an_alewife_s_escapement_is_critical_and_unknown_removals_are_not_zero(rivers):
    columns = "zone, abundance / lrp, removal_rate, removal_status, judged_on, points_from"
    basis = ("spawners", "adopted_points")
    assert rows(rivers, columns, "fished") == [("critical", 0.5, 0.875, "over", *basis)]
    assert rows(rivers, columns, "no_catch_data") == [("critical", 0.5, None, None, *basis)]
    assert cautions(rivers, "fished") == {"catch_taken_before_count"}
    assert cautions(rivers, "no_catch_data") == {"returns_taken_as_spawners"}
    assert rows(rivers, columns, "timed") == [("cautious", 1.5, 0.25, None, *basis)]


def test_an_lrp_alone_is_enough(rivers):
    assert rows(rivers, "zone, p_below_lrp, spawners, spawner_zone", "limit_only") == [
        ("critical", pytest.approx(norm.cdf(math.log(500 / 400) / 0.1)), None, "critical"),
        (None, pytest.approx(norm.cdf(math.log(500 / 600) / 0.1)), None, None),
    ]


def test_supplied_percentiles_keep_their_shape(rivers):
    assert rows(rivers, "p_below_lrp", "skewed") == [(pytest.approx(0.05),)]


def test_size_groups_add_up_and_half_a_run_is_not_judged(rivers):
    assert rows(rivers, "year, zone, spawners, removal_status, p_below_usr", "sized") == [
        (2020, "healthy", 1080, "under", pytest.approx(norm.cdf(math.log(1 / 1.2) * 1200 / 50)))
    ]
    assert cautions(rivers, "sized") == {"count_lacks_size_group"}


def test_a_year_without_its_catch_has_a_zone_only_if_the_returns_are_critical(rivers):
    assert rows(rivers, "zone, abundance", "late_catch") == [
        ("healthy", 1200),
        ("critical", None),
        (None, None),
    ]
    assert "status_needs_removals" in cautions(rivers, "late_catch")


def test_spawner_counts_join_the_returns_of_other_years(rivers):
    assert rows(rivers, "zone, abundance, removal_rate, p_below_lrp, zone_rule", "ladder") == [
        ("critical", 450, 0.5, None, "estimate"),
        ("cautious", 600, 0.6, pytest.approx(norm.cdf(math.log(5 / 6) / 0.2)), "probability"),
    ]


def test_a_reconstructed_run_is_judged_in_fish_or_eggs_and_biomass_in_kg(rivers):
    columns = "zone, abundance, unit, removal_status"
    assert rows(rivers, columns, "salmon_fish") == [("cautious", 600, "fish", None)]
    assert rows(rivers, "p_below_lrp", "salmon_fish") == [
        (pytest.approx(norm.cdf(math.log(0.9) / 0.1)),)
    ]
    assert rows(rivers, columns, "salmon_eggs") == [("healthy", 6e6, "eggs", "under")]
    assert rows(rivers, columns, "biomass") == [
        ("cautious", 2000, "kg", None),
        ("healthy", 4000, "kg", "under"),
    ]


def test_sound_data_raise_no_caution_and_a_stock_that_cannot_be_judged_does(rivers):
    for stock in ("timed", "limit_only", "skewed", "ladder", "salmon_eggs", "biomass"):
        assert cautions(rivers, stock) == set(), stock
    assert cautions(rivers, "wrong_unit") == {"status_without_abundance"}
    assert cautions(rivers, "thousands") == {"abundance_far_from_lrp"}
    assert cautions(rivers, "not_in_yet") == {"status_count_blank"}
    assert cautions(rivers, "no_points") == {"table_unread"}
    assert rows(rivers, "zone", "wrong_unit") == []


def test_a_usr_below_the_lrp_is_refused(make_project):
    points = "stock,lrp,usr,unit\nriver,500,400,fish\n"
    project = make_project({"fishway.toml": STATUS, "data/adopted_points.csv": points})
    with pytest.raises(FishwayError, match=r"row 2.*usr.*is not above the lrp"):
        project.run()


def test_an_alewife_that_poses_as_a_salmon_is_judged_on_its_spawners(make_project):
    project = make_project(copy=TESTS / "cases" / "escapement_status")
    project.run()
    columns = "zone, abundance / lrp, removal_rate"
    assert rows(project, columns, "fished") == [("critical", 0.5, 0.875)]
    assert rows(project, columns, "no_catch_data") == [("critical", 0.5, None)]
    assert "species_not_salmon" in cautions(project, "fished")


def test_one_set_of_reference_points_counts_and_an_estimated_one_brings_its_error(make_project):
    project = make_project(example=["gulf_rivers", "margaree_salmon", "margaree_salmon_fits"])
    fitted = STATUS + 'reference_points = "margaree_salmon_ricker"\n'
    carried = '[analyses.carried]\nmodel = "transfer"\nusr_ratio = 3\n'
    carried += 'lrp_from = "margaree_salmon_ricker"\n'
    settings = (project.root / "fishway.toml").read_text(encoding="utf-8")
    project.write({"fishway.toml": fitted + carried + settings}).run()

    def counting(table):
        query = f"SELECT DISTINCT analysis FROM results.{table} "
        return project.rows(query + "WHERE stock = 'margaree_salmon' AND role = 'counts'")

    assert counting("reference_points") == [("gulf_rivers",)]
    assert counting("status") == [("margaree_salmon_status",)]
    assert project.rows("FROM results.parameters UNION ALL FROM results.reference_points")

    points = project.frame("FROM results.reference_points WHERE stock = 'margaree_salmon'")
    points = points.set_index(["analysis", "quantity"])[["q05", "q25", "q50", "q75", "q95"]]
    lrp = points.loc["margaree_salmon_ricker", "lrp"]
    assert points.loc["carried", "usr"].tolist() == pytest.approx((3 * lrp).tolist())
    status = project.frame("FROM results.status WHERE analysis = 'status'")
    inside = status[status.abundance.between(lrp.q05, lrp.q95)]
    assert len(inside) and inside.p_below_lrp.between(0.05, 0.95).all()
    assert set(status.points_from) == {"margaree_salmon_ricker"}

    # Once no status rests on the adopted LRP, the same stored rows take the other role.
    settings = settings.replace('reference_points = "gulf_rivers"', 'reference_points = "carried"')
    project.write({"fishway.toml": fitted + carried + settings}).run()
    assert counting("reference_points") == [("margaree_salmon_ricker",)]
    project.write({"fishway.toml": settings + carried + fitted}).run()
    assert counting("reference_points") == [("carried",)]
    assert counting("status") == [("margaree_salmon_status",)]


def test_the_gaspereau_river_is_critical_in_every_year(make_project, field_data):
    project = make_project(copy=TESTS / "field" / "gaspereau-river")
    project.run()
    given = pd.read_csv(field_data / "gaspereau-river" / "gaspereau_river_white_rock.csv")
    status = project.frame("FROM results.status ORDER BY year")
    assert status.abundance.tolist() == given.ladder_count.tolist()
    assert set(status.zone) == {"critical"} and set(status.removal_status) == {"over"}
    # The source's rates of these years disagree with its own counts.
    sound = ~given.year.isin([1982, 1984, 1999])
    published = given.published_u_percent[sound].tolist()
    assert (100 * status.removal_rate[sound]).tolist() == pytest.approx(published, abs=0.15)
    assert cautions(project, "gaspereau_river") == set()


def test_quebec_s_rivers_are_judged_on_their_published_eggs(make_project, field_data):
    project = make_project(copy=TESTS / "field" / "quebec-status")
    project.run()
    given = pd.read_csv(field_data / "quebec-rivers" / "quebec_10_rivers_1984_2025.csv")
    given = given.dropna(subset="oeufs_millions")
    expected = {
        (row.riviere, row.annee): "critical"
        if row.oeufs_millions <= row.seuil_demo
        else ("cautious" if row.oeufs_millions < row.seuil_optimal else "healthy")
        for row in given.itertuples()
    }
    found = project.rows("SELECT stock, year, zone FROM results.status")
    assert {(stock, year): zone for stock, year, zone in found} == expected
    assert given.riviere.nunique() == 10 and len(set(expected.values())) == 3
    assert project.rows("SELECT DISTINCT unit, judged_on, removal_rate FROM results.status") == [
        ("eggs", "spawners", None)
    ]


def test_an_assessment_is_judged_against_its_own_points_or_adopted_ones(make_project):
    project = make_project(example=["simulated_alewife"])
    settings = (project.root / "fishway.toml").read_text(encoding="utf-8")
    settings = settings.partition("[analyses.")[0] + STATUS + 'abundance_from = "sca"\n'
    settings += '[analyses.own]\nmodel = "status"\nreference_points = "sca"\n'
    settings += 'zone_rule = "estimate"\n'
    settings += '[analyses.sca]\nmodel = "catch_at_age"\npeels = 0\nprofile_m = []\n'
    points = "stock,lrp,usr,unit,judged_on\nsimulated_alewife,400000,900000,fish,spawners\n"
    project.write({"fishway.toml": settings, "data/adopted_points.csv": points}).run()

    def found(columns, analysis):
        return rows(project, columns, "simulated_alewife", analysis)

    columns = "zone, abundance, removal_status, points_from, role"
    assert found(columns, "own") == found(columns, "sca")
    own, drawn = (sum(found("p_below_lrp, p_below_usr", name), ()) for name in ("own", "sca"))
    assert own == pytest.approx(drawn, abs=0.04)
    spawners = "SELECT estimate, 'counts' FROM results.series WHERE analysis = 'sca' "
    assert found("abundance, role", "status") == project.rows(
        spawners + "AND quantity = 'spawners' ORDER BY year"
    )
