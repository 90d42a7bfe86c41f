"""How far a new belt can run from a point: `belt-gap` and `belt-clearance` as the search sees them."""

import numpy as np

from hallplan.routing.index import gather_run
from hallplan.routing.jit import inline, kernel
from hallplan.routing.paths import touch
from hallplan.routing.records import AISLE, EPS, LEAD, PIECE, Floor, Record, along, far_side, near_side

FROM_UNIT = -2  # in the place of a machine, where -1 is a door


@inline
def _stop_at(ray: Record, t: float) -> None:
    ray.reach = min(ray.reach, t)


@inline
def _see_piece(floor: Floor, index: int) -> None:
    """A belt is met head on or at right angles, or else it is in the way."""
    ray, piece = floor.ray, floor.things[index]
    t, side = touch(floor, piece, ray.heading, ray.line), 1 - (ray.heading & 1)
    tail, head = floor.nodes[piece.tail].at[side], floor.nodes[piece.head].at[side]
    if not min(tail, head) - EPS <= ray.line <= max(tail, head) + EPS:
        _stop_at(ray, near_side(piece, ray.heading) - floor.belt.half - floor.belt.gap)
    elif ray.start + EPS < t < ray.meets:
        ray.meets, ray.met = t, index


@inline
def _see_lead(floor: Floor, lead: Record) -> None:
    """A waiting lead may be passed where its port can still join in, and is in the way elsewhere."""
    ray, belt, leg = floor.ray, floor.belt, floor.legs[floor.query.leg]
    port, side = floor.nodes[lead.tail].at, 1 - (ray.heading & 1)
    if (lead.heading ^ ray.heading) & 1:
        t, depth = along(port, ray.heading), (ray.line - port[side]) * (1 - (lead.heading & 2))
        if depth > floor.ends[lead.tail].lead - EPS:
            if lead.tail != leg.source and lead.tail != leg.target:
                ray.axis[ray.axes] = t
                ray.axes = min(ray.axes + 1, len(ray.axis) - 1)
            elif t > ray.start + EPS:
                _stop_at(ray, t)
            return
    elif abs(ray.line - port[side]) <= EPS:
        return
    _stop_at(ray, near_side(lead, ray.heading) - belt.half - belt.gap)


@kernel
def cast(floor: Floor, owner: int, entering: int) -> None:
    """Find the ray's reach and the first belt that it meets.

    `owner` is the machine whose port it leaves, or FROM_UNIT; `entering` is the one whose port it aims at.
    """
    ray, belt = floor.ray, floor.belt
    heading, side = ray.heading, 1 - (ray.heading & 1)
    wall = 0.0 if heading & 2 else floor.hall[heading & 1]
    ray.reach = min(wall - belt.half, far_side(floor.edit.window, heading))
    ray.meets, ray.axes = np.inf, 0
    if not belt.half - EPS <= ray.line <= floor.hall[side] - belt.half + EPS:
        ray.reach = -np.inf
        return
    back = ray.start - (belt.half if owner == FROM_UNIT else 0.0) + EPS
    room = belt.half + belt.gap - EPS
    for k in range(gather_run(floor, heading, ray.line, (back - belt.gap, ray.reach + belt.pitch), room)):
        index = floor.found[k]
        thing = floor.things[index]
        if thing.kind >= LEAD:
            if floor.effort.alone:
                continue
            if thing.kind == PIECE:
                _see_piece(floor, index)
            else:
                _see_lead(floor, thing)
        elif (
            thing.lo[side] - belt.half + EPS < ray.line < thing.hi[side] + belt.half - EPS
            and far_side(thing, heading) > back
            and index != owner
            and index != entering
            and not (thing.kind == AISLE and (thing.heading ^ heading) & 1)
        ):
            _stop_at(ray, near_side(thing, heading) - belt.half)
