"""How far a new belt can run from a point: `belt-gap` and `belt-clearance` as the search sees them."""

import numpy as np

from hallplan.compiled.geometry import EPS, along, far_side, near_side
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.graph.state import Ray, Search
from hallplan.routing.network.index import gather_run
from hallplan.routing.network.paths import touch
from hallplan.routing.network.state import AISLE, LEAD, PIECE, Network, Occupant

FROM_UNIT = -2  # in the place of a machine, where -1 is a door


@inline
def _stop_at(ray: Ray, t: float) -> None:
    ray.reach = min(ray.reach, t)


@inline
def _see_piece(network: Network, search: Search, index: int) -> None:
    """A belt is met head on or at right angles, or else it is in the way."""
    ray, piece = search.ray, network.occupants[index]
    t, side = touch(network, piece, ray.heading, ray.line), 1 - (ray.heading & 1)
    tail, head = network.nodes[piece.tail].at[side], network.nodes[piece.head].at[side]
    if not min(tail, head) - EPS <= ray.line <= max(tail, head) + EPS:
        _stop_at(ray, near_side(piece, ray.heading) - network.belt.half - network.belt.gap)
    elif ray.start + EPS < t < ray.meets:
        ray.meets, ray.met = t, index


@inline
def _see_lead(network: Network, search: Search, lead: Occupant) -> None:
    """A waiting lead may be passed where its port can still join in, and is in the way elsewhere."""
    ray, belt, leg = search.ray, network.belt, network.legs[search.query.leg]
    port, side = network.nodes[lead.tail].at, 1 - (ray.heading & 1)
    if (lead.heading ^ ray.heading) & 1:
        t, depth = along(port, ray.heading), (ray.line - port[side]) * (1 - (lead.heading & 2))
        if depth > network.ends[lead.tail].lead - EPS:
            if lead.tail != leg.source and lead.tail != leg.target:
                ray.axis[ray.axes] = t
                ray.axes = min(ray.axes + 1, len(ray.axis) - 1)
            elif t > ray.start + EPS:
                _stop_at(ray, t + belt.play)
            return
    elif abs(ray.line - port[side]) <= belt.play + EPS:
        return
    _stop_at(ray, near_side(lead, ray.heading) - belt.half - belt.gap)


@kernel
def cast(network: Network, search: Search, owner: int, entering: int) -> None:
    """Find the ray's reach and the first belt that it meets.

    `owner` is the machine whose port it leaves, or FROM_UNIT; `entering` is the one whose port it aims at.
    """
    ray, belt = search.ray, network.belt
    heading, side = ray.heading, 1 - (ray.heading & 1)
    wall = 0.0 if heading & 2 else network.hall.extent[heading & 1]
    ray.reach = min(wall - belt.half, far_side(network.window, heading))
    ray.meets, ray.axes = np.inf, 0
    if not belt.half - EPS <= ray.line <= network.hall.extent[side] - belt.half + EPS:
        ray.reach = -np.inf
        return
    back = ray.start - (belt.half if owner == FROM_UNIT else 0.0) + EPS
    room = belt.half + belt.gap - EPS
    for k in range(gather_run(network, heading, ray.line, (back - belt.gap, ray.reach + belt.pitch), room)):
        index = network.found[k]
        occupant = network.occupants[index]
        if occupant.kind >= LEAD:
            if search.effort.alone:
                continue
            if occupant.kind == PIECE:
                _see_piece(network, search, index)
            else:
                _see_lead(network, search, occupant)
        elif (
            occupant.lo[side] - belt.half + EPS < ray.line < occupant.hi[side] + belt.half - EPS
            and far_side(occupant, heading) > back
            and index != owner
            and index != entering
            and not (occupant.kind == AISLE and (occupant.heading ^ heading) & 1)
        ):
            _stop_at(ray, near_side(occupant, heading) - belt.half)
