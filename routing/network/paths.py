"""Lays a leg's path into the network, and takes it out again.

An idle piece has lost its last rider but stays until its edit ends. New paths ride it for free, so that
an edit rebuilds only the part of the network around it.
"""

import numpy as np

from hallplan.compiled.geometry import EPS, Edges, along, distance, grown, heading_between
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.network.index import gather, gather_run
from hallplan.routing.network.pieces import connect, disconnect, fit_end, is_end, new_node, split, tidy
from hallplan.routing.network.state import PIECE, Leg, Network, Occupant

SNAP = 1e-4  # a loaded layout may be this imprecise


@inline
def set_length(network: Network, leg: Leg, length: float) -> None:
    network.handling += leg.amount * (length - leg.length)
    leg.length = length


@inline
def span(network: Network, leg: Leg) -> float:
    """The Manhattan distance between a leg's ends."""
    return distance(network.nodes[leg.source].at, network.nodes[leg.target].at)


@inline
def widen_window(network: Network, point: np.ndarray) -> None:
    window, margin = network.window, network.margin
    for axis in range(2):
        window.lo[axis] = min(window.lo[axis], point[axis] - margin)
        window.hi[axis] = max(window.hi[axis], point[axis] + margin)


@inline
def open_window(network: Network) -> None:
    """Let new belt be built anywhere."""
    for axis in range(2):
        network.window.lo[axis], network.window.hi[axis] = 0.0, network.hall.extent[axis]


@inline
def touch(network: Network, piece: Occupant, heading: int, line: float) -> float:
    """The signed coordinate at which a line first touches a piece's centre line; infinite if it does not."""
    tail, head, side = network.nodes[piece.tail].at, network.nodes[piece.head].at, 1 - (heading & 1)
    if min(tail[side], head[side]) - SNAP < line < max(tail[side], head[side]) + SNAP:
        return min(along(tail, heading), along(head, heading))
    return np.inf


@inline
def node_on(network: Network, piece: Occupant, heading: int, line: float) -> int:
    """The end of a piece that a line touches first; -1 if it cuts the piece in the middle."""
    side = 1 - (heading & 1)
    first, second = (piece.head, piece.tail) if piece.heading == heading ^ 2 else (piece.tail, piece.head)
    if abs(network.nodes[first].at[side] - line) < SNAP:
        return first
    return second if abs(network.nodes[second].at[side] - line) < SNAP else -1


@inline
def _extend(network: Network, node: int, heading: int, stop: float, end: int) -> None:
    """Build one piece from a node: to the next belt in its way, or else to `stop`, where `end` may be."""
    here = network.nodes[node].at
    line, start = here[1 - (heading & 1)], along(here, heading)
    nearest, met = stop + SNAP, -1
    for k in range(gather_run(network, heading, line, (start, stop + SNAP), SNAP)):
        piece = network.occupants[network.found[k]]
        if piece.kind == PIECE and start + SNAP < touch(network, piece, heading, line) < nearest:
            nearest, met = touch(network, piece, heading, line), network.found[k]
    head = end if met < 0 else node_on(network, network.occupants[met], heading, line)
    if head < 0:
        head = new_node(network, heading, line, stop if met < 0 else nearest)
        if met >= 0:
            split(network, met, head)
    connect(network, node, head, heading)


@inline
def _meet_end(network: Network, index: int, point: np.ndarray) -> None:
    """The first belt at a port or door chooses where to meet it."""
    if network.nodes[index].degree == 0:
        side = 1 - (network.ends[index].outward & 1)
        network.nodes[index].at[side] = point[side]


@kernel
def lay(network: Network, index: int, points: np.ndarray) -> None:
    """Add a path that fits the network: its start, corners and end."""
    leg = network.legs[index]
    node, length = leg.source, 0.0
    leg.corners[0] = node
    if network.belt.play:
        _meet_end(network, leg.source, points[0])
        _meet_end(network, leg.target, points[-1])
    for k in range(1, len(points)):
        heading = heading_between(points[k - 1], points[k])
        end = leg.target if k == len(points) - 1 else -1
        stop = along(points[k], heading) if end < 0 else along(network.nodes[end].at, heading)
        while along(network.nodes[node].at, heading) < stop - SNAP:
            here = network.nodes[node]
            if here.arms[heading] < 0:
                _extend(network, node, heading, stop, end)
            piece = network.occupants[here.arms[heading]]
            if along(network.nodes[piece.head].at, heading) > stop + SNAP:
                split(
                    network, here.arms[heading], new_node(network, heading, here.at[1 - (heading & 1)], stop)
                )
            piece.load += leg.amount
            piece.riders += 1
            passed, node = node, piece.head
            length += distance(here.at, network.nodes[node].at)
            if here.degree == 2:
                tidy(network, passed)  # it may have been an idle piece's loose end
        leg.corners[k] = node
    leg.corner_count = len(points)
    network.missing -= 1
    set_length(network, leg, length)


@inline
def _remove(network: Network, index: int) -> None:
    """New belt may be built wherever old belt vanishes."""
    disconnect(network, index)
    for node in (network.occupants[index].tail, network.occupants[index].head):
        widen_window(network, network.nodes[node].at)
        if network.belt.play and is_end(network, node):
            fit_end(network, node)


@kernel
def clear_idle(network: Network, box: Edges) -> None:
    """Remove the pieces in a box that nothing rides."""
    count = 0
    for k in range(gather(network, grown(box, -EPS)) if network.keeps_idle else 0):
        index = network.found[k]
        if network.occupants[index].kind == PIECE and network.occupants[index].riders == 0:
            _remove(network, index)
            network.found[count] = index
            count += 1
    for k in range(count):
        tidy(network, network.occupants[network.found[k]].tail)
        tidy(network, network.occupants[network.found[k]].head)


@kernel
def lift(network: Network, index: int) -> None:
    """Take a path out. The pieces that it leaves empty go too, unless the network `keeps_idle`."""
    leg = network.legs[index]
    node, leg.length = leg.source, 0.0  # measured anew, because nodes may have slid since it was laid
    for k in range(1, leg.corner_count):
        heading = heading_between(network.nodes[node].at, network.nodes[leg.corners[k]].at)
        leg.length += distance(network.nodes[node].at, network.nodes[leg.corners[k]].at)
        while node != leg.corners[k]:
            arm = network.nodes[node].arms[heading]
            piece = network.occupants[arm]
            head = piece.head
            piece.load -= leg.amount
            piece.riders -= 1
            if not network.keeps_idle:
                if piece.riders == 0:
                    _remove(network, arm)
                tidy(network, node)
            node = head
    leg.corner_count = 0
    network.missing += 1
    set_length(network, leg, span(network, leg))


@inline
def passes(network: Network, leg: Leg, box: Edges) -> bool:
    """Whether a leg's centre line reaches into a box."""
    for k in range(1, leg.corner_count):
        p, q = network.nodes[leg.corners[k - 1]].at, network.nodes[leg.corners[k]].at
        along_x = (min(p[0], q[0]) < box[2]) & (max(p[0], q[0]) > box[0])
        if along_x & (min(p[1], q[1]) < box[3]) & (max(p[1], q[1]) > box[1]):
            return True
    return False
