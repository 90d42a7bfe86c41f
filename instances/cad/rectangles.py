"""Rectangles that cover a shape: exactly where it has right angles, and in steps where it slants."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from hallplan.instances.cad.linework import SLOPPY, polygons
from hallplan.model.geometry import Box, Point

Mask = NDArray[np.bool_]
SNAP = SLOPPY / 2
GRID_CELLS = 100_000  # a shape that needs more is cut in two


def span(box: Box) -> float:
    return max(box.x1 - box.x0, box.y1 - box.y0)


def breadth(box: Box) -> float:
    return min(box.x1 - box.x0, box.y1 - box.y0)


def bounds(boxes: Iterable[Box]) -> Box:
    x0, y0, x1, y1 = zip(*boxes, strict=True)
    return Box(min(x0), min(y0), max(x1), max(y1))


def steps(points: Iterable[Point], step: float) -> list[Box]:
    """Boxes along a line: flat ones where it runs along x or y, and elsewhere none broader than `step`."""
    found: list[Box] = []
    slanting = False
    for p, q in pairwise(points):
        whole = Box.spanning(p, q)
        slants = breadth(whole) > min(SNAP, span(whole) / 20)
        count = max(math.ceil(breadth(whole) / step - 1e-6), 1)
        for a, b in pairwise(np.linspace(p, q, count + 1).tolist() if count > 1 else (p, q)):
            box = Box.spanning(a, b)
            if slants and slanting and _is_step(joint := bounds((found[-1], box)), found[-1], box, step):
                found[-1] = joint
            else:
                found.append(box)
            slanting = slants
    return found


def _is_step(joint: Box, first: Box, second: Box, step: float) -> bool:
    """Short pieces of a curve share a box; two long walls that meet in a corner do not."""
    return breadth(joint) <= step and joint.area <= 2 * (first.area + second.area) + step**2


def is_slanted(shape: shapely.Polygon) -> bool:
    rings = shapely.get_rings(shape)
    return any(breadth(Box.spanning(p, q)) > SNAP for ring in rings for p, q in pairwise(ring.coords))


def cover(shape: shapely.Polygon, step: float) -> list[Box]:
    """Largest rectangles. They overlap, so that an aisle's arms keep their length."""
    edges = [box for ring in shapely.get_rings(shape) for box in steps(ring.coords, step)]
    xs, column = _levels((x, box.y1 - box.y0) for box in edges for x in (box.x0, box.x1))
    ys, row = _levels((y, box.x1 - box.x0) for box in edges for y in (box.y0, box.y1))
    if len(xs) * len(ys) > GRID_CELLS:
        x0, y0, x1, y1 = shape.bounds
        x, y = xs[len(xs) // 2], ys[len(ys) // 2]
        by_x, by_y = [(x0, y0, x, y1), (x, y0, x1, y1)], [(x0, y0, x1, y), (x0, y, x1, y1)]
        halves = [shape & shapely.box(*half) for half in (by_x if len(xs) > len(ys) else by_y)]
        return [box for part in polygons(halves) for box in cover(part, step)]
    shapely.prepare(shape)
    cells = shapely.contains_xy(shape, ((xs[1:] + xs[:-1]) / 2)[:, None], (ys[1:] + ys[:-1]) / 2)
    for box in edges:
        cells[column[box.x0] : column[box.x1], row[box.y0] : row[box.y1]] = True
    return [Box(*map(float, (xs[a], ys[b], xs[c], ys[d]))) for a, b, c, d in _largest(cells)]


def _largest(cells: Mask) -> Iterator[tuple[int, int, int, int]]:
    covered = np.zeros_like(cells)
    for row in range(cells.shape[1]):
        for start, stop in _runs(cells[:, row]):
            if not covered[start:stop, row].all():
                low, high = next(
                    run for run in _runs(np.logical_and.reduce(cells[start:stop])) if run[1] > row
                )
                covered[start:stop, low:high] = True
                yield start, low, stop, high


def _runs(flags: Mask) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _levels(weighted: Iterable[tuple[float, float]]) -> tuple[NDArray[np.float64], dict[float, int]]:
    """Coordinates that nearly agree become the one with the longest lines. Also gives each one's index."""
    weights: dict[float, float] = defaultdict(float)
    for value, weight in weighted:
        weights[value] += weight
    groups: list[list[float]] = []
    for value in sorted(weights):
        if not groups or value - groups[-1][0] > SNAP:
            groups.append([])
        groups[-1].append(value)
    indices = {value: i for i, group in enumerate(groups) for value in group}
    return np.array([max(group, key=weights.__getitem__) for group in groups]), indices
