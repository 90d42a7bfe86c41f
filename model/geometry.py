"""Points, rectangles and quarter turns."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

Facing = Literal["up", "left", "down", "right"]
FACINGS: tuple[Facing, ...] = ("up", "left", "down", "right")  # by quarter turns anticlockwise
Point = tuple[float, float]
Heading = tuple[int, int]

TOLERANCE = 2e-5  # a rule missed by up to 1e-5 m holds, and one missed by over 1e-4 m is broken


class Box(NamedTuple):
    """A rectangle by its lower left and upper right corners."""

    x0: float
    y0: float
    x1: float
    y1: float

    @staticmethod
    def spanning(p: Point, q: Point) -> "Box":
        return Box(min(p[0], q[0]), min(p[1], q[1]), max(p[0], q[0]), max(p[1], q[1]))

    @property
    def centre(self) -> Point:
        return (self.x0 + self.x1) / 2, (self.y0 + self.y1) / 2

    @property
    def area(self) -> float:
        return (self.x1 - self.x0) * (self.y1 - self.y0)

    def grown(self, margin: float) -> "Box":
        return Box(self.x0 - margin, self.y0 - margin, self.x1 + margin, self.y1 + margin)

    def apart(self, other: "Box") -> float:
        """The larger of the x gap and the y gap; negative where the two overlap."""
        return max(self.x0 - other.x1, other.x0 - self.x1, self.y0 - other.y1, other.y0 - self.y1)

    def overhang(self, outer: "Box") -> float:
        """How far this box sticks out of `outer`; not positive where it lies inside."""
        return max(outer.x0 - self.x0, outer.y0 - self.y0, self.x1 - outer.x1, self.y1 - outer.y1)

    def between(self, other: "Box") -> "Box":
        """The overlap of two boxes, or the gap that parts them."""
        low = max(self.x0, other.x0), max(self.y0, other.y0)
        return Box.spanning(low, (min(self.x1, other.x1), min(self.y1, other.y1)))


def turn(offset: Point, facing: Facing) -> Point:
    """An offset on a machine that faces up, once the machine has this facing."""
    x, y = offset
    return ((x, y), (-y, x), (-x, -y), (y, -x))[FACINGS.index(facing)]


def manhattan(p: Point, q: Point) -> float:
    return abs(p[0] - q[0]) + abs(p[1] - q[1])


def heading_of(p: Point, q: Point) -> Heading:
    dx, dy = q[0] - p[0], q[1] - p[1]
    return (dx > 0) - (dx < 0), (dy > 0) - (dy < 0)


def close_pairs(boxes: Sequence[Box], distance: float) -> Iterator[tuple[int, int]]:
    """The indices i < j of all boxes that are less than `distance` apart, by a sweep along x."""
    passing: list[int] = []
    for j in sorted(range(len(boxes)), key=lambda k: boxes[k].x0):
        box = boxes[j]
        left, low, high = box.x0 - distance, box.y0 - distance, box.y1 + distance
        passing = [i for i in passing if boxes[i].x1 > left]
        for i in passing:
            other = boxes[i]
            if other.y1 > low and other.y0 < high and other.apart(box) < distance:
                yield min(i, j), max(i, j)
        passing.append(j)


def close_across(first: Sequence[Box], second: Sequence[Box], distance: float) -> Iterator[tuple[int, int]]:
    """The indices (into `first`, into `second`) of boxes that are less than `distance` apart."""
    if first and second:
        for i, j in close_pairs([*first, *second], distance):
            if i < len(first) <= j:
                yield i, j - len(first)
