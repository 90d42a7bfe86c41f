"""The graph that both engines search, made edge by edge as a search asks for it.

A state is a point and the heading in which goods leave it. Its kind says how they leave:

PORT    not yet: the source has no belt, and a choice of lines within the play
START   from the source, on a new lead
BUILD   from a unit, on a new belt
RIDE    on a piece that is there already
BRANCH  on such a piece, having paid for a junction at which to leave it
GOAL    not at all: this is the target

An edge is one straight run and the unit at its end. New units stand on key points: where the run crosses a
key line. A run that would break a conveyor rule is no edge.
"""

import numpy as np

from hallplan.compiled.geometry import EPS, along, copy_point, far_side, near_side
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.graph.key_lines import BOTH, add_turns, key_point
from hallplan.routing.graph.prices import add_edge, toll_at, unit_price
from hallplan.routing.graph.rays import FROM_UNIT, cast
from hallplan.routing.graph.state import BRANCH, BUILD, GOAL, PORT, RIDE, START, Search, State
from hallplan.routing.network.index import gather_run
from hallplan.routing.network.paths import node_on
from hallplan.routing.network.pieces import is_end, least_distance, throughput
from hallplan.routing.network.state import PIECE, Network
from hallplan.routing.network.today import straights_between

_ASIDE = (
    1.01  # a metre off a port's centre costs a little more than it can save, so play is used only at need
)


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
        onward = piece >= 0 and network.occupants[piece].heading == heading
        after = arms + (piece < 0)
        if after <= most and (onward or (piece < 0 and _in_window(network, search, t))):
            price = unit_price(
                network, search, t, arms_now, after, max(0.0, unit[after] - unit[arms_now]), toll
            )
            add_edge(network, search, t, price, heading, RIDE if onward else BUILD, piece)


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
        _pass_unit(network, search, ray.meets, 0, 3, toll_at(network, search, ray.meets))


@inline
def _build(network: Network, search: Search, state: State) -> None:
    ray, belt, query, leg = search.ray, network.belt, search.query, network.legs[search.query.leg]
    target, port = network.ends[leg.target], network.nodes[leg.target].at
    arrival, owner = (
        along(port, ray.heading),
        network.ends[leg.source].machine if state.kind == START else FROM_UNIT,
    )
    aside = abs(port[1 - (ray.heading & 1)] - ray.line)
    aimed = target.outward == ray.heading ^ 2 and aside <= query.play + EPS and arrival > ray.start
    if network.today.priced:
        ray.straights[0], ray.straights[1] = straights_between(network.today, ray.heading, ray.line, ray.line)
    cast(network, search, owner, target.machine if aimed else -1)
    if aimed:
        shortest = belt.min_straight if state.kind == START else target.lead
        if (
            ray.meets > arrival
            and ray.reach > arrival - belt.half - EPS
            and arrival - ray.start > shortest - EPS
        ):
            add_edge(network, search, arrival, _ASIDE * aside * ray.rate, ray.heading, GOAL, -1)
            if not (network.today.priced or search.weighted):  # or else a detour may be cheaper
                return
        ray.reach = min(ray.reach, arrival - target.lead)
    step = belt.half / 4 if search.effort.plain else belt.pitch
    ray.first = ray.start + (network.ends[leg.source].lead if state.kind == START else step)
    if ray.first - EPS <= ray.meets <= ray.reach + EPS:
        _meet(network, search)
    ray.last, ray.unit, ray.price = min(ray.reach, ray.meets - belt.spacing), 2, query.unit[2]
    add_turns(network, search)


@inline
def _ride(network: Network, search: Search, state: State) -> None:
    ray, piece = search.ray, network.occupants[state.piece]
    arrival = along(network.nodes[piece.head].at, ray.heading)
    at_tail = ray.start < along(network.nodes[piece.tail].at, ray.heading) + EPS
    ray.first = ray.start + (least_distance(network, piece.tail) if at_tail else network.belt.pitch)
    ray.last, ray.unit, ray.axes = arrival - least_distance(network, piece.head), 3, 0
    ray.price = search.query.unit[3] * network.today.priced  # then it depends on the place, and is paid there
    if state.kind == BRANCH:
        key_point(network, search, ray.first, BOTH)
        key_point(network, search, ray.last, BOTH)
        add_turns(network, search)
        return
    if piece.head == network.legs[search.query.leg].target:
        add_edge(network, search, arrival, 0.0, ray.heading, GOAL, -1)
    elif not is_end(network, piece.head):
        _pass_node(network, search, piece.head, 0)
    window = network.window
    first = max(ray.first, near_side(window, ray.heading))
    if first <= ray.last + EPS and _in_window(network, search, first):
        add_edge(
            network, search, ray.start, search.query.unit[3] - ray.price, ray.heading, BRANCH, state.piece
        )


@kernel
def _start_on(network: Network, search: Search, centre: float, line: float) -> None:
    ray, aside = search.ray, abs(line - centre)
    if aside <= network.belt.play + EPS:
        ray.line = line
        add_edge(network, search, ray.start, _ASIDE * aside * ray.rate, ray.heading, START, -1)


@inline
def _choose_line(network: Network, search: Search) -> None:
    """Within the play: its middle and its ends, and the lines of the target, of units ahead and of today."""
    ray, play, side = search.ray, network.belt.play, 1 - (search.ray.heading & 1)
    centre, target = ray.line, network.nodes[network.legs[search.query.leg].target].at[side]
    for line in (centre, centre - play, centre + play, target):
        _start_on(network, search, centre, line)
    for k in range(gather_run(network, ray.heading, centre, (ray.start, np.inf), play)):
        piece = network.occupants[network.found[k]]
        if piece.kind == PIECE:
            _start_on(network, search, centre, network.nodes[piece.tail].at[side])
            _start_on(network, search, centre, network.nodes[piece.head].at[side])
    first, stop = straights_between(network.today, ray.heading, centre - play, centre + play)
    for k in range(first, stop):
        _start_on(network, search, centre, network.today.lines[k])


@kernel
def expand(network: Network, search: Search, state: State) -> int:
    """Put the edges from a state in `search.edges`, and count them. Those beyond the bound are left out."""
    ray, query = search.ray, search.query
    ray.heading, ray.line = state.heading, state.at[1 - (state.heading & 1)]
    ray.start, ray.room = along(state.at, state.heading), query.bound - state.cost
    search.edge_count = ray.straights[0] = ray.straights[1] = 0
    search.expansions += 1
    ray.rate = query.ride if state.kind >= RIDE else query.ride + query.build
    if state.kind >= RIDE:
        _ride(network, search, state)
    elif state.kind == PORT:
        _choose_line(network, search)
    else:
        _build(network, search, state)
    return search.edge_count


@inline
def first_state(network: Network, search: Search, state: State) -> bool:
    """Fill in the state in which the query's leg sets out. False if the source's belt is full."""
    source = network.legs[search.query.leg].source
    state.heading = network.ends[source].outward
    state.piece = -1 if search.effort.alone else network.nodes[source].arms[state.heading]
    state.kind = RIDE if state.piece >= 0 else PORT if network.belt.play else START
    state.cost, state.parent = 0.0, -1
    copy_point(state.at, network.nodes[source].at)
    return _has_room(network, search, 0.0 if state.piece < 0 else network.occupants[state.piece].load)
