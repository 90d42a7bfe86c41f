"""From the strokes of the walls to the hall's unit, size, origin and angle."""

import numpy as np
import shapely
from shapely import affinity

from hallplan.instances.cad.drawing import Drawing, Stroke
from hallplan.instances.cad.floor import THICKEST_WALL, Finder
from hallplan.instances.cad.linework import SLOPPY, Points, Shapes, network, segments
from hallplan.instances.cad.rectangles import span
from hallplan.instances.cad.site import Site, local
from hallplan.instances.cad.squaring import inner_bounds, main_angle
from hallplan.instances.draft import Draft
from hallplan.instances.options import PlanFile, Reading
from hallplan.model import limits
from hallplan.model.errors import InputError
from hallplan.model.geometry import Box, Point
from hallplan.model.instance import METRES_PER
from hallplan.model.plan import PLAN_UNITS, Plan

SHORTEST, LONG, LONGEST = 10, 300, 500  # metres: the halls by which a missing unit is guessed
SMALLEST = 1.0  # metres: a plan that is smaller has the wrong unit
STRAY = 0.01  # of the lines' length may lie anywhere, without counting for the plan's size
WALL_SHARE = 0.05  # of the plan's size: no wall is thicker, in case the unit is wrong


def survey(
    drawing: Drawing,
    file: PlanFile,
    walls: list[Stroke],
    things: list[Stroke],
    draft: Draft,
    reading: Reading,
) -> tuple[Site, Shapes]:
    """The site, and the network of the walls on it. `things` help to tell a frame from the hall."""
    place = f"{drawing.path}, layer {', '.join(sorted({repr(s.layer) for s in walls})) or repr(file.hall)}"
    pieces = segments([shapely.LineString(stroke.points) for stroke in walls])
    if not len(pieces):
        fault = "there are no lines here; name the layer with the hall's outline"
        raise InputError(f"{place}: {fault}\n{drawing.describe()}")
    extent = _extent(pieces)
    unit = _unit(drawing, file, span(extent), reading)
    size = span(extent) * PLAN_UNITS[unit].metres
    if not SMALLEST <= size <= limits.METRES:
        raise InputError(
            f"{place}: in {unit}, the walls span {size:.3g} m; give the true unit with --plan-unit"
        )
    near = Plan.from_dict({"x": extent.x0, "y": extent.y0, "unit": unit})  # small numbers are more exact
    thickest = min(THICKEST_WALL, WALL_SHARE * size)

    def spell(point: Point) -> str:
        return "{:.12g},{:.12g}".format(*near.rounded(near.to_plan(point), 2))

    marks = [near.to_hall(stroke.box.centre) for stroke in things]
    hint = f"In {unit} they span {size:.3g} m; if that is wrong, give --plan-unit"
    finder = Finder(place, spell, marks, file.at and near.to_hall(file.at), thickest, hint)
    lines = network((local(stroke, near).points for stroke in walls), thickest, place)
    floor = finder.floor(lines).simplify(1e-5)
    for notice in finder.notices:
        reading.tell(place, notice)
    reading.left_out.extend(finder.left_out)

    angle = main_angle(floor)
    upright = affinity.rotate(floor, -angle, (0, 0))
    box = inner_bounds(upright, thickest)
    if (cut := Box(*upright.bounds).overhang(box)) > SLOPPY:
        reading.tell(place, f"left out gateways, niches or the slant of a wall, up to {cut:.2g} m deep")
    x, y = near.rounded(near.replace(angle=angle).to_plan(box[:2]), 6)
    plan = near.replace(x=x, y=y, angle=angle)
    hall = Box(0.0, 0.0, round(box.x1 - box.x0, 6), round(box.y1 - box.y0, 6))
    if not 5 <= span(hall) <= 2000:
        fault = f"in {unit}, the hall is {hall.x1:g} × {hall.y1:g} m"
        reading.tell(place, f"warning: {fault}; if that is wrong, give --plan-unit")
    turn = np.radians(angle)
    matrix = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    floor, lines = (shapely.transform(s, lambda p: p @ matrix - box[:2]) for s in (floor, lines))
    floor = shapely.intersection(shapely.make_valid(floor), shapely.box(*hall), grid_size=1e-6)
    return Site(drawing.path, plan, hall, floor, draft, reading), lines


def _extent(pieces: Points) -> Box:
    weights = np.repeat(np.linalg.norm(pieces[:, 1] - pieces[:, 0], axis=1), 2)
    ends = []
    for values in pieces.reshape(-1, 2).T:
        order = np.argsort(values)
        shares = np.cumsum(weights[order]) / weights.sum()
        ends.append(values[order][np.searchsorted(shares, (STRAY, 1 - STRAY))].tolist())
    return Box(ends[0][0], ends[1][0], ends[0][1], ends[1][1])


def _unit(drawing: Drawing, file: PlanFile, length: float, reading: Reading) -> str:
    if unit := file.unit or drawing.unit:
        return unit
    lengths = {unit: length * METRES_PER[unit] for unit in ("mm", "cm", "m")}
    likely = [unit for unit, metres in lengths.items() if SHORTEST <= metres <= LONG]
    likely = likely or [unit for unit, metres in lengths.items() if SHORTEST <= metres <= LONGEST]
    fault = f"the plan states no unit, and its walls span {length:g} units"
    if len(likely) != 1:
        raise InputError(f"{drawing.path}: {fault}; give --plan-unit ({' or '.join(likely or METRES_PER)})")
    reading.tell(drawing.path, f"{fault}; took them as {likely[0]} (--plan-unit changes that)")
    return likely[0]
