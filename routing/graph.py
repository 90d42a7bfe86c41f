"""The graph that both engines search, made edge by edge as a search asks for it.

A state is a point and the heading in which goods leave it. Its kind says how they leave:

START   from the source, on a new lead
BUILD   from a unit, on a new belt
RIDE    on a piece that is there already
BRANCH  on such a piece, having paid for a junction at which to leave it
GOAL    not at all: this is the target

An edge is one straight run and the unit at its end. New units stand on key points: where the run crosses a
line given by the leg's ports, or by the edge of a machine or a belt nearby. A run that would break a conveyor
rule is no edge.
"""

import numpy as np

from hallplan.routing.estimates import estimate
from hallplan.routing.index import gather_run
from hallplan.routing.jit import inline, kernel
from hallplan.routing.network import is_end, least_distance, throughput
from hallplan.routing.paths import node_on
from hallplan.routing.rays import FROM_UNIT, cast
from hallplan.routing.records import (
    BRANCH,
    BUILD,
    EPS,
    GOAL,
    LEAD,
    MAX_EDGES,
    RIDE,
    START,
    Floor,
    Record,
    along,
    copy_point,
    far_side,
    near_side,
    sign_of,
)

_UP, _DOWN, _BOTH = 1, 2, 3  # the sides of a ray: toward higher and lower coordinates


@kernel
def _add_edge(floor: Floor, t: float, price: float, heading: int, kind: int, piece: int) -> None:
    ray, edge = floor.ray, floor.edges[floor.edge_count]
    edge.at[ray.heading & 1], edge.at[1 - (ray.heading & 1)] = sign_of(ray.heading) * t, ray.line
    edge.heading, edge.kind, edge.piece = heading, kind, piece
    edge.cost = (t - ray.start) * ray.rate + price
    edge.estimate = estimate(floor, edge)
    if edge.cost + edge.estimate <= ray.room and floor.edge_count < MAX_EDGES - 1:
        floor.edge_count += 1


@inline
def _toll(floor: Floor, t: float) -> float:
    """The extra price of a unit that would wall a waiting port in, or that has led to a clash before."""
    ray, query, toll = floor.ray, floor.query, 0.0
    for k in range(ray.axes):
        if EPS < abs(t - ray.axis[k]) < floor.belt.pitch - EPS:
            toll += query.unit[4] + 4 * floor.belt.pitch * (query.ride + query.build)
    for k in range(query.taboos):
        point = query.taboo[k]
        if (
            abs(along(point, ray.heading) - t) + abs(point[1 - (ray.heading & 1)] - ray.line)
            < floor.belt.half
        ):
            return np.inf
    return toll


@kernel
def _turn(floor: Floor, t: float, sides: int) -> None:
    ray, step = floor.ray, int(t * 1e5 + 1e12)
    seen, mark = ray.seen[step * 0x9E3779B1 >> 16 & 63], floor.expansions * 0x10000000001 + step
    done = seen.sides if seen.mark == mark else 0  # many things give the same line
    seen.mark, seen.sides, sides = mark, done | sides, sides & ~done
    if not sides:
        return
    price, up = ray.price + _toll(floor, t), 1 - (ray.heading & 1)
    if sides & _UP:
        _add_edge(floor, t, price, up, BUILD, -1)
    if sides & _DOWN:
        _add_edge(floor, t, price, up ^ 2, BUILD, -1)


@inline
def _key_point(floor: Floor, t: float, sides: int) -> None:
    if floor.ray.first - EPS <= t <= floor.ray.last + EPS:
        _turn(floor, t, sides)


@inline
def _lines_of_end(floor: Floor, index: int) -> None:
    ray, end, pitch = floor.ray, floor.ends[index], floor.belt.pitch
    t = along(floor.nodes[index].at, ray.heading)
    if (end.outward ^ ray.heading) & 1:
        for step in range(-1, 2):
            _key_point(floor, t + step * pitch, _BOTH)
    else:
        for step in range(2):
            _key_point(
                floor, t + (end.lead + step * pitch) * (1 if end.outward == ray.heading else -1), _BOTH
            )


