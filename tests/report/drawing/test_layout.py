from io import BytesIO
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from fishway.analyses.contract.display import colours
from fishway.analyses.contract.display.chart import (
    Axis,
    Band,
    Chart,
    Level,
    Line,
    Names,
    Points,
    years,
)
from fishway.report.drawing.layout import lay_out
from fishway.report.drawing.png import png
from fishway.report.drawing.scene import Areas, Discs, Strokes, Text
from fishway.report.drawing.svg import svg


def of_kind(scene, kind, **equal):
    shapes = [shape for shape in scene.shapes if isinstance(shape, kind)]
    return [s for s in shapes if all(getattr(s, name) == value for name, value in equal.items())]


def read_off(scene, y):
    """What a reader takes a height to be, from the labels of the vertical axis."""
    ticks = of_kind(scene, Text, anchor="end")
    values = [float(tick.text.replace(",", "").replace("−", "-")) for tick in ticks]
    return np.polyval(np.polyfit([tick.y - 4 for tick in ticks], values, 1), y)


@pytest.mark.parametrize(
    ("axis", "values", "title", "read"),
    [
        (Axis("Catch", "kg"), [12, 870], "Catch (kg)", [12, 870]),
        (Axis("Catch", "kg"), [1.5e4, 3.3e5], "Catch (thousand kg)", [15, 330]),
        (Axis("Eggs"), [4.252e6, 3e7], "Eggs (millions)", [4.252, 30]),
        (Axis("Rate", "of eggs", kind="percent"), [0.011, 0.023], "Rate (% of eggs)", [1.1, 2.3]),
        (Axis("Residual"), [-0.0031, 0.0007], "Residual", [-0.0031, 0.0007]),
    ],
)
def test_a_value_can_be_read_off_its_axis(axis, values, title, read):
    scene = lay_out(Chart(years(), axis, [Points([2000, 2001], values)]))
    (points,) = of_kind(scene, Discs)
    assert [text.text for text in of_kind(scene, Text, upright=True)] == [title]
    assert read_off(scene, [y for _, y, _ in points.discs]) == pytest.approx(read)


def test_a_logarithmic_axis_puts_points_on_their_ticks():
    axis = Axis("Capacity", kind="log", include=())
    scene = lay_out(Chart(years(), axis, [Points([1, 2, 3], [10, 1000, 100_000])]))
    ticks = {text.text: text.y - 4 for text in of_kind(scene, Text, anchor="end")}
    heights = [y for _, y, _ in of_kind(scene, Discs)[0].discs]
    assert heights == pytest.approx([ticks["10"], ticks["1k"], ticks["100k"]])


def test_a_missing_year_is_a_gap_and_a_zero_is_not():
    line = Line([2000, 2001, 2002, 2003, 2004, 2006, 2007], [5, 0, 4, None, 3, 2, 1], yearly=True)
    scene = lay_out(Chart(years(), Axis("Fish"), [line]))
    (strokes,) = of_kind(scene, Strokes, colour=colours.BLUE)
    assert [len(run) for run in strokes.runs] == [3, 2]
    ((_, alone, _),) = of_kind(scene, Discs)[0].discs
    assert read_off(scene, alone) == pytest.approx(3)


def test_one_vague_year_does_not_flatten_the_others():
    marks = [Band([1, 2, 3], [5, 5, 5], [12, 1e9, 12]), Line([1, 2, 3], [10, 10, 10])]
    scene = lay_out(Chart(years(), Axis("Fish"), marks))
    (outline,) = of_kind(scene, Areas)[0].outlines
    assert 12 < read_off(scene, min(y for _, y in outline)) < 21


def test_the_names_of_close_levels_do_not_overlap():
    levels = [Level("y", 100 + index, name) for index, name in enumerate(("LRP", "USR", "TR"))]
    scene = lay_out(Chart(years(), Axis("Eggs"), [*levels, Line([1, 2], [0, 5000])]))
    lrp, usr, tr = (of_kind(scene, Text, text=level.name)[0].y for level in levels)
    assert lrp - usr >= 11 <= usr - tr


VALUES = st.none() | st.floats(-1e15, 1e15) | st.sampled_from([0.0, 1.0])


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(VALUES, VALUES, VALUES), max_size=4),
    st.sampled_from(["number", "whole", "percent", "log"]),
    st.sampled_from([(), (0,)]),
)
def test_any_values_are_drawn_inside_the_picture(rows, kind, include):
    x, low, high = ([row[index] for row in rows] for index in range(3))
    axis = Axis("Any", kind=kind, include=include)
    scene = lay_out(Chart(axis, axis, [Band(x, low, high), Line(x, low), Points(x, high)]))
    points = [point for shape in of_kind(scene, Strokes) for run in shape.runs for point in run]
    points += [point for shape in of_kind(scene, Areas) for run in shape.outlines for point in run]
    points += [(x, y) for shape in of_kind(scene, Discs) for x, y, _ in shape.discs]
    assert all(0 <= x <= scene.width and 0 <= y <= scene.height for x, y in points)


def test_both_formats_draw_a_point_in_its_place_and_take_text_as_text():
    name = "<b>$x^{$</b>\x07"
    marks = [Points([1, 9], [3, 7], colour=colours.VERMILION, radius=5), Names([1], [3], [name])]
    scene = lay_out(Chart(Axis("x"), Axis("y"), marks))
    root = ElementTree.fromstring(svg(scene, name))
    assert "<b>$x^{$</b>\ufffd" in root.itertext()
    image = Image.open(BytesIO(png(scene))).convert("RGB")
    scale = image.width / float(root.get("width"))
    centres = [
        [scale * float(c.get(at)) for at in ("cx", "cy")] for c in root.findall(".//{*}circle")
    ]
    assert [image.getpixel(centre) for centre in centres] == [(0xD5, 0x5E, 0)] * 2
