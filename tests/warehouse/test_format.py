import lzma
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from fishway.warehouse import FishwayError, connect, format, packing

HERE = Path(__file__).parent
OLD_CLIENT = HERE.parent.parent / "build" / "duckdb-1.1"
NORTH = "data/spawner_recruit/north.csv"
COUNT_ALL = """
import sys, duckdb
file = duckdb.connect(sys.argv[1], read_only=True)
print(duckdb.__version__)
for schema, name in file.execute(
    "SELECT table_schema, table_name FROM information_schema.tables ORDER BY ALL"
).fetchall():
    print(schema, name, len(file.execute(f'FROM "{schema}"."{name}"').fetchall()))
"""


@pytest.fixture(scope="module")
def two_releases(make_rivers):
    project = make_rivers()
    project.run()
    project.append(NORTH, "north,2020,300,700\n").run()
    return project


@pytest.fixture
def project(make_project, two_releases):
    return make_project(copy=two_releases.root)


def alter(project, statement):
    with duckdb.connect(project.warehouse) as connection:
        connection.execute(statement)


def assert_refused(project, message):
    before = project.warehouse.read_bytes()
    with pytest.raises(FishwayError, match=message):
        project.run()
    assert project.warehouse.read_bytes() == before


def test_duckdb_1_1_reads_every_table_and_view(two_releases, missing):
    if not OLD_CLIENT.is_dir():
        missing("`make test` installs DuckDB 1.1")

    def read(**variables):
        command = [sys.executable, "-c", COUNT_ALL, two_releases.warehouse]
        return subprocess.check_output(command, env=os.environ | variables, text=True).splitlines()

    (version, *old), (_, *new) = read(PYTHONPATH=str(OLD_CLIENT)), read()
    assert version.startswith("1.1.")
    assert old == new
    assert "history spawner_recruit 101" in old


def test_every_table_and_column_has_a_comment(two_releases):
    uncommented = two_releases.rows(
        """
        FROM (
            SELECT database_name, table_name, column_name, comment FROM duckdb_columns()
            UNION ALL SELECT database_name, view_name, NULL, comment FROM duckdb_views()
            UNION ALL SELECT database_name, table_name, NULL, comment FROM duckdb_tables()
        )
        WHERE database_name = 'assessment'
            AND (coalesce(comment, '') = '' OR comment LIKE 'Computed by %')
        """
    )
    assert uncommented == []


def test_packing_shrinks_the_file_and_keeps_every_release_and_comment(project, monkeypatch):
    comments = (
        "SELECT schema_name, table_name, column_name, comment FROM duckdb_columns() ORDER BY ALL"
    )
    before = project.warehouse.stat().st_size, history(project), project.rows(comments)
    monkeypatch.setattr(packing, "MOST_GROWTH", 1.0)
    project.append(NORTH, "north,2021,300,700\n").run()
    assert project.warehouse.stat().st_size < before[0]
    assert (history(project), project.rows(comments)) == before[1:]


def test_a_newer_format_is_refused(project):
    alter(project, "UPDATE store.format SET version = version + 1")
    assert_refused(project, "newer than this Fishway")


def test_another_database_is_refused(project):
    project.warehouse.unlink()
    alter(project, "CREATE TABLE mine (x INTEGER)")
    assert_refused(project, "not a Fishway warehouse")


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: b"stock,year\n" * 2000,
        lambda content: content[: len(content) // 2],
        lambda content: content[:4096] + bytes(8192) + content[12288:],
    ],
    ids=["empty", "text", "truncated", "headers"],
)
def test_a_damaged_warehouse_is_refused(project, damage):
    project.warehouse.write_bytes(damage(project.warehouse.read_bytes()))
    assert_refused(project, "damaged")


def test_one_flipped_bit_among_old_rows_is_found(project):
    storage = project.value("SELECT storage FROM store.shapes WHERE table_name = 'results.series'")
    block = project.value(f"SELECT max(block_id) FROM pragma_storage_info('store.{storage}')")
    content = bytearray(project.warehouse.read_bytes())
    content[3 * 4096 + block * 2**18 + 100] ^= 1
    project.warehouse.write_bytes(content)
    assert_refused(project, "damaged")


@pytest.fixture
def format_1(make_rivers):
    """Two releases of the simulated rivers, as the first format stored them."""
    stored = lzma.decompress((HERE / "format-1.duckdb.xz").read_bytes())
    return make_rivers().write({"assessment.duckdb": stored})


def history(project):
    with connect(project.root) as connection:
        return [
            connection.execute(
                f"SELECT {columns} FROM {table} WHERE release <= 2 ORDER BY ALL"
            ).fetchall()
            for table, columns in {
                "history.reference_points": "release, analysis, stock, quantity, estimate, q05",
                "history.spawner_recruit": "release, stock, year_class, spawners, recruits",
                "audit.inputs": "release, source_file, sha256",
                "audit.releases": "release, published_at, configuration",
            }.items()
        ]


def test_a_format_1_warehouse_opens_whole_and_takes_a_new_release(format_1):
    before = history(format_1)
    assert [len(rows) for rows in before[1:]] == [101, 4, 2]
    assert format_1.run().release == 3
    assert history(format_1) == before


def test_a_migration_runs_on_the_working_copy(format_1, monkeypatch):
    before, version = history(format_1), format.FORMAT_VERSION

    def add_a_column(connection):
        connection.execute("ALTER TABLE store.tags ADD COLUMN reason VARCHAR")

    monkeypatch.setattr(format, "FORMAT_VERSION", version + 1)
    monkeypatch.setattr(format, "MIGRATIONS", {**format.MIGRATIONS, version: add_a_column})
    format_1.run()
    assert format_1.value("FROM store.format") == version + 1
    assert format_1.rows("SELECT reason FROM store.tags") == []
    assert history(format_1) == before
