"""Follows the pages that tell a reader what to do. test_wheel.py follows the README."""

import csv
import re
import shutil
import statistics
import sys
from pathlib import Path

import pytest

from fishway import analyses
from fishway.cli.scaffold import EXAMPLE
from fishway.report import write_report
from fishway.warehouse import connect


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def beside_demo(example, empty_folder):
    shutil.copytree(example.root / "data", "demo/data")
    shutil.copy(example.warehouse, "demo")


def test_the_tutorial_prints_what_it_shows(manual, empty_folder):
    _, checked, *_ = manual["docs/tutorial.md"].follow()
    assert "not read" not in checked, "between them, the two sources read every column"
    with connect("my-river") as warehouse:
        eggs = warehouse.sql(
            "SELECT abundance FROM history.status WHERE year = 2024 ORDER BY release"
        )
        assert eggs.fetchall() == [(260 * 480 + 165 * 6483,), (260 * 480 + 125 * 6483,)]
    assert Path("advice.xlsx").is_file()
    assert "borrowed from the Margaree" in Path("my-river/report.html").read_text(encoding="utf-8")


def test_the_sql_page_connects_in_each_way(manual, beside_demo):
    page = manual["docs/sql.md"]
    assert all("margaree_salmon" in printed for printed in page.follow())
    names = {}
    for block in page.blocks("python"):
        exec(block.text, names)
    assert list(names["pairs"].year_class) == list(range(1961, 2014))
    assert "margaree_salmon" in set(names["status"].stock)
    (in_r,) = re.findall(r'"(SELECT .*)"', page.blocks("r")[0].text)
    with connect("demo") as warehouse:
        assert len(warehouse.execute(in_r, ["margaree_salmon"]).fetchall()) == len(names["pairs"])


def forget_families():
    """A process looks for families once."""
    for name, module in list(sys.modules.items()):
        if name.startswith("fishway.analyses.indices"):
            del sys.modules[name]
        elif name.startswith(("fishway.analyses", "fishway.report", "fishway.assets")):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()


@pytest.fixture(scope="module")
def extended(manual, make_project, tmp_path_factory):
    """A project with the manual's own transform and family, and its report."""
    folder = tmp_path_factory.mktemp("analyses")
    (folder / "indices").mkdir()
    (folder / "indices/__init__.py").touch()
    for block in manual["docs/architecture.md"].blocks("python"):
        if block.file:
            (folder / block.file).write_text(block.text, encoding="utf-8")
    project = make_project(
        {
            "transforms/release_rates.sql": manual["docs/transforms.md"].blocks("sql")[0].text,
            "data/indices.csv": """
                stock,name,year,value
                north,cpue,2020,1
                north,cpue,2021,2
                north,cpue,2022,6
                north,cpue,2023,
                north,larval,2022,100
                south,cpue,2022,4
            """,
            "fishway.toml": """
                [analyses.typical]
                model = "mean_index"
                index = "cpue"
            """,
        },
    )
    shutil.copy(EXAMPLE / "margaree_salmon/data/angling_catches.csv", project.root / "data")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(analyses, "__path__", [*analyses.__path__, str(folder)])
        forget_families()
        try:
            project.run(allow_partial=True)
            with connect(project.root) as connection:
                write_report(connection, project.root / "report.html")
        finally:
            forget_families()
    return project


def test_the_guide_s_analysis_needs_no_other_file(extended):
    assert extended.rows("SELECT stock, quantity, estimate, se FROM results.parameters") == [
        ("north", "mean", 3, pytest.approx(statistics.stdev([1, 2, 6]) / 3**0.5))
    ]
    failure = extended.value("SELECT message FROM results.fits WHERE stock = 'south'")
    assert "cpue has fewer than two years" in failure
    assert extended.value(
        "SELECT count(*) FROM audit.column_lineage "
        "WHERE step = 'typical' AND source_table = 'raw.indices' AND source_column = 'value'"
    )


def test_the_guide_s_figure_words_and_caveat_are_in_the_report(extended):
    page = (extended.root / "report.html").read_text(encoding="utf-8")
    assert page.count('data-file="north.typical.') == 1
    for text in ("Good and poor years", "Mean of the index", "A typical year", "blank in 2023"):
        assert text in page


def test_the_guide_s_transform_is_stored_and_checked(extended):
    with (extended.root / "data/angling_catches.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["year"] == "2000"]
    kept, released = (sum(float(row[fate]) for row in rows) for fate in ("retained", "released"))
    share = extended.value("SELECT share_released FROM history.release_rates WHERE year = 2000")
    assert share == pytest.approx(released / (kept + released))
    warnings = extended.rows("SELECT message FROM audit.warnings")
    assert any("No fish were released on margaree_salmon in 1961" in text for (text,) in warnings)


def test_the_status_page_s_ladder_passes_through_each_zone(manual, empty_folder):
    manual["docs/status.md"].follow()
    with connect("my-ladder") as warehouse:
        assert warehouse.sql("SELECT zone, removal_status FROM results.status").fetchall() == [
            ("critical", "over"),
            ("cautious", None),
            ("healthy", "under"),
        ]
