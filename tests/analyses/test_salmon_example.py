"""The example's salmon against the papers, and against values computed apart from Fishway."""

import pytest

NORTHWEST, SOUTHWEST = "sfa16_northwest_miramichi", "sfa16_southwest_miramichi"


def test_the_margaree_has_the_checked_year_classes(example):
    pairs = example.frame("FROM cohorts.spawner_recruit WHERE stock = 'margaree_salmon'")
    assert sorted(pairs.year_class) == list(range(1961, 2014))
    checked = pairs.set_index("year_class").loc[[1961, 1984, 2000, 2013]].round()
    assert checked.spawners.tolist() == [786_023, 2_667_442, 10_012_920, 15_270_274]
    assert checked.recruits.tolist() == [8_874_389, 22_650_970, 17_880_333, 12_325_572]


def test_the_margarees_incomplete_year_classes_stay_visible(example):
    completeness, reason = example.rows(
        "SELECT completeness, excluded_because FROM cohorts.year_classes "
        "WHERE stock = 'margaree_salmon' AND year_class = 2014"
    )[0]
    # Ages 4 and 5 of Table A3.4.
    assert completeness == pytest.approx((0.005 + 0.524 + 0.598 + 0.373) / 2, abs=1e-3)
    assert reason == "incomplete"


def test_the_commercial_harvest_is_that_of_table_a3_1(example):
    fish = example.rows(
        "SELECT round(fish) FROM cohorts.losses WHERE stock = 'margaree_salmon' "
        "AND cause = 'commercial' AND year <= 1965 ORDER BY year"
    )
    assert fish == [(706,), (869,), (738,), (684,), (778,)]


def test_the_margaree_has_a_zone_in_every_year_and_says_what_it_assumes(example):
    zones = dict(
        example.rows("SELECT year, zone FROM results.status WHERE stock = 'margaree_salmon'")
    )
    assert sorted(zones) == list(range(1961, 2020))
    # 1971: 3.87 million eggs. 2011: 32.5 million. The LRP is 4.252 million, the USR 16.2.
    assert (zones[1971], zones[2000], zones[2011]) == ("critical", "cautious", "healthy")
    warnings = "SELECT warnings FROM results.fits WHERE analysis = 'margaree_salmon_status'"
    assert "0.45 from 1987 is this example's assumption" in example.value(warnings)


@pytest.mark.parametrize(
    ("stock", "scenario", "abundance", "percent"),
    [
        (NORTHWEST, "scenario_1", 1.0, 1.1),
        (NORTHWEST, "scenario_2", 1.2, 12.3),
        (SOUTHWEST, "scenario_2", 4.0, 6.5),
        (SOUTHWEST, "scenario_3", 0.2, 0.0),
    ],
)
def test_the_miramichi_rules_lose_the_checked_eggs(example, stock, scenario, abundance, percent):
    lost = example.value(
        "SELECT share_lost FROM results.harvest_profiles "
        "WHERE stock = ? AND rule = 'rule_1' AND scenario = ? AND abundance_over_lrp = ?",
        *(stock, scenario, abundance),
    )
    assert round(100 * lost, 1) == percent


def test_compliance_is_that_of_the_papers_table_4(example):
    findings = example.rows(
        "SELECT DISTINCT criterion, compliance FROM results.harvest_compliance "
        "WHERE analysis = 'miramichi_harvest_rules'"
    )
    assert sorted(findings) == [
        ("cautious_zone_decline", "partly"),
        ("control_points", "complies"),
        ("critical_zone_removals", "open_to_interpretation"),
        ("healthy_zone_removals", "complies"),
        ("other_measures", "complies"),
        ("removal_reference", "complies"),
        ("risk_to_lrp", "not_assessed"),
        ("three_zones", "complies"),
    ]


@pytest.mark.parametrize("quantity", ["s_star", "r_star", "r_star_over_s_lrp"])
def test_reference_values_rise_with_sea_survival(example, quantity):
    medians = example.frame(
        "FROM results.ratio_experiment WHERE curve = 'ricker' AND quantity = ? "
        "ORDER BY sea_survival",
        quantity,
    ).estimate
    assert len(medians) == 5
    assert medians.is_monotonic_increasing
    if quantity == "r_star_over_s_lrp":
        assert medians.iloc[[0, -1]].tolist() == pytest.approx([1.47, 8.51], rel=0.25)
