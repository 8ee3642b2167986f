"""Which edits of Fishway's own files give an analysis a new version."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from fishway.analyses.catalogue import model_module, model_names
from fishway.assets import code

ROOT = Path(__file__).resolve().parents[2]


def forget():
    for value in vars(code).values():
        if hasattr(value, "cache_clear"):
            value.cache_clear()


@pytest.fixture
def refitted_by(tmp_path, monkeypatch):
    """The models whose versions change when a line is added to some files of a copy."""
    for package in ("analyses", "models", "warehouse", "transforms"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(
        code,
        "find_spec",
        lambda name: SimpleNamespace(origin=tmp_path / name.partition(".")[2] / "__init__.py"),
    )

    def versions():
        forget()
        return {model: code.code_version(model_module(model)) for model in model_names()}

    def edit(*patterns):
        before, paths = versions(), [path for p in patterns for path in tmp_path.glob(p)]
        assert paths
        for path in paths:
            path.write_bytes(path.read_bytes() + b"\n")
        return {model for model, version in versions().items() if version != before[model]}

    yield edit
    forget()


def test_an_edit_of_a_query_s_file_refits_the_analysis_that_reads_it(refitted_by):
    assert refitted_by("analyses/salmon/calibration_years.sql") == {"angling_effort"}


def test_every_data_file_of_a_family_or_a_model_is_in_some_version(refitted_by):
    for package in ("analyses", "models"):
        for path in (ROOT / package).rglob("*.*"):
            if path.suffix not in (".py", ".pyc", ".typed"):
                assert refitted_by(path.relative_to(ROOT).as_posix()), path


def test_an_edit_of_a_figure_or_a_word_refits_nothing(refitted_by):
    drawing = ("*/figures.py", "*/figures/*.py", "*/words.py", "contract/display/*.py")
    assert refitted_by(*(f"analyses/{pattern}" for pattern in drawing)) == set()
