"""What surrounds the floor plan: rulers, the legend and the title."""

from collections.abc import Iterator

from hallplan.model.geometry import Box
from hallplan.reports.evaluation import EmptyHall, Evaluation
from hallplan.reports.scene import POINT, Items, picture, scene
from hallplan.reports.shapes import (
    MUTED,
    RED,
    SHADES,
    Label,
    Picture,
    Shape,
    around,
    arrow,
    corners,
    unit_shapes,
)
from hallplan.reports.words import counted, number, round_step, shortened, text_width

NAMES = {
    "machines": "machine",
    "fixed": "fixed machine",
    "zones": "clearance",
    "inlets": "in port",
    "outlets": "out port",
    "doors": "door",
    "obstacles": "obstacle",
    "aisles": "aisle",
    "turns": "turn",
    "junctions": "junction",
    "crossings": "crossing",
    "flows": "flow without a belt",
    "moved": "moved machine",
    "moves": "its move",
    "former": "today's place",
    "added": "new machine",
    "kept": "kept belt",
    "new": "new belt",
    "removed": "belt taken away",
    "violations": "violation",
}
NARROWEST = 720  # points, for the title and the legend


def sheet(evaluation: Evaluation) -> Picture:
    """The drawing that is handed out."""
    plan = ruled(scene(evaluation, evaluation.faults), evaluation)
    box, pt = plan.box, plan.pt
    spare = max(0.0, NARROWEST * pt - (box.x1 - box.x0)) / 2
    left, right = box.x0 - spare + 16 * pt, box.x1 + spare - 16 * pt
    key = legend(plan, evaluation.peak, Box(left, box.y0, right, box.y0))
    title = shortened(evaluation.instance.name, ((right - left) / pt - 160) / 20)
    state, colour = _state(evaluation)
    heading = [
        Label(title, (left, box.y1 + 30 * pt), 20, anchor="start", bold=True),
        Label(" · ".join(_facts(evaluation)), (left, box.y1 + 8 * pt), 10.5, MUTED, "start"),
        Label(state, (right, box.y1 + 30 * pt), 11, colour, "end", bold=True),
        Label(f"1:{number(pt / POINT)} at full size", (right, box.y1 + 8 * pt), 10.5, MUTED, "end"),
    ]
    whole = Box(left - 16 * pt, key.box.y0 - 8 * pt, right + 16 * pt, box.y1 + 56 * pt)
    return Picture(whole, pt, plan.shapes + key.shapes, plan.labels + key.labels + heading)


def ruled(plan: Picture, evaluation: Evaluation) -> Picture:
    """With a grid, and a ruler in metres along two walls."""
    box, pt, hall = plan.box, plan.pt, evaluation.instance.hall
    left, bottom = min(box.x0 - 6 * pt, -38 * pt), min(box.y0 - 6 * pt, -38 * pt)
    step = round_step(45 * pt)
    items: list[Shape | Label] = [*plan.shapes, *plan.labels]
    for way, size, across, edge in (
        (1, hall.length, hall.width, bottom),
        (-1, hall.width, hall.length, left),
    ):
        lines = [("scale", (0.0, edge), (size, edge))]
        ticks = [count * step for count in range(int(size / step) + 1)]
        lines += [("grid", (tick, 0.0), (tick, across)) for tick in ticks]
        for tick in [*(tick for tick in ticks if size - tick > 32 * pt), size]:
            lines.append(("scale", (tick, edge), (tick, edge - 4 * pt)))
            x, y = (tick, edge - 11 * pt)[::way]
            text = number(tick) + " m" * (tick == size)
            items.append(Label(text, (x, y), 9, MUTED, upright=way == 1, layer="scale"))
        for layer, p, q in lines:
            items.append(Shape(layer, tuple((a, b) if way == 1 else (b, a) for a, b in (p, q)), closed=False))
    right, top = max(box.x1 + 8 * pt, hall.length + 38 * pt), max(box.y1 + 8 * pt, hall.width + 36 * pt)
    return picture(Box(left - 22 * pt, bottom - 22 * pt, right, top), pt, items)


def legend(plan: Picture, peak: float, above: Box) -> Picture:
    """The layers that the plan uses, in rows below `above` and as wide as it."""
    pt, used = plan.pt, {shape.layer for shape in plan.shapes}
    items: list[Shape | Label] = []
    x, y = above.x0, above.y0 - 12 * pt
    for layer in (layer for layer in NAMES if layer in used):
        width = (text_width(NAMES[layer]) * 10 + 32) * pt
        if x + width > above.x1:
            x, y = above.x0, y - 18 * pt
        items += [
            *_sample(layer, x + 7 * pt, y, pt),
            Label(NAMES[layer], (x + 19 * pt, y), 10, anchor="start"),
        ]
        x += width
    y -= 22 * pt
    if "belts" in used:
        items += _loads(above.x0, y, pt, peak)
        y -= 12 * pt
    return picture(Box(above.x0 - 2 * pt, y - 8 * pt, above.x1, above.y0), pt, items)


def _sample(layer: str, x: float, y: float, pt: float) -> list[Shape]:
    if layer in ("turns", "junctions", "crossings"):
        return unit_shapes(NAMES[layer], (x, y), 10 * pt)
    if layer in ("inlets", "outlets", "doors"):
        return [Shape(layer, arrow((x, y), (1, 0), 8 * pt))]
    if layer in ("kept", "new"):
        return [Shape(layer, corners(around((x, y), 7 * pt, 3 * pt)), fill=SHADES[1])]
    if layer == "moves":
        line = Shape(layer, ((x - 7 * pt, y), (x + 2 * pt, y)), closed=False)
        return [line, Shape(layer, arrow((x + 4 * pt, y), (1, 0), 6 * pt), width=0.3)]
    if layer == "flows":
        return [Shape(layer, ((x - 7 * pt, y), (x + 7 * pt, y)), closed=False, width=1.5)]
    return [Shape(layer, corners(around((x, y), 7 * pt, 5 * pt)))]


def _loads(x: float, y: float, pt: float, peak: float) -> Items:
    yield Label("belt, by load", (x, y), 10, anchor="start")
    for index, shade in enumerate(SHADES):
        centre = x + (98 + 52 * index) * pt, y
        yield Shape("belts", corners(around(centre, 26 * pt, 4.5 * pt)), fill=shade)
        yield Shape("arrows", arrow(centre, (1, 0), 6 * pt))
    for index in range(len(SHADES) + 1):
        yield Label(number(peak * index / len(SHADES)), (x + (72 + 52 * index) * pt, y - 12 * pt), 9, MUTED)


def _facts(evaluation: Evaluation) -> Iterator[str]:
    instance = evaluation.instance
    yield f"{number(instance.hall.length)} × {number(instance.hall.width)} m"
    yield counted(len(evaluation.poses), "fixed machine" if isinstance(evaluation, EmptyHall) else "machine")
    if evaluation.priced:
        yield f"handling cost {number(evaluation.costs[0])}"
        if instance.conveyor:
            yield f"conveyor cost {number(evaluation.costs[1])}"
    if evaluation.today:
        yield f"{len(evaluation.change.moves)} moved, change cost {number(evaluation.change.cost)}"


def _state(evaluation: Evaluation) -> tuple[str, str]:
    if isinstance(evaluation, EmptyHall):
        return "Empty hall", MUTED
    if evaluation.faults:
        return f"Invalid: {counted(len(evaluation.faults), 'violation')}", RED
    return ("Floor plan", MUTED) if evaluation.priced else ("No conveyors", RED)
