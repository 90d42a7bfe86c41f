"""Lays a leg's path into the network, and takes it out again.

A ghost is a piece that has lost its last rider but stays until its edit ends. New paths ride it for free, so
an edit rebuilds only the part of the network around it.
"""

import numpy as np

from hallplan.routing.index import gather, gather_run
from hallplan.routing.jit import inline, kernel
from hallplan.routing.network import connect, disconnect, new_node, split, tidy
from hallplan.routing.records import EPS, PIECE, Edges, Floor, Record, along, distance, heading_between

SNAP = 1e-4  # a loaded layout may be this imprecise


@inline
def set_length(floor: Floor, leg: Record, length: float) -> None:
    floor.handling += leg.amount * (length - leg.length)
    leg.length = length


@inline
def span(floor: Floor, leg: Record) -> float:
    """The Manhattan distance between a leg's ends."""
    return distance(floor.nodes[leg.source].at, floor.nodes[leg.target].at)


@inline
def widen_window(floor: Floor, point: np.ndarray) -> None:
    window, margin = floor.edit.window, floor.effort.margin
    for axis in range(2):
        window.lo[axis] = min(window.lo[axis], point[axis] - margin)
        window.hi[axis] = max(window.hi[axis], point[axis] + margin)


@inline
def touch(floor: Floor, piece: Record, heading: int, line: float) -> float:
    """The signed coordinate at which a line first touches a piece's centre line; infinite if it does not."""
    tail, head, side = floor.nodes[piece.tail].at, floor.nodes[piece.head].at, 1 - (heading & 1)
    if min(tail[side], head[side]) - SNAP < line < max(tail[side], head[side]) + SNAP:
        return min(along(tail, heading), along(head, heading))
    return np.inf


@inline
def node_on(floor: Floor, piece: Record, heading: int, line: float) -> int:
    """The end of a piece that a line touches first; -1 if it cuts the piece in the middle."""
    side = 1 - (heading & 1)
    first, second = (piece.head, piece.tail) if piece.heading == heading ^ 2 else (piece.tail, piece.head)
    if abs(floor.nodes[first].at[side] - line) < SNAP:
        return first
    return second if abs(floor.nodes[second].at[side] - line) < SNAP else -1


@inline
def _extend(floor: Floor, node: int, heading: int, stop: float, end: int) -> None:
    """Build one piece from a node: to the next belt in its way, or else to `stop`, where `end` may be."""
    here = floor.nodes[node].at
    line, start = here[1 - (heading & 1)], along(here, heading)
    nearest, met = stop + SNAP, -1
    for k in range(gather_run(floor, heading, line, (start, stop + SNAP), SNAP)):
        piece = floor.things[floor.found[k]]
        if piece.kind == PIECE and start + SNAP < touch(floor, piece, heading, line) < nearest:
            nearest, met = touch(floor, piece, heading, line), floor.found[k]
    head = end if met < 0 else node_on(floor, floor.things[met], heading, line)
    if head < 0:
        head = new_node(floor, heading, line, stop if met < 0 else nearest)
        if met >= 0:
            split(floor, met, head)
    connect(floor, node, head, heading)


@kernel
def lay(floor: Floor, index: int, points: np.ndarray) -> None:
    """Add a path that fits the network: its start, corners and end."""
    leg = floor.legs[index]
    node, length = leg.source, 0.0
    leg.corners[0] = node
    for k in range(1, len(points)):
        heading = heading_between(points[k - 1], points[k])
        end = leg.target if k == len(points) - 1 else -1
        stop = along(points[k], heading) if end < 0 else along(floor.nodes[end].at, heading)
        while along(floor.nodes[node].at, heading) < stop - SNAP:
            here = floor.nodes[node]
            if here.arms[heading] < 0:
                _extend(floor, node, heading, stop, end)
            piece = floor.things[here.arms[heading]]
            if along(floor.nodes[piece.head].at, heading) > stop + SNAP:
                split(floor, here.arms[heading], new_node(floor, heading, here.at[1 - (heading & 1)], stop))
            piece.load += leg.amount
            piece.riders += 1
            passed, node = node, piece.head
            length += distance(here.at, floor.nodes[node].at)
            if here.degree == 2:
                tidy(floor, passed)  # it may have been a ghost's loose end
        leg.corners[k] = node
    leg.count = len(points)
    floor.missing -= 1
    set_length(floor, leg, length)


@inline
def _remove(floor: Floor, index: int) -> None:
    """New belt may be built wherever old belt vanishes."""
    widen_window(floor, floor.nodes[floor.things[index].tail].at)
    widen_window(floor, floor.nodes[floor.things[index].head].at)
    disconnect(floor, index)


@kernel
def clear_ghosts(floor: Floor, box: Edges) -> None:
    """Remove the pieces in a box that nothing rides."""
    count = 0
    for k in range(
        gather(floor, box[0] + EPS, box[1] + EPS, box[2] - EPS, box[3] - EPS) * floor.edit.haunted
    ):
        index = floor.found[k]
        if floor.things[index].kind == PIECE and floor.things[index].riders == 0:
            _remove(floor, index)
            floor.found[count] = index
            count += 1
    for k in range(count):
        tidy(floor, floor.things[floor.found[k]].tail)
        tidy(floor, floor.things[floor.found[k]].head)


@kernel
def lift(floor: Floor, index: int) -> None:
    """Take a path out. In a haunted edit, the pieces that it leaves empty stay as ghosts."""
    leg = floor.legs[index]
    node, leg.length = leg.source, 0.0  # measured anew, because nodes may have slid since it was laid
    for k in range(1, leg.count):
        heading = heading_between(floor.nodes[node].at, floor.nodes[leg.corners[k]].at)
        leg.length += distance(floor.nodes[node].at, floor.nodes[leg.corners[k]].at)
        while node != leg.corners[k]:
            arm = floor.nodes[node].arms[heading]
            piece = floor.things[arm]
            head = piece.head
            piece.load -= leg.amount
            piece.riders -= 1
            if not floor.edit.haunted:
                if piece.riders == 0:
                    _remove(floor, arm)
                tidy(floor, node)
            node = head
    leg.count = 0
    floor.missing += 1
    set_length(floor, leg, span(floor, leg))


@inline
def passes(floor: Floor, leg: Record, lo: tuple[float, float], hi: tuple[float, float]) -> bool:
    """Whether a leg's centre line reaches into a box."""
    for k in range(1, leg.count):
        p, q = floor.nodes[leg.corners[k - 1]].at, floor.nodes[leg.corners[k]].at
        along_x = (min(p[0], q[0]) < hi[0]) & (max(p[0], q[0]) > lo[0])
        if along_x & (min(p[1], q[1]) < hi[1]) & (max(p[1], q[1]) > lo[1]):
            return True
    return False
