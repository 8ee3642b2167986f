import lzma
import os
from dataclasses import replace
from pathlib import Path

import pytest

from fishway.assets import graph, tasks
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


def test_whatever_was_added_or_replaced_is_named_and_never_run(alone, fishway, by_hand, tmp_path):
    by_hand(
        alone,
        f"""
        CREATE TABLE results.mine AS SELECT 1 AS n;
        CREATE SCHEMA notes;
        CREATE SEQUENCE tickets;
        CREATE MACRO twice(x) AS 2 * x;
        CREATE VIEW audit.extra AS SELECT 1 AS n;
        CREATE OR REPLACE VIEW raw.harvests AS SELECT 'north' AS stock;
        CREATE OR REPLACE VIEW history.status AS
            FROM enable_logging(storage = 'file', storage_path = '{tmp_path / "log"}');
        DROP VIEW results.peels;
        COMMENT ON COLUMN results.status.abundance IS 'In tonnes.'
        """,
    )
    assert set(findings(fishway("verify", alone, "--format", "json"))) == {
        (f"the {subject}", "altered")
        for subject in (
            "table results.mine",
            "schema notes",
            "sequence tickets",
            "macro twice",
            "view audit.extra",
            "view raw.harvests",
            "view history.status",
            "view results.peels",
            "view results.status",
        )
    }
    assert fishway("report", alone).status == 0
    assert not (tmp_path / "log").exists()


def test_macros_cannot_vouch_for_altered_rows(alone, fishway, by_hand):
    by_hand(
        alone,
        """
        UPDATE {results.status} SET zone = 'healthy';
        CREATE MACRO hash(a, b, c) AS 1;
        CREATE MACRO md5_number(x) AS 1;
        CREATE MACRO duckdb_functions() AS TABLE SELECT 1 WHERE false
        """,
    )
    found = findings(fishway("verify", alone, "--format", "json"))
    assert {subject for subject, _ in found} == {
        "results.status",
        *(f"the macro {name}" for name in ("hash", "md5_number", "duckdb_functions")),
    }


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("DELETE FROM store.shapes WHERE table_name = 'results.status'", "results__status"),
        ("DELETE FROM store.releases WHERE release = 1", "wrong about release 1"),
        ("DELETE FROM store.releases WHERE release = 2", "wrong about release 2"),
        ("ALTER TABLE {results.status} ADD COLUMN mine INTEGER", "other columns"),
        ("DELETE FROM store.current WHERE step = 'status'", "lists of parts disagree"),
        ("UPDATE store.shapes SET declaration = '{}'", "cannot be read"),
        ("DROP TABLE store.parts", "store.parts is gone"),
    ],
)
def test_a_broken_history_is_named_and_not_built_on(copied, fishway, by_hand, sql, words):
    by_hand(copied, sql)
    before = copied.warehouse.read_bytes()
    verified, ran = fishway("verify", copied), fishway("run", copied)
    assert (verified.status, ran.status) == (1, 1)
    assert "store: altered by hand" in verified.out
    assert words in verified.out
    assert words in ran.error
    assert copied.warehouse.read_bytes() == before


def test_a_table_that_is_taken_out_whole_is_missed(alone, fishway, by_hand):
    parts = "(SELECT part FROM store.parts WHERE storage LIKE 'results__parameters%')"
    by_hand(
        alone,
        f"""
        DELETE FROM store.current WHERE part IN {parts};
        DELETE FROM store.membership WHERE part IN {parts};
        DELETE FROM store.parts WHERE part IN {parts};
        DELETE FROM {{results.parameters}}
        """,
    )
    found = findings(fishway("verify", alone, "--format", "json"))
    assert found["results.parameters", "unexplained"]["added"] == 4


@pytest.mark.slow
def test_instants_verify_in_any_time_zone(make_project, fishway, by_hand):
    sql = "SELECT to_timestamp(1.6e9) AS at, '2020-01-01'::TIMESTAMPTZ AS since"
    project = make_project({"fishway.toml": "", "transforms/mine.sql": sql})
    assert project.fishway("run", env=os.environ | {"TZ": "America/Halifax"}).returncode == 0
    # The first Fishway hashed an instant as its own machine wrote it.
    digests = digests_sql(["at", "since"], "{cohorts.mine}", "_part")
    by_hand(
        project,
        f"""
        SET TimeZone = 'Asia/Kathmandu';
        UPDATE store.parts SET digest = local FROM ({digests}) AS t(p, local) WHERE part = p
        """,
    )
    assert fishway("verify", project).status == 0


@pytest.mark.slow
def test_chains_that_take_another_path_verify_unless_they_end_elsewhere(
    make_rivers, fishway, monkeypatch
):
    project = make_rivers(["north"], 'method = "mcmc"').write(
        {"transforms/doubled.sql": "SELECT quantity, 2 * estimate AS x FROM results.parameters"}
    )
    project.run()
    run_job = tasks.run_job

    def on_another_processor(factor):
        def run(job, *others):
            rows = run_job(replace(job, seed=job.seed + 1), *others)
            estimates = rows["results.parameters"]["estimate"]
            estimates[0] *= factor
            return rows

        monkeypatch.setattr(tasks, "run_job", run)
        return fishway("verify", project)

    said = on_another_processor(1)
    assert said.status == 0, said.out
    assert "The chains of fit took another path" in said.out
    assert "results.parameters: " in on_another_processor(1.1).out


def test_an_older_fishway_s_file_is_never_called_altered(make_rivers, fishway):
    stored = Path(__file__).parents[1] / "warehouse" / "format-1.duckdb.xz"
    project = make_rivers().write({"assessment.duckdb": lzma.decompress(stored.read_bytes())})
    assert project.run().release == 3
    assert fishway("verify", project).status == 0
    found = fishway("verify", project, 1, "--format", "json").json
    assert found["same_code"] is False
    assert all("code" in each["causes"] for each in found["findings"])
    assert not any("altered" in each["causes"] for each in found["findings"])


def test_what_a_release_lost_and_what_was_accepted_are_rebuilt(copied, fishway):
    (copied.root / "data/returns/north.csv").unlink()
    copied.append("fishway.toml", '[[accept]]\ncode = "stock_lost"\nreason = "Closed."\n')
    copied.append("fishway.toml", "[transforms]\nseconds = 100\n").run(allow_partial=True)
    assert copied.value("SELECT count(*) FROM results.caveats WHERE accepted")
    said = fishway("verify", copied)
    assert said.status == 0, said.out
    assert "Fishway's code: the same" in said.out
