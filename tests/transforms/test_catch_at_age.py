"""Small stocks whose catch at age can be worked by hand. 5 and 12 May 2020 are in two weeks."""

import pytest

from fishway.warehouse.errors import FishwayError

FILES = {
    "fishway.toml": """
        [[assumptions.catch_sampling]]
        stock = "keyed"
        logbook_fishery = "logbook"

        [[assumptions.stocks]]
        stock = "mixed"
        species = "alewife"
    """,
    "data/age_samples.csv": """
        stock,year,date,species,age,previous_spawnings,fork_length_mm,weight_g,fish
        keyed,2020,2020-05-05,,3,0,241,200,8
        keyed,2020,2020-05-05,,4,1,244,200,2
        keyed,2020,2020-05-05,,4,1,282,400,5
        keyed,2020,2020-05-05,,5,2,284,400,5
        keyed,2021,2021-05-05,,5,2,282,400,10
        mixed,2020,2020-05-05,alewife,3,0,,250,30
        mixed,2020,2020-05-05,alewife,4,1,,250,10
        mixed,2020,2020-05-12,alewife,3,0,,250,10
        mixed,2020,2020-05-12,blueback,4,1,,250,30
        odd,2018,,,3,0,,,6
        odd,2018,,,4,1,,,4
        odd,2018,,,3,3,,,5
        odd,2019,,,3,0,,,10
        odd,2021,,,3,0,,,10
        odd,2021,,,3,,,,30
        unfished,2020,,,3,0,,,10
        twice,2020,,,3,0,,250,10
        tonnes,2017,,,3,0,,250,10
    """,
    "data/length_frequencies.csv": """
        stock,date,fork_length_mm,fish
        keyed,2020-05-05,240,50
        keyed,2020-05-05,280,50
        keyed,2020-05-12,243,10
        keyed,2021-05-05,240,75
        keyed,2021-05-05,280,25
    """,
    "data/harvests.csv": """
        stock,year,date,fishery,fish,weight_kg,effort
        keyed,2020,2020-05-06,logbook,,300,10
        keyed,2020,2020-05-13,logbook,,400,20
        keyed,2020,2020-05-20,logbook,,200,0
        keyed,2020,,commercial,,9000,
        keyed,2021,2021-05-06,logbook,,300,
        keyed,2021,,commercial,1000,,
        mixed,2020,2020-05-06,commercial,,100,
        mixed,2020,2020-05-13,commercial,,400,
        odd,2018,,,500,,
        odd,2019,,,0,,
        odd,2020,,,700,,
        twice,2020,2020-05-06,,,300,10
        twice,2020,,,,9000,
    """
    + "".join(
        f"    tonnes,{2015 + i},,,,{t},\n    " for i, t in enumerate([90, 85, 0, 70, 95, 80])
    ),
}


@pytest.fixture(scope="module")
def project(make_project):
    project = make_project(FILES)
    project.run()
    return project


def catch(project, stock, year):
    query = "SELECT age, previous_spawnings, fish FROM cohorts.catch_at_age"
    rows = project.rows(f"{query} WHERE stock = ? AND year = ?", stock, year)
    return {(age, spawnings): fish for age, spawnings, fish in rows}


def landed(project, stock, year, column):
    query = f"SELECT {column} FROM cohorts.landings WHERE stock = ? AND year = ?"
    return project.value(query, stock, year)


def test_ages_are_raised_by_weekly_catch_through_the_length_key(project):
    # Week 1: 300 kg is 500 small and 500 large fish. Weeks 2 and 3: 600 kg is 3,000 small ones.
    # The landings are ten times the logbooks.
    expected = {(3, 0): 28_000, (4, 1): 7_000 + 2_500, (5, 2): 2_500}
    assert catch(project, "keyed", 2020) == pytest.approx(expected)
    assert landed(project, "keyed", 2020, "share_in_sampled_weeks") == pytest.approx(0.75)


def test_weight_at_age_is_corrected_for_sampling_by_length(project):
    weight = "SELECT weight_kg, basis FROM cohorts.weight_at_age WHERE stock = 'keyed' AND age = 4"
    expected = pytest.approx((7_000 * 0.2 + 2_500 * 0.4) / 9_500)
    assert project.rows(f"{weight} ORDER BY year") == [
        (expected, "sampled"),
        (expected, "other_years"),
    ]


def test_lengths_without_ages_borrow_the_key_of_all_years_and_say_so(project):
    assert catch(project, "keyed", 2021) == pytest.approx({(3, 0): 600, (4, 1): 150, (5, 2): 250})
    assert landed(project, "keyed", 2021, "share_without_ages") == pytest.approx(0.75)


def test_cpue_uses_only_records_with_effort(project):
    assert landed(project, "keyed", 2020, "cpue") == pytest.approx(700 / 30)
    assert landed(project, "keyed", 2021, "cpue") is None


def test_species_are_split_week_by_week_and_ages_weighted_by_catch(project):
    assert catch(project, "mixed", 2020) == pytest.approx({(3, 0): 300 + 400, (4, 1): 100})
    assert landed(project, "mixed", 2020, "weight_kg") == pytest.approx(200)
    assert landed(project, "mixed", 2020, "raised_by") == "ages"


def test_zero_and_missing_differ(project):
    assert catch(project, "odd", 2018) == pytest.approx({(3, 0): 300, (4, 1): 200})
    assert catch(project, "odd", 2019) == {(3, 0): 0}
    assert catch(project, "odd", 2020) == {}
    assert catch(project, "odd", 2021) == {(3, 0): None}
    assert catch(project, "unfished", 2020) == {}


@pytest.mark.parametrize(
    "words",
    [
        "odd in 2018 %age 3 with 3 previous spawnings%age_samples.csv, row 13",
        "odd has no usable ages in 2020",
        "odd has no complete landings in 2021",
        "In 2021, more than a tenth of the aged fish of odd have no count",
        "In 2021, keyed has no aged fish for more than a tenth",
        "keyed has no record with both catch and effort in 2021",
        "The landings of tonnes are 0 in 2017 alone (data/harvests.csv, row 17)",
        "The landings of tonnes in 2015 to 2020 are mostly under 500 kg",
        "In 2020, twice has both daily records with effort and a yearly total",
    ],
)
def test_each_gap_is_named(project, words):
    assert project.value("SELECT count(*) FROM audit.warnings WHERE message LIKE ?", f"%{words}%")


def test_mixed_samples_need_the_stocks_species(make_project):
    project = make_project(FILES).edit("fishway.toml", '"alewife"', '"A"')
    with pytest.raises(FishwayError, match="samples of mixed hold several species"):
        project.run()


def test_a_misspelt_logbook_fishery_is_not_added_to_the_landings(make_project):
    project = make_project(FILES).edit("fishway.toml", '"logbook"', '"logbooks"')
    with pytest.raises(FishwayError, match="No harvest of keyed is of the logbook_fishery"):
        project.run()
