import pytest

from fishway.assets import graph
from fishway.audits import verify
from fishway.warehouse.releases import library_versions
from fishway.warehouse.shapes import digests_sql


def findings(said):
    assert said.status == 1
    return {(each["subject"], *each["causes"]): each["change"] for each in said.json["findings"]}


@pytest.fixture
def upgraded(monkeypatch):
    monkeypatch.setattr(verify, "library_versions", lambda: library_versions() | {"scipy": "99"})


def test_an_old_release_is_rebuilt_from_the_warehouse_alone(alone, fishway):
    before = alone.warehouse.read_bytes()
    said = fishway("verify", alone, 1)
    assert said.status == 0
    assert "Library versions: the same.\nFishway's code: the same." in said.out
    assert "the rebuilt tables are identical" in said.out
    assert "status: 2 computed" in said.error
    assert alone.warehouse.read_bytes() == before
    assert list(alone.root.iterdir()) == [alone.warehouse]


def test_rows_edited_by_hand_are_told_apart_from_an_upgrade(
    alone, fishway, by_hand, drift, upgraded
):
    by_hand(
        alone,
        """
        UPDATE {results.reference_points} SET estimate = estimate * (1 + 1e-12)
        WHERE analysis = 'points' AND stock = 'north' AND quantity = 'lrp';
        UPDATE {raw.returns} SET fish = 401 WHERE fish = 400;
        DELETE FROM {cohorts.eggs} WHERE stock = 'south';
        INSERT INTO {cohorts.returns}
        SELECT * REPLACE (2030 AS year) FROM {cohorts.returns} WHERE year = 2021;
        DELETE FROM {audit.corrections};
        CREATE OR REPLACE VIEW results.status AS
        SELECT * REPLACE ('healthy' AS zone) FROM history.status WHERE release = 2;
        """,
    )
    drift(1.001)
    said = fishway("verify", alone, "--format", "json")
    found = findings(said)
    assert {subject for subject, *causes in found if causes == ["altered"]} == {
        "results.reference_points",
        "raw.returns",
        "cohorts.eggs",
        "cohorts.returns",
        "audit.corrections",
        "the view results.status",
    }
    assert (
        {subject for subject, *causes in found if causes != ["altered"]}
        == {subject for subject, *causes in found if causes == ["libraries"]}
        >= {"results.reference_points", "results.parameters", "results.status"}
    )
    assert [each["name"] for each in said.json["libraries"]] == ["scipy"]
    (row,) = found["raw.returns", "altered"]["rows"]
    assert (row["old"]["fish"], row["new"]["fish"], row["new"]["source_row"]) == (401, 400, 4)
    assert found["cohorts.eggs", "altered"]["added"] == len(range(2018, 2022))
    assert found["cohorts.returns", "altered"]["removed"] == 1
    edited = found["results.reference_points", "altered"]["rows"]
    assert ("points", "north", "lrp") in {tuple(row["old"].values())[:3] for row in edited}
    assert found["results.reference_points", "libraries"]["changed"] == 3


def test_an_upgrade_that_only_rounds_differently_verifies(alone, fishway, drift, upgraded):
    drift(1 + 1e-12)
    said = fishway("verify", alone)
    assert said.status == 0
    assert "→ 99" in said.out
    assert "agree to within 1e-06" in said.out


def test_new_code_and_a_row_without_a_hash_are_named(alone, fishway, by_hand, drift, monkeypatch):
    """The rows of a large file have no hash, as here."""
    by_hand(
        alone,
        """
        UPDATE store.parts SET digest = NULL WHERE storage LIKE 'raw__stocks%';
        UPDATE {raw.stocks} SET river = 'Other' WHERE stock = 'south';
        """,
    )
    version = graph.code_version
    monkeypatch.setattr(graph, "code_version", lambda m: version(m) + "x" * m.endswith("transfer"))
    drift(1.5)
    said = fishway("verify", alone)
    assert said.status == 1
    assert "Fishway's code: different in other_points, points." in said.out
    assert "results.parameters: a change in Fishway's code." in said.out
    assert "analysis points, stock north, quantity usr_ratio: estimate 2.8 → 4.2" in said.out
    assert "raw.stocks: altered by hand." in said.out
    assert "data/stocks.csv, row 3: stock south: river Other → Rivière" in said.out


def test_a_row_that_is_rewritten_with_its_hash_is_still_found(alone, fishway, by_hand):
    digests = digests_sql(["stock", "year", "margin"], "{cohorts.margins}", "_part")
    by_hand(
        alone,
        f"""
        UPDATE {{cohorts.margins}} SET margin = 2 WHERE year = 2021;
        UPDATE store.parts SET digest = forged FROM ({digests}) AS t(p, forged) WHERE part = p
        """,
    )
    found = findings(fishway("verify", alone, "--format", "json"))
    assert list(found) == [("cohorts.margins", "unexplained")]


@pytest.mark.parametrize(
    ("sql", "subject"),
    [
        ("UPDATE store.files SET zstd = 'x'", "the release"),
        ("UPDATE {audit.inputs} SET kind = 'derived'", "audit.inputs"),
        ("DROP TABLE {raw.stocks}", "store"),
        (
            "UPDATE store.releases SET configuration = replace(configuration, '2.8', '2.9')",
            "the stored fishway.toml",
        ),
    ],
)
def test_altered_ingredients_are_reported(alone, fishway, by_hand, sql, subject):
    by_hand(alone, sql)
    assert (subject, "altered") in findings(fishway("verify", alone, "--format", "json"))
