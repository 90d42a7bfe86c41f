"""Lays a grid out in a hall: assigns the cells, sets the lines, and leads each leg along the streets."""

from itertools import product

import numpy as np

from hallplan.compiled.randomness import random_state
from hallplan.heuristics.budget import Slice
from hallplan.heuristics.grid.assignment import Assignment, anneal_cells
from hallplan.heuristics.grid.footprints import footprints_of, pitch_of
from hallplan.heuristics.grid.site import Site
from hallplan.heuristics.grid.streets import Lines, Pattern, Spot, Streets, lines_of
from hallplan.model import Instance
from hallplan.model.front import Weights
from hallplan.routing.operations import Plan

_TEMPERATURE = 0.25, 0.004  # from start to end, in the cost of an average machine
_STAGES = 5  # of temperature, at least
_PASSED = 2  # columns, and rows, that a leg typically passes
_EXCESS = 4  # what a metre beyond the walls costs, against one within
_NO_WAY = 100  # ways across the hall that a leg without one costs


class Planner:
    """For one pattern. All coordinates are along its rows and across them, until `plan` gives the hall's."""

    def __init__(self, instance: Instance, pattern: Pattern, weights: Weights, random: np.random.Generator):
        assert instance.conveyor
        self._instance, self._pattern, self._random = instance, pattern, random
        self._footprints = footprints_of(instance, pattern.axis)
        self._site = Site(instance, pattern)
        self._half, self._pitch = instance.conveyor.width / 2, pitch_of(instance)
        self._grid = self._assignment(weights)

    def anneal(self, budget: Slice, until: float) -> None:
        random, machine = random_state(int(self._random.integers(2**63))), 1 / len(self._footprints)
        for done in budget.stage(until, at_least=_STAGES):
            temperature = machine * _TEMPERATURE[0] * (_TEMPERATURE[1] / _TEMPERATURE[0]) ** done
            anneal_cells(self._grid, random, temperature, budget.effort)

    def _assignment(self, weights: Weights) -> Assignment:
        """At random. Its ways are those in a grid of average machines."""
        instance, pattern, footprints = self._instance, self._pattern, self._footprints
        assert instance.conveyor
        count, doors = pattern.rows * pattern.columns, len(self._site.doors)
        sizes, turnable = np.zeros((count, 2)), np.zeros(count, np.int64)
        sizes[: len(footprints)] = [(sum(f.along), sum(f.across)) for f in footprints]
        turnable[: len(footprints)] = [f.turnable for f in footprints]
        depth, height = sizes[: len(footprints)].mean(axis=0)
        lines = self._lines(np.full(pattern.columns, depth), np.full((pattern.rows, 2), height / 2))
        streets = Streets(pattern, lines := self._site.central(lines))
        cells = product(lines.rows.tolist(), range(pattern.columns))
        nodes = [[streets.node[u, v] for u in lines.streets[c : c + 2].tolist()] for v, c in cells]
        spine = [streets.node[u, lines.spine] for u in lines.streets.tolist()]
        nodes += [[spine[np.abs(lines.streets - at[0]).argmin()]] * 2 for at in self._site.doors.values()]
        ends = {end: (k, side) for k, f in enumerate(footprints) for end, side in f.sides.items()}
        ends |= {end: (k, 0) for k, end in enumerate(self._site.doors, count)}
        legs = np.array([(*ends[leg.source], *ends[leg.target]) for leg in instance.legs])
        owners = legs[:, ::2].ravel()
        metre, amount = instance.conveyor.cost_per_metre, sum(leg.amount for leg in instance.legs)
        belts = np.array([pattern.rows + 1 + pattern.loop, pattern.columns + 1])
        passed = _PASSED / np.array([pattern.columns, pattern.rows])
        span = weights.conveyor * metre * belts + weights.handling * amount * passed
        limit = self._site.extent - self._site.margins.sum(axis=0) - (0, 3 * self._half)
        occupants = self._random.permutation(count)
        return Assignment(
            occupants.reshape(pattern.rows, pattern.columns),
            np.append(np.argsort(occupants), np.arange(count, count + doors)),
            np.zeros(count + doors, np.int64),
            turnable,
            sizes,
            weights.conveyor * (instance.conveyor.turn_cost + metre * depth / 2) * self._hemmed_in(),
            np.array(nodes, np.int64),
            np.minimum(streets.ways()[0], _NO_WAY * self._site.extent.sum()),
            legs,
            weights.handling * np.array([leg.amount for leg in instance.legs], float),
            np.append(0, np.cumsum(np.bincount(owners, minlength=count + doors))),
            np.argsort(owners, kind="stable") // 2,
            np.column_stack([span, limit, _EXCESS * span]),
        )

    def _hemmed_in(self) -> np.ndarray:
        """By occupant, row and turn: the ports that face another row, and not the spine or the loop."""
        pattern, aside = self._pattern, np.array([footprint.aside for footprint in self._footprints])
        closed = np.ones((pattern.rows, 2))  # below each row, and above
        closed[pattern.low_rows - 1, 1] = closed[pattern.low_rows, 0] = 0
        closed[-1, 1] = not pattern.loop
        ports = np.zeros((pattern.rows * pattern.columns, pattern.rows, 2))
        ports[: len(aside)] = np.stack([aside @ closed.T, aside[:, ::-1] @ closed.T], axis=2)
        return ports

    def _lines(self, depths: np.ndarray, heights: np.ndarray) -> Lines:
        return lines_of(self._pattern, np.maximum(depths, self._pitch), heights, self._half, self._pitch)

    def plan(self) -> Plan:
        """It may break rules that a grid does not know. A leg has no path if an end is off the streets."""
        grid, count = self._grid, len(self._footprints)
        rows, columns = np.divmod(grid.cells[:count], self._pattern.columns)
        depths, heights = np.zeros(self._pattern.columns), np.full((self._pattern.rows, 2), self._pitch / 2)
        np.maximum.at(depths, columns, grid.sizes[:count, 0])
        signs = 1 - 2 * grid.turned[:count]
        across = [f.across[::sign] for f, sign in zip(self._footprints, signs, strict=True)]
        np.maximum.at(heights, rows, across)
        lines = self._site.placed(self._lines(depths, heights), self._random)
        leads = {end: (tuple(self._site.doors[end]), stop) for end, stop in self._site.stops(lines).items()}
        streets = Streets(self._pattern, lines, [stop for _, stop in leads.values()])
        poses = np.zeros((count, 3))
        for k, (footprint, sign) in enumerate(zip(self._footprints, signs, strict=True)):
            beside = lines.streets[columns[k] : columns[k] + 2].tolist()[::sign]
            u, v = beside[0] + sign * footprint.along[0], float(lines.rows[rows[k]])
            poses[k, self._site.order] = u, v - sign * footprint.line
            poses[k, 2] = footprint.facing ^ (1 - sign)
            for end, offset in footprint.tied.items():
                leads[end] = (u + sign * offset, v), (beside[footprint.sides[end]], v)
        before = streets.ways()[1]
        paths = [
            self._path(streets, before, leads[leg.source], leads[leg.target])
            if leg.source in leads and leg.target in leads
            else np.empty((0, 2))
            for leg in self._instance.legs
        ]
        return Plan(poses, np.cumsum([0, *map(len, paths)], dtype=np.int64), np.concatenate(paths))

    def _path(
        self, streets: Streets, before: np.ndarray, source: tuple[Spot, Spot], target: tuple[Spot, Spot]
    ) -> np.ndarray:
        """Each end is its port, and the point at which its lead meets a street."""
        first, node, spots = streets.node.get(source[1]), streets.node.get(target[1]), [target[0]]
        if first is None or node is None or (first != node and before[first, node] < 0):
            return np.empty((0, 2))
        while node >= 0:
            spots.append(streets.spots[node])
            node = before[first, node]
        points = np.array([source[0], *reversed(spots)])
        along = np.abs(np.diff(points, axis=0)).argmax(axis=1)
        return np.ascontiguousarray(points[np.r_[True, along[1:] != along[:-1], True]][:, self._site.order])
