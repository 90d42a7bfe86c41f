"""A valid layout as lines that can slide, and the rules as limits on how far one may gain on another.

A line is a set of x or of y coordinates that belts tie together. Line 0 is the ground.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hallplan.model.milp.pairs import Group, close, gaps
from hallplan.model.milp.shapes import Poses, Shapes
from hallplan.model.network import Network

_SHORTEST = 1e-3  # a piece may not vanish, even where `min_straight` is 0
_BROKEN = 1e-4  # metres; no valid layout misses a rule by this much


class Rows(NamedTuple):
    """By `rule`, the shift of line `a` less that of line `b` is at most `spare`."""

    rule: np.ndarray
    a: np.ndarray
    b: np.ndarray
    spare: np.ndarray


class Lines:
    def __init__(self, shapes: Shapes, start: Poses, network: Network | None, reach: float | None) -> None:
        self._shapes, self._start, self._network = shapes, start, network
        self._pieces = network.pieces if network else ()
        corners = [sorted((piece.start, piece.end)) for piece in self._pieces]
        self.nodes = {point: k for k, point in enumerate(dict.fromkeys(p for two in corners for p in two))}
        self.points = np.array(list(self.nodes)).reshape(-1, 2)
        self._ends = np.array([[self.nodes[p] for p in two] for two in corners], int).reshape(-1, 2)
        self._axes = np.array([piece.axis for piece in self._pieces], int)
        self._served = np.full(len(self.nodes), -1)  # the owner of a node that is a port or a door
        self._aside: dict[tuple[int, int], float] = {}  # by node and axis, where a belt's end has play
        for point, end in network.ends.items() if network else ():
            anchor, node = shapes.anchors[end], self.nodes[point]
            self._served[node], facing = anchor.owner, start.facings[anchor.owner]
            if shapes.play:
                axis, port = int(anchor.headings[facing, 0] != 0), start.centres[anchor.owner]
                self._aside[node, axis] = point[axis] - port[axis] - anchor.offsets[facing, axis]
        self.of_owner, self.of_node = np.split(self._tie(), [shapes.ground + 1])
        self.of_piece = self.of_node[self._ends, self._axes[:, None]]  # the lines of its low and high end
        zones = shapes.extents[shapes.zones, 0]
        self._reach = float(np.mean(zones[:, 2:] - zones[:, :2])) if reach is None else reach
        self.low, self.high = self._ranges()

    def _tie(self) -> np.ndarray:
        """The x and the y line of each owner, then of each node."""
        ground, first = self._shapes.ground, self._shapes.ground + 1
        parent = list(range(2 * (first + len(self.nodes))))

        def root(k: int) -> int:
            while parent[k] != k:
                parent[k] = parent[parent[k]]
                k = parent[k]
            return k

        ties = [(2 * ground, 2 * ground + 1)]
        for (p, q), axis in zip((self._ends + first).tolist(), self._axes.tolist(), strict=True):
            ties.append((2 * p + 1 - axis, 2 * q + 1 - axis))
        for node, owner in enumerate(self._served.tolist()):
            axes = [axis for axis in (0, 1) if owner >= 0 and (node, axis) not in self._aside]
            ties += [(2 * (first + node) + axis, 2 * owner + axis) for axis in axes]
        for a, b in ties:
            parent[root(a)] = root(b)
        roots = np.array([root(k) for k in range(len(parent))])
        roots[roots == roots[2 * ground]] = -1
        return np.unique(roots, return_inverse=True)[1].reshape(-1, 2)

    def _ranges(self) -> tuple[np.ndarray, np.ndarray]:
        """How far each line may shift, by the reach, `in-hall` and `pinned`."""
        shapes, (centres, facings) = self._shapes, self._start
        high = np.full(max(self.of_owner.max(), self.of_node.max(initial=0)) + 1, self._reach)
        high[0] = 0.0
        low, rows = -high, (np.arange(shapes.ground), facings[:-1])
        np.maximum.at(low, self.of_owner[:-1], shapes.low[rows] - centres[:-1])
        np.minimum.at(high, self.of_owner[:-1], shapes.high[rows] - centres[:-1])
        return np.minimum(low, 0.0), np.maximum(high, 0.0)

    def rows(self) -> Rows:
        """The tightest row for each two lines, where it can bind."""
        shapes, footprints = self._shapes, [piece.footprint for piece in self._pieces]
        boxes = np.concatenate((shapes.boxes(self._start), np.reshape(footprints, (-1, 4))))
        edges = np.concatenate(
            (np.tile(self.of_owner, 2)[shapes.owners], self.of_node[self._ends].reshape(-1, 4))
        )
        rules, parts = [], []
        for group in (*shapes.machine_groups(), *self._belt_groups()):
            a, b = close(group, boxes, 2 * self._reach)
            spare = gaps(boxes[a], boxes[b])
            side = spare.argmax(axis=1)
            before, after = np.where(side < 2, a, b), np.where(side < 2, b, a)
            rules.append(group.rule)
            parts.append(
                (edges[before, side % 2 + 2], edges[after, side % 2], spare.max(axis=1) - group.distance)
            )
        if belt := shapes.instance.conveyor:
            straights = np.array([piece.straight for piece in self._pieces])
            rules.append("min_straight")
            parts.append((*self.of_piece.T, straights - max(belt.min_straight, _SHORTEST)))
        if self._aside:
            (nodes, axes), aside = np.array(list(self._aside)).T, np.array(list(self._aside.values()))
            belts, ports = self.of_node[nodes, axes], self.of_owner[self._served[nodes], axes]
            rules += ["connected"] * 2
            parts += [(belts, ports, shapes.play - aside), (ports, belts, shapes.play + aside)]
        rule = np.repeat(np.arange(len(rules)), [len(part[0]) for part in parts])
        a, b, spare = (np.concatenate(column) for column in zip(*parts, strict=True))
        spare[(spare < 0) & (spare > -_BROKEN)] = 0.0  # a rule missed within the tolerance gets no worse
        kept = np.flatnonzero((a != b) & (self.high[a] - self.low[b] > spare))
        kept = kept[np.argsort(spare[kept], kind="stable")]
        kept = kept[np.unique(a[kept] * len(self.low) + b[kept], return_index=True)[1]]
        return Rows(np.array(rules)[rule[kept]], a[kept], b[kept], spare[kept])

    def _belt_groups(self) -> Iterator[Group]:
        shapes, first = self._shapes, len(self._shapes.owners)
        if not self._pieces:
            return
        pieces = np.arange(len(self._pieces)) + first

        def unconnected(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            shared = self._ends[a - first][:, :, None] == self._ends[b - first][:, None, :]
            return (a < b) & ~shared.any(axis=(1, 2))

        def passing(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            return (self._served[self._ends[a - first]] != shapes.owners[b, None]).all(axis=1)

        yield Group("belt_gap", pieces, pieces, shapes.gap, unconnected)
        yield Group("belt_clearance", pieces, shapes.keep_outs, 0.0, passing)
        yield Group("belt_clearance", pieces, shapes.obstacles, shapes.gap)
        yield Group("belt_clearance", pieces, shapes.walls)
        long_axes = np.array([aisle.long_axis for aisle in shapes.instance.aisles])
        for axis in (0, 1):
            yield Group("belt_clearance", pieces[self._axes == axis], shapes.aisles[long_axes == axis])