@inline
def _lines_of_thing(floor: Floor, thing: Record) -> None:
    """Turn toward a barrier to skirt it, toward a piece alongside to join it, and beside a piece across."""
    ray, belt, side = floor.ray, floor.belt, 1 - (floor.ray.heading & 1)
    sides = _UP * (thing.hi[side] + belt.half > ray.line + EPS) | _DOWN * (
        thing.lo[side] - belt.half < ray.line - EPS
    )
    if thing.kind < LEAD:
        _key_point(floor, near_side(thing, ray.heading) - belt.half, sides)
        _key_point(floor, far_side(thing, ray.heading) + belt.half, sides)
    elif floor.effort.alone:
        return
    elif (thing.heading ^ ray.heading) & 1:
        t = along(floor.nodes[thing.tail].at, ray.heading)
        _key_point(floor, t - belt.pitch, sides)
        _key_point(floor, t + belt.pitch, sides)
        if thing.kind == LEAD and sides == _BOTH:
            _key_point(floor, t, sides)
    elif thing.kind == LEAD:
        depth = floor.ends[thing.tail].lead * (1 if thing.heading == ray.heading else -1)
        _key_point(floor, along(floor.nodes[thing.tail].at, ray.heading) + depth, sides)
    elif abs(floor.nodes[thing.tail].at[side] - ray.line) > belt.pitch - EPS:
        way = 1 if thing.heading == ray.heading else -1
        for node, inward in ((thing.tail, way), (thing.head, -way)):
            t = along(floor.nodes[node].at, ray.heading)
            if is_end(floor, node):
                _key_point(floor, t + inward * floor.ends[node].lead, sides)
            else:
                _key_point(floor, t, sides)


@kernel
def _turns(floor: Floor) -> None:
    """An edge for each key point on the part of the ray where a new unit may stand."""
    ray, leg, window = floor.ray, floor.legs[floor.query.leg], floor.edit.window
    ray.first = max(ray.first, near_side(window, ray.heading))
    ray.last = min(ray.last, far_side(window, ray.heading), ray.start + ray.room / ray.rate)
    if ray.first > ray.last + EPS:
        return
    _lines_of_end(floor, leg.target)
    _lines_of_end(floor, leg.source)
    span = ray.first - floor.belt.pitch - EPS, ray.last + floor.belt.pitch + EPS
    for k in range(gather_run(floor, ray.heading, ray.line, span, floor.effort.sight)):
        _lines_of_thing(floor, floor.things[floor.found[k]])


@inline
def _in_window(floor: Floor, t: float) -> bool:
    ray, window, side = floor.ray, floor.edit.window, 1 - (floor.ray.heading & 1)
    across = window.lo[side] <= ray.line <= window.hi[side]
    return across and near_side(window, ray.heading) <= t <= far_side(window, ray.heading)


@kernel
def _pass_unit(floor: Floor, t: float, arms_now: int, arms: int, toll: float) -> None:
    """The ways on from a point of the network, with `ray.arms`. `arms` includes the ray's own."""
    ray, unit, most = floor.ray, floor.query.unit, floor.belt.most_arms
    for heading in range(4):
        piece = ray.arms[heading]
        if heading == ray.heading ^ 2:
            continue
        if piece >= 0:
            if floor.things[piece].heading == heading and arms <= most:
                _add_edge(floor, t, toll + max(0.0, unit[arms] - unit[arms_now]), heading, RIDE, piece)
        elif arms < most and _in_window(floor, t):
            _add_edge(floor, t, toll + max(0.0, unit[arms + 1] - unit[arms_now]), heading, BUILD, -1)


@inline
def _has_room(floor: Floor, load: float) -> bool:
    return load + floor.legs[floor.query.leg].amount <= floor.belt.capacity


@inline
def _pass_node(floor: Floor, index: int, new_arms: int) -> None:
    node = floor.nodes[index]
    if floor.belt.capacity == np.inf or _has_room(floor, throughput(floor, node)):
        for heading in range(4):
            floor.ray.arms[heading] = node.arms[heading]
        _pass_unit(floor, along(node.at, floor.ray.heading), node.degree, node.degree + new_arms, 0.0)


