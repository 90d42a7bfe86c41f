"""What pictures are made of, and how each layer looks. Places are in metres, with y upwards."""

import math
from typing import NamedTuple

from hallplan.model.geometry import Box, Point

INK, MUTED, RED = "#1d2733", "#5b6877", "#d11a2a"
MOVING, BUILDING = "#c2410c", "#12873f"  # what moves, and what is new
FONTS = ("Helvetica", "Arial", "Liberation Sans", "DejaVu Sans")
SHADES = ("#b3d7f0", "#74b2df", "#3d87c6", "#1c5aa0", "#0b2f66")  # of belts, by fifths of the highest load


class Style(NamedTuple):
    fill: str | None
    stroke: str | None
    width: float = 0.5  # points
    dashed: bool = False
    opacity: float = 1.0  # of the fill


STYLES = {  # from the bottom layer to the top
    "floor": Style("#ffffff", None),
    "grid": Style(None, "#e7ebef"),
    "aisles": Style("#fdf0b8", "#d1ac27", 0.6, dashed=True, opacity=0.75),
    "zones": Style("#dfe6ee", "#9fadbd", 0.4, dashed=True, opacity=0.5),
    "obstacles": Style("#69727d", "#454c55"),
    "hall": Style(None, INK, 2.0),
    "removed": Style("#f3b8bd", "#b5545c", 0.5, dashed=True, opacity=0.55),
    "former": Style("#ffedd5", MOVING, 0.8, dashed=True, opacity=0.4),
    "machines": Style("#fbfcfd", "#36465a", 0.9),
    "fixed": Style("#c3cdd9", "#36465a", 1.5),
    "moved": Style("#fb923c", MOVING, 1.6, opacity=0.25),
    "added": Style("#4ade80", BUILDING, 1.6, opacity=0.25),
    "flows": Style(None, "#5b9bd0", 0.8, dashed=True),
    "belts": Style(SHADES[2], "#1c4674", 0.3),
    "turns": Style("#ffd36b", "#6b4a00", 0.4),
    "junctions": Style("#f28a3c", "#5e2a00", 0.4),
    "crossings": Style("#c9a2ec", "#41196b", 0.4),
    "symbols": Style(None, INK, 0.45),
    "kept": Style(None, "#1c4674", 0.3),
    "new": Style(None, BUILDING, 1.7),
    "arrows": Style("#ffffff", SHADES[-1], 0.4),
    "inlets": Style("#1b9a62", None),
    "outlets": Style("#b8336a", None),
    "doors": Style("#14a3a3", "#0a5c5c"),
    "moves": Style(MOVING, MOVING, 1.3),
    "violations": Style(RED, RED, 1.3, opacity=0.25),
    "scale": Style(None, MUTED, 0.6),
}


class Shape(NamedTuple):
    """A polygon, or with `closed` false a line."""

    layer: str
    points: tuple[Point, ...]
    closed: bool = True
    fill: str | None = None  # in place of the layer's
    width: float | None = None  # likewise
    tip: str = ""  # its figures
    tags: str = ""  # the legs (l0, l1, ...) and violations (v1, ...) that it belongs to
    owner: str = ""  # the machine that it moves with


class Label(NamedTuple):
    text: str
    at: Point  # halfway up the line
    size: float  # points
    colour: str = INK
    anchor: str = "middle"  # or "start" or "end"
    upright: bool = True  # or else read from the right
    bold: bool = False
    halo: bool = False
    layer: str = "labels"
    owner: str = ""


class Picture(NamedTuple):
    box: Box
    pt: float  # the metres in one point on paper
    shapes: list[Shape]
    labels: list[Label]

    def layers(self) -> dict[str, list[Shape]]:
        """The shapes by layer, bottom first."""
        layers: dict[str, list[Shape]] = {name: [] for name in STYLES}
        for shape in self.shapes:
            layers[shape.layer].append(shape)
        return {name: shapes for name, shapes in layers.items() if shapes}


def corners(box: Box) -> tuple[Point, ...]:
    return (box.x0, box.y0), (box.x1, box.y0), (box.x1, box.y1), (box.x0, box.y1)


def around(point: Point, dx: float, dy: float) -> Box:
    return Box(point[0] - dx, point[1] - dy, point[0] + dx, point[1] + dy)


def arrow(centre: Point, direction: Point, size: float) -> tuple[Point, ...]:
    scale = size / 2 / (math.hypot(*direction) or 1.0)
    (x, y), dx, dy = centre, direction[0] * scale, direction[1] * scale
    return (x + dx, y + dy), (x - dx - dy, y - dy + dx), (x - dx + dy, y - dy - dx)


def unit_shapes(kind: str, centre: Point, width: float, tip: str = "", tags: str = "") -> list[Shape]:
    """A square with a symbol, which tells the kinds apart without colour."""
    (x, y), r = centre, width / 2
    a, b, c, d = square = corners(around(centre, r, r))
    diamond = (x - r, y), (x, y - r), (x + r, y), (x, y + r), (x - r, y)
    lines: dict[str, list[tuple[Point, ...]]] = {"junction": [diamond], "crossing": [(a, c), (b, d)]}
    symbols = [Shape("symbols", line, closed=False, tags=tags) for line in lines.get(kind, ())]
    return [Shape(f"{kind}s", square, tip=tip, tags=tags), *symbols]
