"""What a shortest-path search cannot see: whether a finished path fits itself, and the belts beside it."""

import numpy as np

from hallplan.compiled.geometry import EPS, Edges, along, distance, heading_between, sign_of
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.graph.state import GOAL, START, Search, State
from hallplan.routing.network.index import gather_run
from hallplan.routing.network.paths import touch
from hallplan.routing.network.pieces import least_length, throughput
from hallplan.routing.network.state import PIECE, Network


@inline
def _run(network: Network, p: np.ndarray, q: np.ndarray, is_first: bool, is_last: bool) -> Edges:
    """A run's centre line, cut short at a port, where the belt has no unit."""
    heading = heading_between(p, q)
    cut = sign_of(heading) * network.belt.half
    dx, dy = (0.0, cut) if heading & 1 else (cut, 0.0)
    x0, y0, x1, y1 = p[0] + dx * is_first, p[1] + dy * is_first, q[0] - dx * is_last, q[1] - dy * is_last
    return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


@inline
def _clash(network: Network, a: Edges, b: Edges) -> bool:
    return max(a[0] - b[2], b[0] - a[2], a[1] - b[3], b[1] - a[3]) < network.belt.spacing - EPS


@inline
def own_clash(network: Network, search: Search) -> int:
    """The later of two runs of the path found that come too close to each other; 0 if none do."""
    points, last = search.points, search.point_count - 2
    for late in range(2, last + 1):
        run = _run(network, points[late], points[late + 1], False, late == last)
        for early in range(late - 1):
            if _clash(network, _run(network, points[early], points[early + 1], early == 0, False), run):
                return late
    return 0


@kernel
def meets_own_way(network: Network, search: Search, index: int, edge: State) -> bool:
    """Whether an edge from a state comes too close to the way by which that state was reached."""
    state, turns = search.states[index], 0
    run = _run(network, state.at, edge.at, False, edge.kind == GOAL)
    while state.kind != START and state.parent >= 0:
        before = search.states[state.parent]
        turns += before.heading != state.heading
        is_first = before.kind == START or before.parent < 0
        if turns > 1 and _clash(network, _run(network, before.at, state.at, is_first, False), run):
            return True
        state = before
    return False


@kernel
def clashes_with_belts(network: Network, search: Search) -> bool:
    """Whether the path found runs against a belt, or near one that it does not meet."""
    belt = network.belt
    for run in range(search.point_count - 1):
        p, q = search.points[run], search.points[run + 1]
        heading = heading_between(p, q)
        start, stop, line = along(p, heading), along(q, heading), p[1 - (heading & 1)]
        before = belt.gap - EPS + belt.half * (run > 0)
        after = belt.gap - EPS + belt.half * (run < search.point_count - 2)
        for k in range(
            gather_run(network, heading, line, (start - before, stop + after), belt.half + belt.gap - EPS)
        ):
            piece = network.occupants[network.found[k]]
            if piece.kind == PIECE:
                near = touch(network, piece, heading, line)
                far = max(
                    along(network.nodes[piece.tail].at, heading), along(network.nodes[piece.head].at, heading)
                )
                against = piece.heading == heading ^ 2 and near < stop - EPS and far > start + EPS
                if against or near > stop + EPS or far < start - EPS:
                    return True
    return False


@kernel
def units_hold(network: Network, index: int) -> bool:
    """Whether every node on a laid path keeps `min-straight`, `no-crossing` and `capacity`."""
    leg, belt = network.legs[index], network.belt
    node = leg.source
    for k in range(1, leg.corner_count):
        heading = heading_between(network.nodes[node].at, network.nodes[leg.corners[k]].at)
        while node != leg.corners[k]:
            taken = network.occupants[network.nodes[node].arms[heading]]
            node = taken.head
            unit = network.nodes[node]
            if unit.degree > belt.most_arms or max(taken.load, throughput(network, unit)) > belt.capacity:
                return False
            for arm in range(4):
                if unit.arms[arm] >= 0:
                    piece = network.occupants[unit.arms[arm]]
                    length = distance(network.nodes[piece.tail].at, network.nodes[piece.head].at)
                    if length < least_length(network, piece.tail, piece.head) - EPS:
                        return False
    return True
