"""Figures that the example has no data for."""

import numpy as np
import pytest

from fishway.analyses.contract.display.chart import Points
from fishway.analyses.contract.display.release import Release
from fishway.report.page import Page
from fishway.warehouse import connect


def test_the_catch_curve_is_the_last_years_with_a_line_to_each_age_at_maturity(make_project):
    counts = [(2020, 3, 0, 70), (2020, 4, 1, 20), (2020, 5, 2, 9)]
    counts += [(2021, 3, 0, 80), (2021, 4, 1, 40), (2021, 5, 2, 20), (2021, 4, 0, 16)]
    counts += [(2021, 5, 1, 8)]
    rows = "".join(f"brook,{','.join(map(str, row))}\n" for row in counts)
    project = make_project(
        {
            "fishway.toml": '[analyses.curve]\nmodel = "catch_curve"\nempty_cells = "drop"\n',
            "data/age_samples.csv": "stock,year,age,previous_spawnings,fish\n" + rows,
        }
    )
    project.run()
    with connect(project.root) as connection:
        figures = [f for block in Page(Release(connection, 1)).blocks() for f in block.figures]
    (figure,) = [figure for figure in figures if figure.name == "catch-curve"]
    assert figure.title == "The catch curve of 2021"
    # These counts halve with each spawning, so the fit passes through them.
    lines = {mark.label: mark.y for mark in figure.drawing.marks if mark.label}
    assert list(lines) == ["Matured at 3", "Matured at 4"]
    assert np.concatenate([*lines.values()]) == pytest.approx([80, 40, 20, 16, 8])
    dots = [mark.y for mark in figure.drawing.marks if isinstance(mark, Points)]
    assert dots == [[80, 40, 20], [16, 8]]
