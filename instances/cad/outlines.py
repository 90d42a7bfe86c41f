"""From right-angled lines, however they were drawn, to the rectangles that they enclose."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from hallplan.instances.cad.drawing import Stroke
from hallplan.model import limits
from hallplan.model.geometry import Box, close_pairs

Mask = NDArray[np.bool_]
SLOPPY = 2e-4  # of a shape's size: how far lines may miss each other
GAPS = (0, 0.01, 0.03, 0.1, 0.2, 0.4)  # of the hall's size: the openings in its walls that are tried in turn


def bounds(boxes: Iterable[Box]) -> Box:
    x0, y0, x1, y1 = zip(*boxes, strict=True)
    return Box(min(x0), min(y0), max(x1), max(y1))


def span(box: Box) -> float:
    return max(box.x1 - box.x0, box.y1 - box.y0)


def touching(strokes: Sequence[Stroke], distance: float, place: str) -> list[list[Stroke]]:
    """The strokes in groups that hang together."""
    graph = nx.empty_graph(len(strokes))
    for count, pair in enumerate(close_pairs([stroke.box for stroke in strokes], distance)):
        limits.enforce(
            count, limits.VALUES, "lines that meet", place, "draw the outlines on a layer of their own"
        )
        graph.add_edge(*pair)
    return [[strokes[i] for i in sorted(group)] for group in nx.connected_components(graph)]


class Raster:
    """Lines on a grid of their own coordinates. Even indices are grid lines, odd ones the cells between."""

    def __init__(self, strokes: Sequence[Stroke], place: str) -> None:
        self.box = bounds(stroke.box for stroke in strokes)
        self.slack = slack = SLOPPY * span(self.box)
        spans = [Box.spanning(p, q) for stroke in strokes for p, q in pairwise(stroke.points)]
        self.lines = [
            s
            for s in spans
            if min(s.x1 - s.x0, s.y1 - s.y0) <= slack * min(1, 50 * span(s) / (span(self.box) or 1))
        ]
        straight = set(self.lines)
        self.slanted = [s for s in spans if s not in straight and span(s) > slack]
        self.xs, self.column = _levels(((x, s.y1 - s.y0) for s in self.lines for x in (s.x0, s.x1)), slack)
        self.ys, self.row = _levels(((y, s.x1 - s.x0) for s in self.lines for y in (s.y0, s.y1)), slack)
        most = max(len(self.xs), len(self.ys))
        limits.enforce(most, limits.PLAN_LINES, "x or y values in one outline", place, "draw a plain outline")
        self.drawn: Mask = np.zeros((max(2 * len(self.xs) - 1, 1), max(2 * len(self.ys) - 1, 1)), bool)
        for line in self.lines:
            self.drawn[self.cells(line)] = True

    def cells(self, line: Box) -> tuple[slice, slice]:
        return slice(self.column[line.x0], self.column[line.x1] + 1), slice(
            self.row[line.y0], self.row[line.y1] + 1
        )

    def hall(self) -> tuple[Box, list[Box], float] | None:
        """The bounds of the one large room, what lies in them but outside it, and the widest opening bridged.

        With double walls, the room is what their inner faces enclose.
        """
        if len(self.xs) < 2 or len(self.ys) < 2:
            return None
        areas = np.outer(np.diff(self.xs), np.diff(self.ys))
        for gap in GAPS:
            walls, widest = self._bridged(gap * span(self.box))
            labels, _ = ndimage.label(ndimage.binary_fill_holes(walls) & ~walls)
            labels = labels[1::2, 1::2]
            sizes = np.bincount(labels.ravel(), areas.ravel())[1:]
            if not sizes.any():
                continue
            room = labels == sizes.argmax() + 1
            along, across = ndimage.find_objects(room.astype(int))[0]
            box = Box(self.xs[along.start], self.ys[across.start], self.xs[along.stop], self.ys[across.stop])
            if box.area >= 0.6 * areas.sum() and sizes.max() >= max(0.2 * box.area, 0.6 * sizes.sum()):
                outside = np.zeros_like(room)
                outside[along, across] = ~room[along, across]
                return box, list(self.rectangles(outside)), widest
        return None

    def _bridged(self, gap: float) -> tuple[Mask, float]:
        """The lines, with openings closed where a wall goes on in the same line."""
        walls, widest = self.drawn.copy(), 0.0
        for lines, drawn, levels in ((walls, self.drawn, self.ys), (walls.T, self.drawn.T, self.xs)):
            for index in range(0, len(lines), 2):
                for start, stop in _runs(~drawn[index, 1::2]):
                    if start > 0 and stop < len(levels) - 1 and levels[stop] - levels[start] <= gap:
                        lines[index, 2 * start : 2 * stop + 1] = True
                        widest = max(widest, levels[stop] - levels[start])
        return walls, widest

    def enclosed(self) -> tuple[list[Box], list[Box]]:
        """The rectangles that the lines enclose, and the lines that border none."""
        filled = ndimage.binary_fill_holes(self.drawn)
        inside = filled.copy()
        inside[::2] = inside[:, ::2] = False
        covered = ndimage.binary_dilation(inside, np.ones((3, 3), bool))
        loose = [line for line in self.lines if not covered[self.cells(line)].all()]
        return list(self.rectangles(filled[1::2, 1::2])), loose

    def rectangles(self, cells: Mask) -> Iterator[Box]:
        """Largest rectangles that cover the cells. They overlap, so an aisle's arms keep their length."""
        covered = np.zeros_like(cells)
        for row in range(cells.shape[1]):
            for start, stop in _runs(cells[:, row]):
                if not covered[start:stop, row].all():
                    low, high = next(
                        run for run in _runs(np.logical_and.reduce(cells[start:stop])) if run[1] > row
                    )
                    covered[start:stop, low:high] = True
                    yield Box(self.xs[start], self.ys[low], self.xs[stop], self.ys[high])


def _runs(flags: Mask) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _levels(weighted: Iterable[tuple[float, float]], slack: float) -> tuple[list[float], dict[float, int]]:
    """Coordinates that nearly agree become the one with the longest lines. Also gives each one's index."""
    weights: dict[float, float] = defaultdict(float)
    for value, weight in weighted:
        weights[value] += weight
    groups: list[list[float]] = []
    for value in sorted(weights):
        if not groups or value - groups[-1][0] > slack:
            groups.append([])
        groups[-1].append(value)
    indices = {value: 2 * i for i, group in enumerate(groups) for value in group}
    return [max(group, key=weights.__getitem__) for group in groups], indices
