import shutil
from xml.etree import ElementTree

import pytest
from PIL import Image
from typer.testing import CliRunner

from fishway.cli.app import app
from fishway.warehouse import FishwayError


@pytest.fixture
def folder(rivers, tmp_path):
    shutil.copy(rivers.warehouse, tmp_path)
    return tmp_path


def report(*arguments):
    return CliRunner().invoke(app, ["report", *map(str, arguments)], catch_exceptions=False)


def test_another_release_or_a_choice_of_stocks_leaves_the_main_report_alone(folder, rivers):
    report(folder)
    latest = (folder / "report.html").read_bytes()
    assert "report-1.html" in report(folder, "--release", 1).output
    assert (folder / "report-1.html").read_bytes() == rivers.first_report
    report(folder, "--stock", "plain")
    assert (folder / "report-stocks.html").read_bytes().count(b"<article") == 1
    assert (folder / "report.html").read_bytes() == latest != rivers.first_report


@pytest.mark.parametrize(
    ("option", "message"),
    [(("--release", 3), "The releases are 1 to 2"), (("--stock", "plane"), "no stock `plane`")],
)
def test_what_does_not_exist_is_named(folder, option, message):
    with pytest.raises(FishwayError, match=message):
        report(folder, *option)
    assert [path.name for path in folder.iterdir()] == ["assessment.duckdb"]


def test_the_page_cannot_be_written_over_the_warehouse(folder, rivers):
    assert report(folder, "--out", folder / "assessment.duckdb").exit_code == 2
    assert (folder / "assessment.duckdb").read_bytes() == rivers.warehouse.read_bytes()


def test_svg_files_are_the_pages_figures_with_names_that_any_system_allows(folder, rivers, parse):
    report(folder, "--figures", folder / "f", "--format", "svg", "--out", folder / "page.html")
    shown = {f.get("data-file"): f.find("svg") for f in parse(folder / "page.html").iter("figure")}
    files = list((folder / "f").glob("*.svg"))
    assert {file.stem for file in files} == set(shown)
    for file in files:
        assert set(file.name) <= set("abcdefghijklmnopqrstuvwxyz0123456789._-")
        assert list(ElementTree.parse(file).getroot().itertext()) == [*shown[file.stem].itertext()]
    assert rivers.names.note in (folder / "f" / "captions.txt").read_text(encoding="utf-8")


def test_png_files_are_fit_for_print(folder, rivers):
    said = report(folder, "--figures", folder / "f", "--stock", rivers.names.dollars).output
    files = list((folder / "f").glob("*.png"))
    assert f"Saved {len(files)} figures" in said
    assert all(file.name.startswith("5-x-river-") for file in files)
    with Image.open(files[0]) as image:
        assert (image.width, round(image.info["dpi"][0])) == (2000, 300)
    assert not (folder / "report.html").exists()
