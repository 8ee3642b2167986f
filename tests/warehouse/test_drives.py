"""Shared drives, synced folders and Windows, each by what it is documented to do."""

import errno
import os
import shutil
from pathlib import Path

import duckdb
import pytest

from fishway.report import write_report
from fishway.warehouse import FishwayError, connect, connection, packing, replacing
from fishway.warehouse.export.files import export_release

STOCKS = "data/stocks.csv"


@pytest.fixture(scope="module")
def published(make_project):
    project = make_project({"fishway.toml": "", STOCKS: "stock,lrp_eggs\nnorth,1000\n"})
    project.run()
    return project


@pytest.fixture
def project(make_project, published):
    return make_project(copy=published.root).append(STOCKS, "south,2000\n")


def test_folders_that_cannot_be_removed_and_files_that_are_held_for_a_moment(
    project, monkeypatch, tmp_path
):
    replace, held = Path.replace, set()

    def in_use(*_, **__):
        raise PermissionError(errno.EACCES, "Le fichier est utilisé par un autre processus")

    def on_second_try(source, target):
        if source not in held:
            held.add(source)
            in_use()
        return replace(source, target)

    odd = project.root.rename(project.root.with_name("50%20 rivers? [2] #'é"))
    project = type(project)(odd)
    monkeypatch.setattr(os, "rmdir", in_use)
    monkeypatch.setattr(Path, "replace", on_second_try)
    monkeypatch.setattr(replacing, "RENAME_WAITS", (0,))
    monkeypatch.setattr(packing, "MOST_GROWTH", 0.1)
    assert project.run().release == 2
    assert project.append(STOCKS, "east,3000\n").run().release == 3
    with connect(odd) as warehouse:
        write_report(warehouse, odd / "report.html")
    made = []
    mkdir = os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode: (made.append(mode), mkdir(path, mode)))
    export_release(odd, "3", tmp_path / "s.csv", "csv", ["raw.stocks"], overwrite=False)
    assert "east" in (tmp_path / "s.csv").read_text(encoding="utf-8")
    # On Windows, a folder of mode 0o700 hands its owner-only rights on to its files.
    assert made == [0o777]


def test_a_link_to_another_drive_stays_a_link(project, tmp_path, monkeypatch):
    target = Path(shutil.move(project.warehouse, tmp_path / "shared.duckdb"))
    project.warehouse.symlink_to(target)
    replace = Path.replace

    def within_a_drive(source, other):
        if (source.parent == tmp_path) != (other.parent == tmp_path):
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return replace(source, other)

    monkeypatch.setattr(Path, "replace", within_a_drive)
    assert project.run().release == 2
    assert project.warehouse.readlink() == target
    assert list(tmp_path.iterdir()) == [target]
    target.unlink()
    with pytest.raises(FishwayError, match="Connect its drive"):
        project.run()


def test_a_lock_is_known_in_any_language_and_no_refusal_is_called_damage(project, monkeypatch):
    attach, opened = connection.attach, Path.open

    def locked(path, **options):
        if path == project.warehouse:
            raise duckdb.IOException("Le processus ne peut pas accéder au fichier")
        return attach(path, **options)

    def refused(path, *arguments, **options):
        if path == project.warehouse:
            raise PermissionError(errno.EACCES, "Accès refusé", str(path))
        return opened(path, *arguments, **options)

    monkeypatch.setattr(connection, "attach", locked)
    assert project.rows("SELECT stock FROM raw.stocks") == [("north",)]
    monkeypatch.setattr(Path, "open", refused)
    for attempt in (project.run, lambda: connect(project.root)):
        with pytest.raises(FishwayError, match="cannot be read: Accès refusé") as refusal:
            attempt()
        assert "new history" not in str(refusal.value)
