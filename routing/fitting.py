"""What a shortest-path search cannot see: whether a finished path fits itself, and the belts beside it."""

import numpy as np

from hallplan.routing.index import gather_run
from hallplan.routing.jit import inline, kernel
from hallplan.routing.network import is_end, throughput
from hallplan.routing.paths import touch
from hallplan.routing.records import EPS, PIECE, Floor, along, distance, heading_between


@inline
def _extent(floor: Floor, run: int, axis: int) -> tuple[float, float]:
    """A run's centre line on one axis, cut short at a port, where the belt has no unit."""
    p, q = floor.points[run], floor.points[run + 1]
    cut = 0.0 if abs(q[axis] - p[axis]) < EPS else np.copysign(floor.belt.half, q[axis] - p[axis])
    start, stop = p[axis] + cut * (run == 0), q[axis] - cut * (run == floor.point_count - 2)
    return min(start, stop), max(start, stop)


@inline
def own_clash(floor: Floor) -> int:
    """The later of two runs of the path found that come too close to each other; 0 if none do."""
    for late in range(2, floor.point_count - 1):
        for early in range(late - 1):
            apart = -np.inf
            for axis in range(2):
                a, b = _extent(floor, early, axis), _extent(floor, late, axis)
                apart = max(apart, a[0] - b[1], b[0] - a[1])
            if apart < floor.belt.spacing - EPS:
                return late
    return 0


@kernel
def clashes_with_belts(floor: Floor) -> bool:
    """Whether the path found runs against a belt, or near one that it does not meet."""
    belt = floor.belt
    for run in range(floor.point_count - 1):
        p, q = floor.points[run], floor.points[run + 1]
        heading = heading_between(p, q)
        start, stop, line = along(p, heading), along(q, heading), p[1 - (heading & 1)]
        before = belt.gap - EPS + belt.half * (run > 0)
        after = belt.gap - EPS + belt.half * (run < floor.point_count - 2)
        for k in range(
            gather_run(floor, heading, line, (start - before, stop + after), belt.half + belt.gap - EPS)
        ):
            piece = floor.things[floor.found[k]]
            if piece.kind == PIECE:
                near = touch(floor, piece, heading, line)
                far = max(
                    along(floor.nodes[piece.tail].at, heading), along(floor.nodes[piece.head].at, heading)
                )
                against = piece.heading == heading ^ 2 and near < stop - EPS and far > start + EPS
                if against or near > stop + EPS or far < start - EPS:
                    return True
    return False


@inline
def least_length(floor: Floor, tail: int, head: int) -> float:
    """The least distance between the two nodes of a piece."""
    units = 2 - is_end(floor, tail) - is_end(floor, head)
    return floor.belt.pitch if units == 2 else floor.belt.min_straight + units * floor.belt.half


@kernel
def units_hold(floor: Floor, index: int) -> bool:
    """Whether every node on a laid path keeps `min-straight`, `no-crossing` and `capacity`."""
    leg, belt = floor.legs[index], floor.belt
    node = leg.source
    for k in range(1, leg.count):
        heading = heading_between(floor.nodes[node].at, floor.nodes[leg.corners[k]].at)
        while node != leg.corners[k]:
            taken = floor.things[floor.nodes[node].arms[heading]]
            node = taken.head
            unit = floor.nodes[node]
            if unit.degree > belt.most_arms or max(taken.load, throughput(floor, unit)) > belt.capacity:
                return False
            for arm in range(4):
                if unit.arms[arm] >= 0:
                    piece = floor.things[unit.arms[arm]]
                    length = distance(floor.nodes[piece.tail].at, floor.nodes[piece.head].at)
                    if length < least_length(floor, piece.tail, piece.head) - EPS:
                        return False
    return True