@inline
def _meet(floor: Floor) -> None:
    """Join or cross the belt that a new one runs into."""
    ray, piece = floor.ray, floor.things[floor.ray.met]
    node, side = node_on(floor, piece, ray.heading, ray.line), 1 - (ray.heading & 1)
    if node >= 0:
        if not is_end(floor, node):
            _pass_node(floor, node, 1)
        return
    for end in (piece.tail, piece.head):
        if abs(floor.nodes[end].at[side] - ray.line) < least_distance(floor, end) - EPS:
            return
    if _has_room(floor, piece.load):
        for heading in range(4):
            ray.arms[heading] = ray.met if (heading ^ ray.heading) & 1 else -1
        _pass_unit(floor, ray.meets, 0, 3, _toll(floor, ray.meets))


@inline
def _build(floor: Floor, state: Record) -> None:
    ray, belt, query, leg = floor.ray, floor.belt, floor.query, floor.legs[floor.query.leg]
    target, port = floor.ends[leg.target], floor.nodes[leg.target].at
    arrival, owner = (
        along(port, ray.heading),
        floor.ends[leg.source].machine if state.kind == START else FROM_UNIT,
    )
    aimed = target.outward == ray.heading ^ 2 and abs(port[1 - (ray.heading & 1)] - ray.line) <= EPS
    aimed = aimed and arrival > ray.start
    cast(floor, owner, target.machine if aimed else -1)
    if aimed:
        shortest = belt.min_straight if state.kind == START else target.lead
        if (
            ray.meets > arrival
            and ray.reach > arrival - belt.half - EPS
            and arrival - ray.start > shortest - EPS
        ):
            _add_edge(floor, arrival, 0.0, ray.heading, GOAL, -1)
            return
        ray.reach = min(ray.reach, arrival - target.lead)
    step = belt.half / 4 if floor.effort.plain else belt.pitch
    ray.first = ray.start + (floor.ends[leg.source].lead if state.kind == START else step)
    if ray.first - EPS <= ray.meets <= ray.reach + EPS:
        _meet(floor)
    ray.last, ray.price = min(ray.reach, ray.meets - belt.spacing), query.unit[2]
    _turns(floor)


@inline
def _ride(floor: Floor, state: Record) -> None:
    ray, piece = floor.ray, floor.things[state.piece]
    arrival = along(floor.nodes[piece.head].at, ray.heading)
    at_tail = ray.start < along(floor.nodes[piece.tail].at, ray.heading) + EPS
    ray.first = ray.start + (least_distance(floor, piece.tail) if at_tail else floor.belt.pitch)
    ray.last, ray.price, ray.axes = arrival - least_distance(floor, piece.head), 0.0, 0
    if state.kind == BRANCH:
        _key_point(floor, ray.first, _BOTH)
        _key_point(floor, ray.last, _BOTH)
        _turns(floor)
        return
    if piece.head == floor.legs[floor.query.leg].target:
        _add_edge(floor, arrival, 0.0, ray.heading, GOAL, -1)
    elif not is_end(floor, piece.head):
        _pass_node(floor, piece.head, 0)
    window = floor.edit.window
    first = max(ray.first, near_side(window, ray.heading))
    if first <= ray.last + EPS and _in_window(floor, first):
        _add_edge(floor, ray.start, floor.query.unit[3], ray.heading, BRANCH, state.piece)


@kernel
def expand(floor: Floor, state: Record) -> int:
    """Put the edges from a state in `floor.edges`, and count them. Those beyond the bound are left out."""
    ray, query = floor.ray, floor.query
    ray.heading, ray.line = state.heading, state.at[1 - (state.heading & 1)]
    ray.start, ray.room = along(state.at, state.heading), query.bound - state.cost
    floor.edge_count = 0
    floor.expansions += 1
    if state.kind >= RIDE:
        ray.rate = query.ride
        _ride(floor, state)
    else:
        ray.rate = query.ride + query.build
        _build(floor, state)
    return floor.edge_count


@inline
def first_state(floor: Floor, state: Record) -> bool:
    """Fill in the state in which the query's leg sets out. False if the source's belt is full."""
    source = floor.legs[floor.query.leg].source
    state.heading = floor.ends[source].outward
    state.piece = -1 if floor.effort.alone else floor.nodes[source].arms[state.heading]
    state.kind, state.cost, state.parent = START if state.piece < 0 else RIDE, 0.0, -1
    copy_point(state.at, floor.nodes[source].at)
    return _has_room(floor, 0.0 if state.piece < 0 else floor.things[state.piece].load)
