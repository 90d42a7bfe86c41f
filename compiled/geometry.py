"""Points, boxes and headings. A heading counts quarter turns from +x; `heading & 1` is its axis."""

import numpy as np

from hallplan.compiled.jit import inline
from hallplan.compiled.records import XY, Record

try:
    from numba.cpython.unsafe.numbers import trailing_zeros
except ImportError:  # not part of numba's public API
    trailing_zeros = inline(lambda bits: int(np.log2(np.uint64(bits) & (~np.uint64(bits) + np.uint64(1)))))

EPS = 4e-6  # coordinates this close are the same; well inside the checker's tolerance

Edges = tuple[float, float, float, float]  # a box as left, low, right, high


class Box(Record):
    lo: XY
    hi: XY


@inline
def lowest_bit(bits: int | np.uint64) -> int:
    return int(np.int64(trailing_zeros(bits)))


@inline
def sign_of(heading: int) -> int:
    return 1 - (heading & 2)


@inline
def heading_between(p: np.ndarray, q: np.ndarray) -> int:
    dx, dy = q[0] - p[0], q[1] - p[1]
    if abs(dx) > abs(dy):
        return 0 if dx > 0 else 2
    return 1 if dy > 0 else 3


@inline
def distance(p: np.ndarray, q: np.ndarray) -> float:
    return abs(p[0] - q[0]) + abs(p[1] - q[1])


@inline
def copy_point(to: np.ndarray, point: np.ndarray) -> None:
    to[0], to[1] = point[0], point[1]


@inline
def edges_of(box: Box, margin: float) -> Edges:
    return box.lo[0] - margin, box.lo[1] - margin, box.hi[0] + margin, box.hi[1] + margin


@inline
def near_side(box: Box, heading: int) -> float:
    """The signed coordinate at which something with this heading enters a box."""
    return -box.hi[heading & 1] if heading & 2 else box.lo[heading & 1]


@inline
def far_side(box: Box, heading: int) -> float:
    return -box.lo[heading & 1] if heading & 2 else box.hi[heading & 1]


@inline
def along(point: np.ndarray, heading: int) -> float:
    return sign_of(heading) * point[heading & 1]


@inline
def square(x: float, y: float, radius: float) -> Edges:
    return x - radius, y - radius, x + radius, y + radius


@inline
def grown(box: Edges, margin: float) -> Edges:
    return box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin
