"""A report made from kept sections is the one that would be made afresh."""

import sys

import duckdb
import pytest

from fishway.report import keeping, write_report
from fishway.report.sections import kept
from fishway.warehouse import connect


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a report with the cache of this name. Gives its bytes, and the stocks drawn afresh."""
    drawn, stock_blocks = [], kept.stock_blocks
    monkeypatch.setattr(
        kept, "stock_blocks", lambda whole, one: drawn.append(one.name) or stock_blocks(whole, one)
    )

    def report(warehouse, home, release=None):
        drawn.clear()
        with monkeypatch.context() as patch, connect(warehouse) as connection:
            patch.setenv("FISHWAY_HOME", str(tmp_path / home))
            write_report(connection, tmp_path / "report.html", release)
        return (tmp_path / "report.html").read_bytes(), set(drawn)

    return report


def test_after_an_edit_only_that_river_is_drawn_and_the_bytes_are_the_same(make_salmon, write):
    project = make_salmon({"north": [300, 250], "south": [900, 800]}, {"made_up": [90, 100]})
    project.run()
    assert write(project.root, "used")[1] == {"north", "south", "made_up"}
    project.edit("data/returns.csv", "north,2002,large,250", "north,2002,large,25").run()
    page, drawn = write(project.root, "used")
    assert drawn == {"north"}
    assert page == write(project.root, "empty")[0]
    assert write(project.root, "used", 1) == (write(project.root, "other", 1)[0], set())


def test_rows_that_were_altered_under_the_same_versions_are_drawn_afresh(rivers, write, tmp_path):
    sound, _ = write(rivers.root, "used")
    altered = tmp_path / "altered.duckdb"
    altered.write_bytes(rivers.warehouse.read_bytes())
    with duckdb.connect(altered) as connection:
        storage = "SELECT storage FROM store.shapes WHERE table_name = 'results.series'"
        ((table,),) = connection.execute(storage).fetchall()
        connection.execute(f"UPDATE store.{table} SET q95 = 2 * q95 WHERE stock = 'made_up'")
    assert write(altered, "used")[1] == {"made_up"}
    assert write(rivers.root, "used") == (sound, set())


def test_an_edit_of_the_drawing_code_or_a_damaged_piece_draws_again(
    rivers, write, tmp_path, monkeypatch
):
    page, every = write(rivers.root, "used")
    for piece in (tmp_path / "used/cache/report/pieces").iterdir():
        piece.write_bytes(piece.read_bytes().replace(b"Critical", b"Healthy!")[:-1])
    assert write(rivers.root, "used") == (page, every)
    monkeypatch.setattr(keeping, "drawing_version", lambda: "another")
    assert write(rivers.root, "used") == (page, every)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")
def test_a_folder_that_others_can_write_is_not_read(rivers, write, tmp_path):
    page, every = write(rivers.root, "shared")
    (tmp_path / "shared/cache/report/pieces").chmod(0o777)
    assert write(rivers.root, "shared") == (page, every)


def test_a_section_that_reads_beyond_its_own_rows_is_never_kept(rivers, write, monkeypatch):
    counted = kept.stock_blocks

    def nosy(catalogue, stock):
        if stock.name == "plain":
            catalogue.release.rows("results.status", "stock, year")
        return counted(catalogue, stock)

    monkeypatch.setattr(kept, "stock_blocks", nosy)
    write(rivers.root, "used")
    assert write(rivers.root, "used")[1] == {"plain"}


def test_a_full_cache_loses_its_oldest_pieces(tmp_path, monkeypatch):
    monkeypatch.setenv("FISHWAY_HOME", str(tmp_path))
    monkeypatch.setattr(keeping, "MOST_PIECES", 4)
    shelf = keeping.Shelf()
    for key in range(5):
        shelf.put(key, b"piece")
    shelf.prune()
    assert len(list(shelf.folder.iterdir())) == 2
