"""The one-way streets of a grid, which form a fishbone.

A spine runs between the middle rows. On either side of each column, a street leaves it or joins it, in turn,
and so feeds the machines on both its sides or drains them. A loop may lead from the spine's end to its start.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

Spot = tuple[float, float]  # along the spine, and across


class Pattern(NamedTuple):
    axis: int  # of the hall, along which the spine and the rows run
    rows: int
    columns: int
    low_rows: int  # those below the spine; the loop runs around the others
    backward: bool  # whether the spine runs against the axis
    drains_first: bool  # what the first street does
    loop: bool


class Lines(NamedTuple):
    """Where the centre lines lie."""

    streets: np.ndarray
    rows: np.ndarray
    low: float  # the grid's lower edge
    spine: float
    high: float  # the loop

    @property
    def span(self) -> np.ndarray:
        return np.array([self.streets[-1] - self.streets[0], self.high - self.low])

    def shifted(self, along: float, across: float) -> "Lines":
        return Lines(self.streets + along, self.rows + across, *(float(v + across) for v in self[2:]))


def lines_of(pattern: Pattern, depths: np.ndarray, heights: np.ndarray, half: float, pitch: float) -> Lines:
    """`depths` are by column; `heights` by row, below its line and above. The corner is at the origin."""
    heights, k = heights.copy(), pattern.low_rows
    for row, side in (k - 1, 1), (k, 0), (-1, 1):  # beside the spine and the loop
        heights[row, side] = max(heights[row, side] + half, pitch)
    edges = np.cumsum(heights)
    return Lines(np.append(0, np.cumsum(depths)), edges[::2], 0.0, float(edges[2 * k - 1]), float(edges[-1]))


def _runs(pattern: Pattern, lines: Lines) -> Iterator[tuple[Spot, Spot]]:
    """Each straight street, from its start to its end."""
    streets, spine, high = lines.streets.tolist()[:: -1 if pattern.backward else 1], lines.spine, lines.high
    loop = [(streets[0], spine), (streets[-1], spine), (streets[-1], high), (streets[0], high)]
    yield from pairwise([*loop, loop[0]] if pattern.loop else loop[:2])
    for k, u in enumerate(streets):
        on_loop = pattern.loop and k in (0, pattern.columns)
        for v in lines.rows[[0] if on_loop else [0, -1]].tolist():
            yield ((u, spine), (u, v)) if k % 2 == pattern.drains_first else ((u, v), (u, spine))


class Streets:
    """As a graph, with a node wherever one meets another, a row's line, or one of the `stops`."""

    def __init__(self, pattern: Pattern, lines: Lines, stops: Sequence[Spot] = ()) -> None:
        spots = {*product(lines.streets.tolist(), [*lines.rows.tolist(), lines.spine, lines.high]), *stops}
        edges: list[tuple[Spot, Spot]] = []
        for start, end in _runs(pattern, lines):
            (u0, v0), (u1, v1) = sorted((start, end))
            passed = [(u, v) for u, v in spots if u0 <= u <= u1 and v0 <= v <= v1]
            edges += pairwise(sorted(passed, reverse=start > end))
        self.spots = sorted({spot for edge in edges for spot in edge})
        self.node = {spot: k for k, spot in enumerate(self.spots)}
        self._edges = edges

    def ways(self) -> tuple[np.ndarray, np.ndarray]:
        """From node to node: the metres, and the last node but one."""
        from scipy.sparse import csgraph, csr_array  # slow to load, and many runs have no grid

        edges = self._edges
        metres = [abs(p[0] - q[0]) + abs(p[1] - q[1]) for p, q in edges]
        ends = np.array([(self.node[p], self.node[q]) for p, q in edges], np.int32)
        graph = csr_array((metres, tuple(ends.T)), shape=(len(self.spots),) * 2)
        return csgraph.dijkstra(graph, return_predecessors=True)
