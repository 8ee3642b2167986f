"""Turns a scene into pixels, with matplotlib and the font that comes with it."""

from io import BytesIO

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon

from .scene import DASHES, Areas, Discs, Scene, Shape, Strokes, Text, printable

# A scene's pixel is drawn as a point, so a figure is a page's text wide: 17 cm at 300 dpi.
_POINTS_PER_INCH = 72
_DOTS_PER_INCH = 300
_ALIGNMENT = {"start": "left", "middle": "center", "end": "right"}


def png(scene: Scene) -> bytes:
    with style.context("default"):
        figure = Figure((scene.width / _POINTS_PER_INCH, scene.height / _POINTS_PER_INCH))
        FigureCanvasAgg(figure)
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
        axes.set_axis_off()
        for order, shape in enumerate(scene.shapes):
            _draw(shape, axes, order)
        image = BytesIO()
        figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return image.getvalue()


def _draw(shape: Shape, axes: Axes, order: int) -> None:
    match shape:
        case Strokes():
            for run in shape.runs:
                x, y = zip(*run, strict=True)
                line = Line2D(x, y, linewidth=shape.width, color=shape.colour, zorder=order)
                line.set_solid_capstyle("butt")
                if shape.dashed:
                    line.set_dashes([length / shape.width for length in DASHES])
                axes.add_artist(line)
        case Areas():
            for outline in shape.outlines:
                fill = (shape.colour, shape.opacity)
                axes.add_artist(Polygon(outline, facecolor=fill, linewidth=0, zorder=order))
        case Discs():
            fill, edge = (shape.fill, shape.opacity), shape.edge or "none"
            for *centre, radius in shape.discs:
                disc = Circle((centre[0], centre[1]), radius, facecolor=fill, edgecolor=edge)
                disc.set_zorder(order)
                axes.add_artist(disc)
        case Text():
            axes.text(
                shape.x,
                shape.y,
                printable(shape.text),
                color=shape.colour,
                fontsize=shape.size,
                horizontalalignment=_ALIGNMENT[shape.anchor],
                rotation=90 * shape.upright,
                rotation_mode="anchor",
                parse_math=False,
                zorder=order,
            )
