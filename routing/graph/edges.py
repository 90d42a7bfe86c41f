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

from hallplan.compiled.geometry import (
    EPS,
    along,
    copy_point,
    far_side,
    near_side,
    sign_of,
)
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.graph.estimates import estimate
from hallplan.routing.graph.rays import FROM_UNIT, cast
from hallplan.routing.graph.state import (
    BRANCH,
    BUILD,
    GOAL,
    GRID,
    MAX_EDGES,
    RIDE,
    START,
    Search,
    State,
)
from hallplan.routing.network.index import gather_run
from hallplan.routing.network.paths import (
    node_on,
)
from hallplan.routing.network.pieces import (
    is_end,
    least_distance,
    throughput,
)
from hallplan.routing.network.state import (
    LEAD,
    Network,
    Occupant,
)

_UP, _DOWN, _BOTH = 1, 2, 3  # the sides of a ray: toward higher and lower coordinates
_DETOUR = 4  # pitches of belt that a port is taken to lose if a unit stands in front of it, off its axis


@kernel
def _add_edge(
    network: Network, search: Search, t: float, price: float, heading: int, kind: int, piece: int
) -> None:
    ray, edge = search.ray, search.edges[search.edge_count]
    edge.at[ray.heading & 1], edge.at[1 - (ray.heading & 1)] = sign_of(ray.heading) * t, ray.line
    edge.heading, edge.kind, edge.piece = heading, kind, piece
    edge.cost = (t - ray.start) * ray.rate + price
    edge.estimate = estimate(network, search, edge)
    if edge.cost + edge.estimate <= ray.room and search.edge_count < MAX_EDGES - 1:
        search.edge_count += 1


@inline
def _toll(network: Network, search: Search, t: float) -> float:
    """The extra price of a unit that would wall a waiting port in, or that has led to a clash before."""
    ray, query, toll = search.ray, search.query, 0.0
    for k in range(ray.axes):
        if EPS < abs(t - ray.axis[k]) < network.belt.pitch - EPS:
            toll += query.unit[4] + _DETOUR * network.belt.pitch * (query.ride + query.build)
    for k in range(query.taboos):
        point = query.taboo[k]
        if (
            abs(along(point, ray.heading) - t) + abs(point[1 - (ray.heading & 1)] - ray.line)
            < network.belt.half
        ):
            return np.inf
    return toll


@kernel
def _turn(network: Network, search: Search, t: float, sides: int) -> None:
    ray, step = search.ray, int(t * GRID + 1e12)
    seen, mark = ray.seen[step * 0x9E3779B1 >> 16 & 63], search.expansions * 0x10000000001 + step
    done = seen.sides if seen.mark == mark else 0  # many occupants give the same line
    seen.mark, seen.sides, sides = mark, done | sides, sides & ~done
    if not sides:
        return
    price, up = ray.price + _toll(network, search, t), 1 - (ray.heading & 1)
    if sides & _UP:
        _add_edge(network, search, t, price, up, BUILD, -1)
    if sides & _DOWN:
        _add_edge(network, search, t, price, up ^ 2, BUILD, -1)


@inline
def _key_point(network: Network, search: Search, t: float, sides: int) -> None:
    if search.ray.first - EPS <= t <= search.ray.last + EPS:
        _turn(network, search, t, sides)


@inline
def _lines_of_end(network: Network, search: Search, index: int) -> None:
    ray, end, pitch = search.ray, network.ends[index], network.belt.pitch
    t = along(network.nodes[index].at, ray.heading)
    if (end.outward ^ ray.heading) & 1:
        for step in range(-1, 2):
            _key_point(network, search, t + step * pitch, _BOTH)
    else:
        for step in range(2):
            _key_point(
                network,
                search,
                t + (end.lead + step * pitch) * (1 if end.outward == ray.heading else -1),
                _BOTH,
            )


