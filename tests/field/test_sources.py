"""Each agency file loads as it is, and gives the figures that were checked without Fishway."""

from pathlib import Path

import duckdb
import pytest

from fishway.assets.configuration import read_configuration
from fishway.warehouse.ingest import Source, discover
from fishway.warehouse.ingest.trial import try_inputs


@pytest.fixture
def load(field_data):
    """Loads a project's inputs, and gives a function that queries them."""
    with duckdb.connect() as connection:

        def query(sql):
            return connection.execute(sql).fetchall()

        def load_project(name):
            root = Path(__file__).parent / name
            settings = read_configuration(root)
            trial = try_inputs(connection, discover(root, settings.sources, settings.assumptions))
            assert trial.problems == []
            return query

        yield load_project


def read_and_loaded(query, source):
    (counts,) = query(
        f"SELECT rows_read, rows_loaded FROM audit.row_accounts WHERE source = '{source}'"
    )
    return counts


def test_margaree_gaspereau(load):
    query = load("margaree-gaspereau")
    assert read_and_loaded(query, "ages") == (36_912, 36_912)
    assert read_and_loaded(query, "lengths") == (11_440, 11_440)
    assert read_and_loaded(query, "logbooks") == (15_213, 15_213)
    assert query(
        "SELECT count(*) FROM raw.harvests WHERE fishery = 'logbook' AND date IS NULL"
    ) == [(31,)]
    assert query("SELECT min(fork_length_mm) > 100, max(weight_g) < 1934 FROM raw.age_samples") == [
        (True, True)
    ]
    ((first_time,),) = query(
        "SELECT avg((previous_spawnings = 0)::INTEGER) FROM raw.age_samples "
        "WHERE year = 1997 AND species = 'alewife'"
    )
    assert first_time == pytest.approx(0.84, abs=0.005)


def test_the_known_mistakes_in_the_gaspereau_samples_are_found(field_data, tmp_path):
    source = Source(
        table="age_samples",
        path="${FISHWAY_FIELD_DATA}/margaree-gaspereau/*.xlsx",
        constants={"stock": "a"},
        columns={
            "fork_length_mm": "FL_STD.x",
            "weight_g": "WEIGHT",
            "previous_spawnings": {"sql": 'try_number("AGE.1") - if("FSP.1" = \'33\', 33, NULL)'},
        },
        ignore=["SEX"],
        quarantine=0.001,
    )
    with duckdb.connect() as connection:
        assert try_inputs(connection, discover(tmp_path, {"ages": source}, {})).problems == []
        flagged = connection.execute("SELECT column_name, value FROM audit.flags").fetchall()
        rejected = connection.execute("SELECT reason FROM audit.rejected_rows").fetchall()
    assert sum(column == "FL_STD.x" for column, _ in flagged) == 264
    assert ("WEIGHT", "1934") in flagged
    assert rejected == [("is negative",)]


def test_angler_logbooks(load):
    query = load("angler-logbooks")
    assert read_and_loaded(query, "trips") == (22_507, 22_507)
    assert read_and_loaded(query, "fish")[0] == 8_082
    assert query("SELECT count(DISTINCT stock) FROM raw.angling_catches") == [(19,)]
    assert query(
        """SELECT sum(rod_days), sum(retained + released) FILTER (size_group = 'large')
        FROM raw.angling_catches WHERE stock = 'Margaree River' AND year = 1997"""
    ) == [(1_157, 317)]


def test_gulf_returns(load):
    query = load("gulf-returns")
    assert query("SELECT min(year), max(year), count(*) FROM raw.returns") == [(1970, 2022, 530)]
    assert query(
        """SELECT stock, size_group, year FROM raw.returns JOIN audit.flags USING (source_row)
        WHERE reason LIKE '%out of order' ORDER BY ALL"""
    ) == [
        ("Gulf", "large", 2022),
        ("Gulf", "small", 2022),
        *(("SFA15", "large", year) for year in (2020, 2021, 2022)),
    ]


def test_margaree_smolt_trap(load):
    query = load("margaree-smolt-trap")
    assert query("SELECT DISTINCT file_rows FROM audit.row_accounts WHERE kind = 'observed'") == [
        (10_799,)
    ]
    assert query(
        "SELECT year, sum(marked), sum(recaptured) FROM raw.mark_recapture GROUP BY 1 ORDER BY 1"
    ) == [(2022, 3_846, 226), (2023, 2_019, 90)]
    assert query("SELECT DISTINCT trap_ran FROM raw.trap_counts ORDER BY 1") == [(False,), (True,)]


def test_quebec_rivers(load):
    query = load("quebec-rivers")
    for table in ("angling_catches", "returns", "spawner_recruit"):
        known = f"SELECT count(DISTINCT stock) FROM raw.{table} JOIN raw.stocks USING (stock)"
        assert query(known) == [(10,)]
    assert query(
        """SELECT count(*) FROM (PIVOT (SELECT stock, year, name, value FROM raw.indices)
            ON name USING first(value))
        WHERE reported_returns - reported_removals <> reported_spawners"""
    ) == [(9,)]
    # The derived pairs were made from the report's millions of eggs.
    assert query(
        """SELECT count(*), max(abs(value - spawners)) FROM raw.spawner_recruit AS pairs
        JOIN raw.indices
            ON (indices.stock, year, name) = (pairs.stock, year_class, 'reported_eggs')"""
    ) == [(340, 0)]


def test_oir_mark_recapture(load):
    query = load("oir-mark-recapture")
    assert query(
        """SELECT min(year), max(year), count(*), bool_and(trapped - removed = marked),
            bool_and(recaptured <= examined) FROM raw.mark_recapture"""
    ) == [(1984, 2000, 17, True, True)]


def test_textbook(load):
    query = load("textbook")
    assert query("SELECT count(spawners), count(recruits) FROM raw.spawner_recruit") == [(24, 24)]
    ((z,),) = query(
        "SELECT -regr_slope(ln(fish), age) FROM raw.age_samples WHERE age BETWEEN 2 AND 6"
    )
    assert z == pytest.approx(0.659987, abs=1e-6)
