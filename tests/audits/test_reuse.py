"""A run builds on nothing that was altered, and on no file that has lost a release."""

import os
import shutil

import pytest

from fishway.assets.steps import ingest
from fishway.warehouse import FishwayError

TABLES = ("raw.returns", "cohorts.eggs", "results.status", "results.reference_points")


def tables(project):
    return [project.rows(f"FROM {table} ORDER BY ALL") for table in TABLES]


def test_altered_rows_views_and_files_are_made_again(copied, assessed, fishway, by_hand, caplog):
    by_hand(
        copied,
        """
        UPDATE {raw.returns} SET fish = 401 WHERE fish = 400;
        UPDATE {results.reference_points} SET estimate = 1 WHERE quantity = 'lrp';
        DELETE FROM {cohorts.eggs} WHERE stock = 'south';
        INSERT INTO {results.status} SELECT * REPLACE (_part + 500 AS _part) FROM {results.status};
        UPDATE store.files SET zstd = 'x';
        CREATE OR REPLACE VIEW raw.stocks AS SELECT 'north' AS stock
        """,
    )
    assert copied.run().release == 3
    assert "altered by hand in" in caplog.text
    assert tables(copied) == tables(assessed)
    assert fishway("verify", copied).status == 0
    assert "raw.returns: altered by hand" in fishway("verify", copied, 2).out
    shutil.rmtree(copied.root / ".fishway")
    assert not copied.run().published


def test_an_edit_that_keeps_the_date_is_found_even_in_a_large_file(copied, by_hand, monkeypatch):
    monkeypatch.setattr(ingest, "_DIGESTED_BYTES", 0)
    copied.edit("data/returns/north.csv", "520", "530").run()
    before = copied.warehouse.stat()
    by_hand(copied, "UPDATE {raw.returns} SET fish = 531 WHERE fish = 530")
    os.utime(copied.warehouse, ns=(before.st_atime_ns, before.st_mtime_ns))
    copied.edit("data/south.csv", "300", "310")
    try:
        copied.run()
    except FishwayError as error:
        assert "though its date is the same" in str(error)
        copied.run()
    assert copied.value("SELECT fish FROM raw.returns WHERE year = 2020") == 530


def test_rot_that_changes_no_date_is_not_published_again(copied):
    assert not copied.run().published
    storage = copied.value("SELECT storage FROM store.shapes WHERE table_name = 'audit.settings'")
    block = copied.value(f"SELECT max(block_id) FROM pragma_storage_info('store.{storage}')")
    before = copied.warehouse.stat()
    with copied.warehouse.open("r+b") as file:
        file.seek(3 * 4096 + block * 2**18 + 100)
        file.write(b"rot")
    os.utime(copied.warehouse, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(FishwayError, match="damaged"):
        copied.edit("data/south.csv", "300", "310").run()


@pytest.mark.parametrize("witness", ["receipt", "report"])
def test_an_older_copy_stops_the_run_until_it_is_accepted(copied, fishway, caplog, witness):
    older = copied.warehouse.read_bytes()
    copied.edit("data/south.csv", "300", "310").run()
    if witness == "report":
        fishway("report", copied)
        shutil.rmtree(copied.root / ".fishway")
    said = fishway("run", copied.write({"assessment.duckdb": older}))
    assert said.status == 1
    assert "ends at release 2, but this project has published release 3" in said.error
    assert copied.warehouse.read_bytes() == older

    said = fishway("run", copied.edit("data/south.csv", "310", "300"), "--accept-older")
    assert "release 2 is up to date" in said.out
    assert "Going on from release 2" in caplog.text
    assert "Release 2 was computed" in (copied.root / "report.html").read_text(encoding="utf-8")
    assert (copied.root / "report-3-lost.html").exists() == (witness == "report")


def test_a_file_that_is_gone_starts_a_new_history_and_says_so(copied, caplog):
    copied.warehouse.unlink()
    assert copied.run().release == 1
    assert "is gone, with release 2 and any before it. A new history starts" in caplog.text