@inline
def _lines_of_occupant(network: Network, search: Search, occupant: Occupant) -> None:
    """Turn toward a barrier to skirt it, toward a piece alongside to join it, and beside a piece across."""
    ray, belt, side = search.ray, network.belt, 1 - (search.ray.heading & 1)
    sides = _UP * (occupant.hi[side] + belt.half > ray.line + EPS) | _DOWN * (
        occupant.lo[side] - belt.half < ray.line - EPS
    )
    if occupant.kind < LEAD:
        _key_point(network, search, near_side(occupant, ray.heading) - belt.half, sides)
        _key_point(network, search, far_side(occupant, ray.heading) + belt.half, sides)
    elif search.effort.alone:
        return
    elif (occupant.heading ^ ray.heading) & 1:
        t = along(network.nodes[occupant.tail].at, ray.heading)
        _key_point(network, search, t - belt.pitch, sides)
        _key_point(network, search, t + belt.pitch, sides)
        if occupant.kind == LEAD and sides == _BOTH:
            _key_point(network, search, t, sides)
    elif occupant.kind == LEAD:
        depth = network.ends[occupant.tail].lead * (1 if occupant.heading == ray.heading else -1)
        _key_point(network, search, along(network.nodes[occupant.tail].at, ray.heading) + depth, sides)
    elif abs(network.nodes[occupant.tail].at[side] - ray.line) > belt.pitch - EPS:
        way = 1 if occupant.heading == ray.heading else -1
        for node, inward in ((occupant.tail, way), (occupant.head, -way)):
            t = along(network.nodes[node].at, ray.heading)
            if is_end(network, node):
                _key_point(network, search, t + inward * network.ends[node].lead, sides)
            else:
                _key_point(network, search, t, sides)


@kernel
def _turns(network: Network, search: Search) -> None:
    """An edge for each key point on the part of the ray where a new unit may stand."""
    ray, leg, window = search.ray, network.legs[search.query.leg], network.window
    ray.first = max(ray.first, near_side(window, ray.heading))
    ray.last = min(ray.last, far_side(window, ray.heading), ray.start + ray.room / ray.rate)
    if ray.first > ray.last + EPS:
        return
    _lines_of_end(network, search, leg.target)
    _lines_of_end(network, search, leg.source)
    span = ray.first - network.belt.pitch - EPS, ray.last + network.belt.pitch + EPS
    for k in range(gather_run(network, ray.heading, ray.line, span, search.effort.sight)):
        _lines_of_occupant(network, search, network.occupants[network.found[k]])


@inline
def _in_window(network: Network, search: Search, t: float) -> bool:
    ray, window, side = search.ray, network.window, 1 - (search.ray.heading & 1)
    across = window.lo[side] <= ray.line <= window.hi[side]
    return across and near_side(window, ray.heading) <= t <= far_side(window, ray.heading)


@kernel
def _pass_unit(network: Network, search: Search, t: float, arms_now: int, arms: int, toll: float) -> None:
    """The ways on from a point of the network, with `ray.arms`. `arms` includes the ray's own."""
    ray, unit, most = search.ray, search.query.unit, network.belt.most_arms
    for heading in range(4):
        piece = ray.arms[heading]
        if heading == ray.heading ^ 2:
            continue
        if piece >= 0:
            if network.occupants[piece].heading == heading and arms <= most:
                _add_edge(
                    network, search, t, toll + max(0.0, unit[arms] - unit[arms_now]), heading, RIDE, piece
                )
        elif arms < most and _in_window(network, search, t):
            _add_edge(
                network, search, t, toll + max(0.0, unit[arms + 1] - unit[arms_now]), heading, BUILD, -1
            )


@inline
def _has_room(network: Network, search: Search, load: float) -> bool:
    return load + network.legs[search.query.leg].amount <= network.belt.capacity


@inline
def _pass_node(network: Network, search: Search, index: int, new_arms: int) -> None:
    node = network.nodes[index]
    if network.belt.capacity == np.inf or _has_room(network, search, throughput(network, node)):
        for heading in range(4):
            search.ray.arms[heading] = node.arms[heading]
        _pass_unit(
            network, search, along(node.at, search.ray.heading), node.degree, node.degree + new_arms, 0.0
        )


