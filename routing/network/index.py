"""Finds the occupants of a rectangle by four bit sets: those that begin before each side, or end after it."""

import numpy as np

from hallplan.compiled.geometry import Edges, lowest_bit
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.network.state import STRIPS, Network


@inline
def _strip(network: Network, axis: int, coordinate: float) -> int:
    return int(min(max(coordinate * network.per_strip[axis], 0.0), STRIPS - 1.0))


@kernel
def enter(network: Network, index: int) -> None:
    """List an occupant, or update it after its box has changed."""
    occupant, sets, bit = (
        network.occupants[index],
        network.index[index >> 6],
        np.uint64(1) << np.uint64(index & 63),
    )
    for axis in range(2):
        first, last = _strip(network, axis, occupant.lo[axis]), _strip(network, axis, occupant.hi[axis])
        for strip in range(STRIPS):
            sets[axis, strip] = sets[axis, strip] & ~bit | (bit if first <= strip else np.uint64(0))
        for strip in range(STRIPS):
            sets[2 + axis, strip] = sets[2 + axis, strip] & ~bit | (bit if last >= strip else np.uint64(0))


@inline
def leave(network: Network, index: int) -> None:
    sets, bit = network.index[index >> 6], np.uint64(1) << np.uint64(index & 63)
    for strip in range(STRIPS):
        sets[0, strip] &= ~bit


@kernel
def gather(network: Network, box: Edges) -> int:
    """Put the occupants that reach into a rectangle in `network.found`, and count them."""
    x0, y0, x1, y1 = box
    left, right = _strip(network, 0, x0), _strip(network, 0, x1)
    low, high = _strip(network, 1, y0), _strip(network, 1, y1)
    count = 0
    for word in range((network.occupant_count + 63) >> 6):
        sets = network.index[word]
        bits = sets[0, right] & sets[1, high] & sets[2, left] & sets[3, low]
        while bits:
            index = (word << 6) + lowest_bit(bits)
            bits &= bits - np.uint64(1)
            occupant = network.occupants[index]
            network.found[count] = index
            count += (
                (occupant.lo[0] < x1) & (occupant.hi[0] > x0) & (occupant.lo[1] < y1) & (occupant.hi[1] > y0)
            )
    return count


@inline
def gather_run(network: Network, heading: int, line: float, span: tuple[float, float], side: float) -> int:
    """Gather within `side` of a line, between two signed coordinates along it."""
    start, stop = (-span[1], -span[0]) if heading & 2 else span
    if heading & 1:
        return gather(network, (line - side, start, line + side, stop))
    return gather(network, (start, line - side, stop, line + side))
