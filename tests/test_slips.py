"""Small versions of the benchmarks slips.py and slips_alarms.py."""

import importlib
from pathlib import Path

import pytest


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent.parent / "benchmarks")
    return importlib.import_module


@pytest.mark.slow
def test_slips_that_move_a_result_are_refused_or_named(load, tmp_path):
    slips = load("slips")
    clean = {method: slips.rivers.salmon(method, 30, 1) for method in ("supplied", "fence")}
    figures = slips.figures(slips.study(tmp_path, clean, each=2, seed=1))
    assert figures["slips"] >= 50
    assert figures["named"] and figures["refused"]
    assert figures["share_caught"] >= 0.95, figures["missed_slips"]


def test_clean_stocks_seldom_get_more_than_a_note(load, tmp_path_factory):
    """The curves of these designs are determined, so a caution here is a false alarm."""
    study = load("slips_alarms")
    salmon, alewives = (tmp_path_factory.mktemp("clean") for _ in range(2))
    study.scale.write_project(salmon, 40)
    study.write_stocks(alewives, study.aged, range(1000, 1020), study.CATCH_CURVES)
    counts = [study.alarms(root)["simulated"] for root in (salmon, alewives)]
    assert [each["stocks"] for each in counts] == [40, 20]
    assert sum(each.get("any", 0) for each in counts) <= 1