@inline
def _meet(network: Network, search: Search) -> None:
    """Join or cross the belt that a new one runs into."""
    ray, piece = search.ray, network.occupants[search.ray.met]
    node, side = node_on(network, piece, ray.heading, ray.line), 1 - (ray.heading & 1)
    if node >= 0:
        if not is_end(network, node):
            _pass_node(network, search, node, 1)
        return
    for end in (piece.tail, piece.head):
        if abs(network.nodes[end].at[side] - ray.line) < least_distance(network, end) - EPS:
            return
    if _has_room(network, search, piece.load):
        for heading in range(4):
            ray.arms[heading] = ray.met if (heading ^ ray.heading) & 1 else -1
        _pass_unit(network, search, ray.meets, 0, 3, _toll(network, search, ray.meets))


@inline
def _build(network: Network, search: Search, state: State) -> None:
    ray, belt, query, leg = search.ray, network.belt, search.query, network.legs[search.query.leg]
    target, port = network.ends[leg.target], network.nodes[leg.target].at
    arrival, owner = (
        along(port, ray.heading),
        network.ends[leg.source].machine if state.kind == START else FROM_UNIT,
    )
    aimed = target.outward == ray.heading ^ 2 and abs(port[1 - (ray.heading & 1)] - ray.line) <= EPS
    aimed = aimed and arrival > ray.start
    cast(network, search, owner, target.machine if aimed else -1)
    if aimed:
        shortest = belt.min_straight if state.kind == START else target.lead
        if (
            ray.meets > arrival
            and ray.reach > arrival - belt.half - EPS
            and arrival - ray.start > shortest - EPS
        ):
            _add_edge(network, search, arrival, 0.0, ray.heading, GOAL, -1)
            return
        ray.reach = min(ray.reach, arrival - target.lead)
    step = belt.half / 4 if search.effort.plain else belt.pitch
    ray.first = ray.start + (network.ends[leg.source].lead if state.kind == START else step)
    if ray.first - EPS <= ray.meets <= ray.reach + EPS:
        _meet(network, search)
    ray.last, ray.price = min(ray.reach, ray.meets - belt.spacing), query.unit[2]
    _turns(network, search)


@inline
def _ride(network: Network, search: Search, state: State) -> None:
    ray, piece = search.ray, network.occupants[state.piece]
    arrival = along(network.nodes[piece.head].at, ray.heading)
    at_tail = ray.start < along(network.nodes[piece.tail].at, ray.heading) + EPS
    ray.first = ray.start + (least_distance(network, piece.tail) if at_tail else network.belt.pitch)
    ray.last, ray.price, ray.axes = arrival - least_distance(network, piece.head), 0.0, 0
    if state.kind == BRANCH:
        _key_point(network, search, ray.first, _BOTH)
        _key_point(network, search, ray.last, _BOTH)
        _turns(network, search)
        return
    if piece.head == network.legs[search.query.leg].target:
        _add_edge(network, search, arrival, 0.0, ray.heading, GOAL, -1)
    elif not is_end(network, piece.head):
        _pass_node(network, search, piece.head, 0)
    window = network.window
    first = max(ray.first, near_side(window, ray.heading))
    if first <= ray.last + EPS and _in_window(network, search, first):
        _add_edge(network, search, ray.start, search.query.unit[3], ray.heading, BRANCH, state.piece)


@kernel
def expand(network: Network, search: Search, state: State) -> int:
    """Put the edges from a state in `search.edges`, and count them. Those beyond the bound are left out."""
    ray, query = search.ray, search.query
    ray.heading, ray.line = state.heading, state.at[1 - (state.heading & 1)]
    ray.start, ray.room = along(state.at, state.heading), query.bound - state.cost
    search.edge_count = 0
    search.expansions += 1
    if state.kind >= RIDE:
        ray.rate = query.ride
        _ride(network, search, state)
    else:
        ray.rate = query.ride + query.build
        _build(network, search, state)
    return search.edge_count


@inline
def first_state(network: Network, search: Search, state: State) -> bool:
    """Fill in the state in which the query's leg sets out. False if the source's belt is full."""
    source = network.legs[search.query.leg].source
    state.heading = network.ends[source].outward
    state.piece = -1 if search.effort.alone else network.nodes[source].arms[state.heading]
    state.kind, state.cost, state.parent = START if state.piece < 0 else RIDE, 0.0, -1
    copy_point(state.at, network.nodes[source].at)
    return _has_room(network, search, 0.0 if state.piece < 0 else network.occupants[state.piece].load)
