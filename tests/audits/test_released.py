"""The example, with the warehouse that the first release wrote on another machine."""

import re
import tarfile

import pytest

from fishway.audits import verify
from fishway.warehouse import connect

CHEAP = (
    '[analyses.gulf_rivers]\nmodel = "transfer"\nusr_ratio = 3.8\nstocks = ["margaree_salmon"]\n'
)


@pytest.fixture
def released(make_project, field_data, missing):
    archive = field_data.parent / "releases" / "5d2255c.tar.xz"
    if not archive.is_file():
        missing(f"no released example at {archive}")
    project = make_project()
    with tarfile.open(archive) as packed:
        packed.extractall(project.root, filter="data")
    return project


def history(project, columns=None):
    """Each view over the releases: its columns, and the count and a hash of its first two."""
    with connect(project.root) as connection:
        columns = columns or dict(
            connection.execute(
                "SELECT table_name, list(column_name) FROM duckdb_columns() "
                "WHERE schema_name = 'history' GROUP BY 1"
            ).fetchall()
        )
        query = "SELECT count(*), sum(hash({})) FROM history.{} WHERE release <= 2"
        return columns, {
            view: connection.execute(
                query.format(", ".join(f'"{name}"' for name in names), view)
            ).fetchall()
            for view, names in columns.items()
        }


def test_it_opens_whole_runs_and_keeps_its_history(released, fishway, monkeypatch):
    columns, before = history(released)
    assert before["status"][0][0] > 400
    # Rebuilding the whole example takes a minute. Whether the file was altered needs none of it.
    monkeypatch.setattr(verify, "_rebuild", lambda stored, found, *_: found)
    assert fishway("verify", released, 2, "--format", "json").json["findings"] == []
    assert (
        "s_lrp"
        in fishway("trace", released, "margaree_salmon_ricker", "margaree_salmon", "s_lrp").out
    )

    text = (released.root / "fishway.toml").read_text(encoding="utf-8")
    blocks = re.split(r"(?m)^(?=\[)", text)
    kept = "".join(block for block in blocks if not re.match(r"\[+analyses\.", block))
    assert released.write({"fishway.toml": kept + CHEAP}).run().release == 3
    assert history(released, columns)[1] == before
    assert fishway("verify", released, 2, "--format", "json").json["findings"] == []
    assert fishway("diff", released, 2, 3).status == 0
    page = released.root / "old.html"
    arguments = ("--release", 2, "--stock", "margaree_salmon", "--out", page)
    assert fishway("report", released, *arguments).status == 0
    assert "margaree_salmon" in page.read_text(encoding="utf-8")
