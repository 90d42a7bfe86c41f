"""Finds the things in a rectangle, with four bit sets: those that begin before each side, or end after it."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from hallplan.routing.jit import inline, kernel
from hallplan.routing.records import STRIPS, Floor


@inline
def _strip(floor: Floor, axis: int, coordinate: float) -> int:
    return int(min(max(coordinate * floor.per_strip[axis], 0.0), STRIPS - 1.0))


@kernel
def enter(floor: Floor, index: int) -> None:
    """List a thing, or update it after its box has changed."""
    thing, sets, bit = floor.things[index], floor.index[index >> 6], np.uint64(1) << np.uint64(index & 63)
    for axis in range(2):
        first, last = _strip(floor, axis, thing.lo[axis]), _strip(floor, axis, thing.hi[axis])
        for strip in range(STRIPS):
            sets[axis, strip] = sets[axis, strip] & ~bit | (bit if first <= strip else np.uint64(0))
        for strip in range(STRIPS):
            sets[2 + axis, strip] = sets[2 + axis, strip] & ~bit | (bit if last >= strip else np.uint64(0))


@inline
def leave(floor: Floor, index: int) -> None:
    sets, bit = floor.index[index >> 6], np.uint64(1) << np.uint64(index & 63)
    for strip in range(STRIPS):
        sets[0, strip] &= ~bit


@kernel
def gather(floor: Floor, x0: float, y0: float, x1: float, y1: float) -> int:
    """Put the things that reach into a rectangle in `floor.found`, and count them."""
    left, low, right, high = (
        _strip(floor, 0, x0),
        _strip(floor, 1, y0),
        _strip(floor, 0, x1),
        _strip(floor, 1, y1),
    )
    count = 0
    for word in range((floor.thing_count + 63) >> 6):
        sets = floor.index[word]
        bits = sets[0, right] & sets[1, high] & sets[2, left] & sets[3, low]
        while bits:
            index = (word << 6) + np.int64(trailing_zeros(bits))
            bits &= bits - np.uint64(1)
            thing = floor.things[index]
            floor.found[count] = index
            count += (thing.lo[0] < x1) & (thing.hi[0] > x0) & (thing.lo[1] < y1) & (thing.hi[1] > y0)
    return count


@inline
def gather_run(floor: Floor, heading: int, line: float, span: tuple[float, float], side: float) -> int:
    """Gather within `side` of a line, between two signed coordinates along it."""
    start, stop = (-span[1], -span[0]) if heading & 2 else span
    if heading & 1:
        return gather(floor, line - side, start, line + side, stop)
    return gather(floor, start, line - side, stop, line + side)
