"""Finds the rectangles that a rule keeps apart, and measures their gaps.

A box is a row x0, y0, x1, y1. For a pair (a, b), the sides 0 to 3 are: a left of, below, right of, above b.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

SLACK = 1e-6  # a gap that falls short by less is rounding noise
HOLDS = 9e-6  # the checker passes a rule that is missed by no more, so nothing need move for it


class Group(NamedTuple):
    """Each box of `first` keeps `distance` from each of `second`, where `applies(a, b)`."""

    rule: str
    first: np.ndarray
    second: np.ndarray
    distance: float = 0.0
    applies: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None


class Pair(NamedTuple):
    rule: str
    a: int
    b: int
    distance: float


def gaps(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The gap on each of the four sides."""
    return np.concatenate((b[..., :2] - a[..., 2:], a[..., :2] - b[..., 2:]), axis=-1)


def close(group: Group, boxes: np.ndarray, margin: float) -> tuple[np.ndarray, np.ndarray]:
    """The group's pairs that have less than `margin` to spare."""
    x0, y0, x1, y1 = boxes[group.second].T
    reach, found = group.distance + margin, [np.empty((2, 0), int)]
    for start in range(0, len(group.first), 512):  # in slices, to bound the memory
        some = group.first[start : start + 512]
        left, low, right, high = boxes[some].T[:, :, None]
        i, j = np.nonzero(
            (x0 < right + reach) & (x1 > left - reach) & (y0 < high + reach) & (y1 > low - reach)
        )
        found.append(np.array((some[i], group.second[j])))
    a, b = np.concatenate(found, axis=1)
    kept = group.applies(a, b) if group.applies else slice(None)
    return a[kept], b[kept]


def close_in(groups: Iterable[Group], boxes: np.ndarray, margin: float = -SLACK) -> Iterator[Pair]:
    """The same for several groups. By default, the pairs that break their rule."""
    for group in groups:
        for a, b in zip(*(found.tolist() for found in close(group, boxes, margin)), strict=True):
            yield Pair(group.rule, a, b, group.distance)
