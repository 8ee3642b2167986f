"""Writes a scene as SVG, which serves both inside the page and as a file."""

from collections.abc import Iterable, Sequence
from html import escape

from ...analyses.contract.display.colours import INK
from .scene import DASHES, FONT_SIZE, Areas, Discs, Point, Scene, Shape, Strokes, Text, printable


def svg(scene: Scene, description: str) -> str:
    width, height = f"{scene.width:.0f}", f"{scene.height:.0f}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" role="img" aria-label="{_text(description)}" fill="{INK}" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}" '
        f'stroke-linejoin="round">{"".join(map(_element, scene.shapes))}</svg>'
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _path(runs: Iterable[Sequence[Point]], end: str = "") -> str:
    moves = ("M" + " ".join([f"{x:.1f},{y:.1f}" for x, y in run]) + end for run in runs)
    return "".join(moves).replace(".0", "")


def _optional(**attributes: object) -> str:
    return "".join(
        f' {name.replace("_", "-")}="{value}"' for name, value in attributes.items() if value
    )


def _element(shape: Shape) -> str:
    match shape:
        case Strokes() if shape.runs:
            dashes = _optional(stroke_dasharray=shape.dashed and " ".join(map(str, DASHES)))
            return (
                f'<path d="{_path(shape.runs)}" fill="none" stroke="{shape.colour}" '
                f'stroke-width="{shape.width:g}"{dashes}/>'
            )
        case Areas() if shape.outlines:
            faint = _optional(fill_opacity=shape.opacity < 1 and shape.opacity)
            return f'<path d="{_path(shape.outlines, "z")}" fill="{shape.colour}"{faint}/>'
        case Discs() if shape.discs:
            circles = [
                f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{r:.1f}"/>' for x, y, r in shape.discs
            ]
            style = _optional(stroke=shape.edge, fill_opacity=shape.opacity < 1 and shape.opacity)
            return f'<g fill="{shape.fill}"{style}>{"".join(circles)}</g>'
        case Text():
            x, y = f"{shape.x:.1f}", f"{shape.y:.1f}"
            style = _optional(
                text_anchor=shape.anchor != "start" and shape.anchor,
                fill=shape.colour != INK and shape.colour,
                font_size=shape.size != FONT_SIZE and shape.size,
                transform=shape.upright and f"rotate(-90 {x} {y})",
            )
            return f'<text x="{x}" y="{y}"{style}>{_text(shape.text)}</text>'
    return ""
