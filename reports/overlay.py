"""The change from today's layout, as shapes to lay over the floor plan."""

import math
from collections.abc import Iterator

from hallplan.model.change import STILL, Equipment
from hallplan.model.geometry import Box, Point
from hallplan.reports.evaluation import Evaluation, towards
from hallplan.reports.shapes import MOVING, Shape, around, arrow, corners
from hallplan.reports.words import number

_HEAD = 9  # points


def change_shapes(evaluation: Evaluation, pt: float) -> Iterator[Shape]:
    """Nothing without today's layout. Belts are not marked if today has none, since then all are new."""
    if not evaluation.today:
        return
    change, old, machines = evaluation.change, evaluation.today.poses, evaluation.instance.machine
    for name in change.added:
        if name in machines:
            yield Shape("added", corners(machines[name].body(evaluation.poses[name])))
    for name in change.retired:  # its size is not known
        (x, y), r, tip = (old[name].x, old[name].y), 5 * pt, f"{name}\nno longer needed"
        yield Shape("former", ((x - r, y), (x, y - r), (x + r, y), (x, y + r)), tip=tip)
    for name, metres in change.moves.items():
        was, now = old[name], evaluation.poses[name]
        turned = f", and turns from {was.facing} to {now.facing}" * (was.facing != now.facing)
        tip, body = f"{name}\nmoves {number(metres)} m{turned}", machines[name].body(now)
        yield Shape("former", corners(machines[name].body(was)), tip=tip)
        yield Shape("moved", corners(body))
        if metres > STILL:
            yield from _arrow((was.x, was.y), body, pt, tip)
    if (belt := evaluation.instance.conveyor) and evaluation.today.conveyors:
        for layer, equipment in (("kept", change.kept), ("new", change.new), ("removed", change.removed)):
            yield from (Shape(layer, corners(box)) for box in _outlines(equipment, belt.width / 2))


def _arrow(start: Point, body: Box, pt: float, tip: str) -> Iterator[Shape]:
    """It stops at the body, to leave the name legible, unless it starts in there."""
    (x, y), halves = body.centre, ((body.x1 - body.x0) / 2, (body.y1 - body.y0) / 2)
    way = x - start[0], y - start[1]
    inside = min(half / abs(part) for half, part in zip(halves, way, strict=True) if part)
    length = math.hypot(*way) * (1 - inside if inside < 0.8 else 1)
    size = min(_HEAD * pt, length)
    head = towards(start, (x, y), length - size / 2)
    yield Shape("moves", (start, head), closed=False, tip=tip)
    yield Shape("moves", arrow(head, way, size), fill=MOVING, width=0.3, tip=tip)


def _outlines(equipment: Equipment, half: float) -> Iterator[Box]:
    for start, end in equipment.straights:
        box, (dx, dy) = Box.spanning(start, end), (0.0, half) if start[1] == end[1] else (half, 0.0)
        yield Box(box.x0 - dx, box.y0 - dy, box.x1 + dx, box.y1 + dy)
    yield from (around(point, half, half) for point in equipment.units)
