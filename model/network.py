"""The conveyor network that arises when all paths are laid over each other."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from hallplan.model.geometry import TOLERANCE, Box, Point, heading_of, manhattan
from hallplan.model.instance import Belt, UnitKind
from hallplan.model.layout import Layout
from hallplan.model.legs import End, Leg

Paths = dict[Leg, list[Point]]
Rider = TypeVar("Rider")


@dataclass(frozen=True)
class Piece:
    """A belt between two neighbouring units, ports or doors, in the direction of travel."""

    start: Point
    end: Point
    legs: tuple[Leg, ...]
    straight: float
    footprint: Box
    load: float

    @property
    def axis(self) -> int:
        """0 if it runs along x, 1 along y."""
        return int(self.start[0] == self.end[0])

    def __str__(self) -> str:
        return f"the piece from {spell(self.start)} to {spell(self.end)}"


@dataclass(frozen=True)
class Unit:
    point: Point
    kind: UnitKind
    load: float


@dataclass(frozen=True)
class Network:
    paths: Paths  # start, corners and end, with equal coordinates made identical
    pieces: tuple[Piece, ...]
    units: tuple[Unit, ...]
    ends: dict[Point, End]  # the used ports and doors

    @property
    def handling_cost(self) -> float:
        return sum(leg.amount * path_length(path) for leg, path in self.paths.items())

    def conveyor_cost(self, belt: Belt) -> float:
        straights = sum(piece.straight for piece in self.pieces)
        return straights * belt.cost_per_metre + sum(belt.price(unit.kind) for unit in self.units)


def spell(point: Point) -> str:
    return f"({round(point[0], 4):.10g}, {round(point[1], 4):.10g})"


def path_length(path: list[Point]) -> float:
    return sum(manhattan(p, q) for p, q in pairwise(path))


def is_rectilinear(path: list[Point]) -> bool:
    return len(path) > 1 and all(p[0] == q[0] or p[1] == q[1] for p, q in pairwise(path))


def tidy_paths(legs: Iterable[Leg], layout: Layout) -> Paths:
    """The path of each leg that has one, without rounding noise, repeated points and in-line points."""
    given = {conveyor.ends: conveyor.path for conveyor in layout.conveyors}
    paths = dict(zip(given, tidy(list(given.values())), strict=True))
    return {leg: paths[leg.source, leg.target] for leg in legs if (leg.source, leg.target) in paths}


def tidy(given: Sequence[Sequence[Point]]) -> list[list[Point]]:
    """Each path as its start, corners and end. Coordinates that differ by rounding noise become the same."""
    xs, ys = (_representatives({p[axis] for path in given for p in path}) for axis in (0, 1))
    paths: list[list[Point]] = [[] for _ in given]
    for path, points in zip(paths, given, strict=True):
        heading = None  # of its last run
        for x, y in points:
            point = xs[x], ys[y]
            onward = heading_of(path[-1], point) if path else None
            if heading and onward == heading:
                path[-1] = point
            elif onward != (0, 0):
                path.append(point)
                heading = onward
    return paths


def _representatives(values: set[float]) -> dict[float, float]:
    groups: list[list[float]] = []
    for value in sorted(values):
        if not groups or value - groups[-1][-1] > TOLERANCE * 0.51:
            groups.append([])
        groups[-1].append(value)
    return {value: group[0] for group in groups for value in group}


def build_network(belt: Belt, paths: Paths) -> Network:
    """The network of tidy paths. Those that are not rectilinear are left out."""
    paths = {leg: path for leg, path in paths.items() if is_rectilinear(path)}
    ends = {p: e for leg, path in paths.items() for p, e in ((path[0], leg.source), (path[-1], leg.target))}
    riders = cut_runs(paths)
    pieces = tuple(_piece(belt, p, q, legs, ends) for (p, q), legs in riders.items())
    arriving: dict[Point, float] = defaultdict(float)
    for piece in pieces:
        arriving[piece.end] += piece.load
    units = (Unit(p, kind, arriving[p]) for p, kind in unit_kinds(riders).items() if p not in ends)
    return Network(paths, pieces, tuple(units), ends)


def unit_kinds(pieces: Iterable[tuple[Point, Point]]) -> dict[Point, UnitKind]:
    """The unit that each end of a piece needs, unless it is a port or a door."""
    arms = defaultdict(set)
    for p, q in pieces:
        arms[p].add(heading_of(p, q))
        arms[q].add(heading_of(q, p))
    kinds: dict[int, UnitKind] = {3: "junction", 4: "crossing"}
    return {point: kinds.get(len(headings), "turn") for point, headings in arms.items()}


def cut_runs(paths: dict[Rider, list[Point]]) -> dict[tuple[Point, Point], list[Rider]]:
    """Cut every run that does not slant at the nodes on it, and list the paths on each cut."""
    steps = {step for path in paths.values() for step in pairwise(path)}  # many legs share each
    runs = {Box.spanning(p, q) for p, q in steps}
    along_y = sorted(run for run in runs if run.x0 == run.x1)
    xs = [run.x0 for run in along_y]
    nodes = {point for path in paths.values() for point in path}
    for x0, y, x1, _ in (run for run in runs if run.y0 == run.y1):
        passed = along_y[bisect_left(xs, x0) : bisect_right(xs, x1)]
        nodes.update((run.x0, y) for run in passed if run.y0 <= y <= run.y1)
    lines = defaultdict(list)
    for node in sorted(nodes):
        lines[0, node[1]].append(node)
        lines[1, node[0]].append(node)
    cuts = {}
    for p, q in steps:
        if p[0] == q[0] or p[1] == q[1]:
            line = lines[(0, p[1]) if p[1] == q[1] else (1, p[0])]
            stops = line[bisect_left(line, min(p, q)) : bisect_right(line, max(p, q))]
            cuts[p, q] = list(pairwise(stops if p < q else reversed(stops)))
    riders = defaultdict(list)
    for leg, path in paths.items():
        for step in pairwise(path):
            for cut in cuts.get(step, ()):
                riders[cut].append(leg)
    return riders


def _piece(belt: Belt, p: Point, q: Point, legs: list[Leg], ends: dict[Point, End]) -> Piece:
    half = belt.width / 2
    low, high = sorted((p, q))
    before, after = (0.0 if point in ends else half for point in (low, high))
    if p[1] == q[1]:
        footprint = Box(low[0] - before, p[1] - half, high[0] + after, p[1] + half)
    else:
        footprint = Box(p[0] - half, low[1] - before, p[0] + half, high[1] + after)
    load = sum([leg.amount for leg in legs])
    return Piece(p, q, tuple(legs), manhattan(p, q) - before - after, footprint, load)
