import hashlib

import pytest


def test_a_zone_is_traced_to_its_fits_assumptions_corrections_and_rows(assessed, alone, fishway):
    trace = fishway("trace", alone, "status", "south", "zone", 2019, "--format", "json").json
    ((number,), fit, (upstream,)) = trace["numbers"], trace["fit"], trace["upstream_fits"]
    assert (number["row"]["zone"], number["row"]["abundance"]) == ("healthy", 900 * 4000)
    assert (fit["model"], fit["settings"]["reference_points"]) == ("salmon_status", "points")
    assert [(fit["seed"], fit["version"])] == assessed.rows(
        "SELECT seed, version FROM audit.tasks "
        "WHERE release = 2 AND analysis = 'status' AND stock = 'south'"
    )
    assert (upstream["analysis"], upstream["stock"]) == ("points", "south")
    assert upstream["settings"]["usr_ratio"] == "2.8"

    evidence = trace["evidence"]
    files = {each["file"]: each for each in evidence["files"]}
    assert files.keys() == {"data/south.csv", "data/stocks.csv"}
    south = files["data/south.csv"]
    assert (
        south["sha256"] == hashlib.sha256((assessed.root / south["file"]).read_bytes()).hexdigest()
    )
    assert (south["kind"], list(south["joined_files"])) == ("simulated", ["data/classes.csv"])
    assert (south["row_numbers"], south["row_numbers_of_year"]) == ([[2, 3], [5, 5]], [[3, 3]])
    assert files["data/stocks.csv"]["row_numbers"] == [[3, 3]]
    assumed = {each["table"]: each["rows"] for each in evidence["assumptions"]}
    assert [row["eggs_per_fish"] for row in assumed["raw.fecundity"]] == [4000]
    assert [(c["source_row"], c["new_value"]) for c in evidence["corrections"]] == [(3, "900")]


def test_an_old_release_is_traced_to_the_rows_that_it_had(alone, fishway):
    said = fishway("trace", alone, "status", "north", "abundance", 2020, "--release", 1, "--rows")
    assert said.out.startswith("abundance = 2,500,000\n")
    assert "3 rows of north: 2-4; of 2020: 4" in said.out
    assert "4: stock north, year 2020, life_stage adult, size_group large, fish 500" in said.out
    assert "eggs_per_fish 5000" in said.out
    assert "usr_ratio = 3.0" in said.out
    assert "Corrections\n  none" in said.out
    assert "south" not in said.out


def test_a_fit_that_was_reused_says_when_it_was_computed(alone, fishway):
    said = fishway("trace", alone, "other_points", "north", "usr")
    assert said.out.startswith("usr = 2,000,000 eggs\n")
    assert "From release 2" in said.out
    assert "computed for release 1" in said.out


def test_a_pooled_fit_is_traced_to_every_stock_in_it(example, fishway):
    analysis = example.value(
        "SELECT min(step) FROM audit.definitions WHERE defined_by = 'hierarchical_ricker'"
    )
    fitted = example.rows(
        "SELECT DISTINCT stock FROM results.recruitment_pairs WHERE analysis = ?", analysis
    )
    trace = fishway("trace", example, analysis, fitted[0][0], "h_star", "--format", "json").json
    assert trace["fit"]["stock"] is None
    assert len(fitted) > 1
    assert set(fitted) <= {(s,) for file in trace["evidence"]["files"] for s in file["stocks"]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pionts", "north", "usr"], "Did you mean `points`?"),
        (["points", "nord", "usr"], "has no stock `nord`"),
        (["points", "north", "usr_rato"], "Did you mean `usr_ratio`?"),
        (["points", "north", "usr", 2020], "Give no year."),
        (["status", "north", "zone"], "from 2017 to 2020. Give a year."),
        (["status", "north", "zone", 2017, "--release", 1], "It has none for 2017."),
    ],
)
def test_a_number_that_is_not_there_is_explained(assessed, fishway, arguments, message):
    said = fishway("trace", assessed, *arguments)
    assert said.status == 1
    assert message in said.error
