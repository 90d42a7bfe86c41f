"""What a shortest-path search cannot see: whether a finished path fits itself, and the belts beside it."""

import numpy as np

from hallplan.compiled.geometry import EPS, along, distance, heading_between
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.graph.state import Search
from hallplan.routing.network.index import gather_run
from hallplan.routing.network.paths import touch
from hallplan.routing.network.pieces import least_length, throughput
from hallplan.routing.network.state import PIECE, Network


@inline
def _extent(network: Network, search: Search, run: int, axis: int) -> tuple[float, float]:
    """A run's centre line on one axis, cut short at a port, where the belt has no unit."""
    p, q = search.points[run], search.points[run + 1]
    cut = 0.0 if abs(q[axis] - p[axis]) < EPS else np.copysign(network.belt.half, q[axis] - p[axis])
    start, stop = p[axis] + cut * (run == 0), q[axis] - cut * (run == search.point_count - 2)
    return min(start, stop), max(start, stop)


@inline
def own_clash(network: Network, search: Search) -> int:
    """The later of two runs of the path found that come too close to each other; 0 if none do."""
    for late in range(2, search.point_count - 1):
        for early in range(late - 1):
            apart = -np.inf
            for axis in range(2):
                a, b = _extent(network, search, early, axis), _extent(network, search, late, axis)
                apart = max(apart, a[0] - b[1], b[0] - a[1])
            if apart < network.belt.spacing - EPS:
                return late
    return 0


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
