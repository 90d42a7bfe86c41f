"""The joint compaction LP: machines and belt lines slide, and each close pair keeps the side it is on."""

from collections import defaultdict
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, ConstraintList, NonNegativeReals, Objective, Var, VarList, quicksum

from hallplan.model.checker import check, priced
from hallplan.model.errors import InputError
from hallplan.model.front import Weights
from hallplan.model.instance import Instance
from hallplan.model.layout import Conveyor, Layout
from hallplan.model.milp.limit import Clock, Limit, Outcome
from hallplan.model.milp.lines import Lines, Rows
from hallplan.model.milp.program import MACHINE_BLOCKS
from hallplan.model.milp.shapes import Poses, Row, Shapes, shapes_of
from hallplan.model.milp.solver import Solver, solve_model
from hallplan.model.network import Network

_INERTIA = 1e-6  # the price of moving, against 1 for the dearest metre: what gains nothing stays put
_TIGHT = 0.5  # rows with more metres to spare join the LP only once they are broken


class LineProgram:
    def __init__(
        self, shapes: Shapes, layout: Layout, network: Network | None, weights: Weights, reach: float | None
    ) -> None:
        self._shapes, self._network, self._start = shapes, network, shapes.poses(layout)
        self._lines = lines = Lines(shapes, self._start, network, reach)
        self.model = model = ConcreteModel(shapes.instance.name)
        moving = np.flatnonzero(lines.low < lines.high).tolist()
        model.forth = Var(moving, bounds=lambda _, k: (0.0, float(lines.high[k])), initialize=0.0)
        model.back = Var(moving, bounds=lambda _, k: (0.0, float(-lines.low[k])), initialize=0.0)
        model.length = VarList(domain=NonNegativeReals)
        for block in (*MACHINE_BLOCKS, "connected", "min_straight", "belt_gap", "belt_clearance", "measures"):
            model.add_component(block, ConstraintList())
        self._shifts: list[Any] = [0.0] * len(lines.low)
        for k in moving:
            self._shifts[k] = model.forth[k] - model.back[k]
        self._waiting = lines.rows()
        self._add_own(shapes.joint_rows)
        prices, terms = self._belt_prices(network, weights) if network else self._distance_prices()
        self._scale = scale = max(np.abs(prices).max(), *(price for price, _ in terms), 1e-300)
        linear = (prices / scale).tolist()
        model.cost = Objective(
            expr=quicksum((linear[k] + _INERTIA) * model.forth[k] for k in moving)
            + quicksum((_INERTIA - linear[k]) * model.back[k] for k in moving)
            + quicksum(float(price / scale) * variable for price, variable in terms)
        )

    def layout(self) -> Layout:
        """The layout that the model's variables hold. `check` it: added constraints may have changed much."""
        shifts, lines = self._values(), self._lines
        poses = Poses(self._start.centres + shifts[lines.of_owner], self._start.facings)
        moved = self._shapes.layout(poses, self._start)
        if not self._network:
            return moved
        places = dict(zip(lines.nodes, (lines.points + shifts[lines.of_node]).round(9).tolist(), strict=True))
        conveyors = tuple(
            Conveyor.joining(leg.source, leg.target, [tuple(places[point]) for point in path])
            for leg, path in self._network.paths.items()
        )
        return moved.model_copy(update={"conveyors": conveyors})

    def _belt_prices(self, network: Network, weights: Weights) -> tuple[np.ndarray, list[tuple[float, Any]]]:
        """What each line's shift costs. Pieces keep their direction, so both costs are linear."""
        belt, prices = self._shapes.instance.conveyor, np.zeros(len(self._shifts))
        assert belt
        for piece, (low, high) in zip(network.pieces, self._lines.of_piece.tolist(), strict=True):
            price = weights.of((piece.load, belt.cost_per_metre))
            prices[low] -= price
            prices[high] += price
        return prices, [(0.0, 0.0)]

    def _distance_prices(self) -> tuple[np.ndarray, list[tuple[float, Any]]]:
        """The same without conveyors, and variables for the distances that can change their sign."""
        lines, (centres, facings) = self._lines, self._start
        points = {
            end: (lines.of_owner[a.owner].tolist(), (centres[a.owner] + a.offsets[facings[a.owner]]).tolist())
            for end, a in self._shapes.anchors.items()
        }
        amounts: dict[tuple[int, int, float], float] = defaultdict(float)
        for leg in self._shapes.instance.legs:
            (first, p), (second, q) = sorted((points[leg.source], points[leg.target]))
            for axis in (0, 1):
                amounts[first[axis], second[axis], q[axis] - p[axis]] += leg.amount
        prices, terms = np.zeros(len(self._shifts)), [(0.0, 0.0)]
        for (a, b, way), amount in amounts.items():
            if way + lines.low[b] - lines.high[a] < 0 < way + lines.high[b] - lines.low[a]:
                ahead, behind = self.model.length.add(), self.model.length.add()
                self.model.measures.add(ahead - behind - self._shifts[b] + self._shifts[a] == way)
                terms += [(amount, ahead), (amount, behind)]
            else:
                sign = 1 if way + lines.low[b] - lines.high[a] >= 0 else -1
                prices[a] -= sign * amount
                prices[b] += sign * amount
        return prices, terms

    def _add_own(self, rows: list[Row]) -> None:
        shifts = [[self._shifts[k] for k in both] for both in self._lines.of_owner.tolist()]
        for row in rows:
            now, gain = float(row.value(self._start.centres)), row.value(shifts)
            if not isinstance(gain, float):  # a row that is missed within the tolerance gets no worse
                self.model.own_constraint.add((min(row.low - now, 0.0), gain, max(row.high - now, 0.0)))

    def _include(self, chosen: np.ndarray) -> None:
        rows, blocks = self._waiting, self.model.component
        for rule, a, b, spare in zip(*(column[chosen].tolist() for column in rows), strict=True):
            blocks(rule).add(self._shifts[a] - self._shifts[b] <= spare)
        self._waiting = Rows(*(column[~chosen] for column in rows))

    def _values(self) -> np.ndarray:
        shifts = np.zeros(len(self._shifts))
        for k, forth in self.model.forth.items():
            shifts[k] = forth.value - self.model.back[k].value
        return shifts

    def solve_lazily(self, clock: Clock) -> bool:
        """Solve with the tight rows, add those that the solution breaks, and so on."""
        solver, wanted = Solver(self.model), self._waiting.spare < _TIGHT
        while True:
            self._include(wanted)
            if not solver.solve(clock).solved:
                return False
            shifts, rows = self._values(), self._waiting
            excess = shifts[rows.a] - shifts[rows.b] - rows.spare
            if not (broken := np.flatnonzero(excess > 1e-8)).size:
                return True
            # A line hits its nearest neighbour first, and then the rows for those behind it are idle.
            broken = broken[np.argsort(rows.spare[broken], kind="stable")]
            wanted = np.zeros(len(excess), bool)
            for line in (rows.a, rows.b):
                wanted[broken[np.unique(line[broken], return_index=True)[1]]] = True


class CompactionProgram(LineProgram):
    """One round of compaction of a valid layout, in which nothing moves over `reach` metres along an axis."""

    def __init__(
        self, instance: Instance, layout: Layout, weights: Weights, reach: float | None = None
    ) -> None:
        verdict = check(instance, layout)
        if not verdict.valid:
            raise InputError(f"only a valid layout can be compacted, but {verdict.violations[0].message}")
        super().__init__(shapes_of(instance), layout, verdict.network, weights, reach)
        self._include(np.ones(len(self._waiting.spare), bool))
        self._add_own([row for row in self._shapes.own_rows if len(row.terms) == 1])

    def position(self, machine: str) -> tuple[Any, Any]:
        """A machine's x and y, as Pyomo expressions."""
        i = self._shapes.index[machine]
        x, y = (float(self._start.centres[i, k]) + self._shifts[self._lines.of_owner[i, k]] for k in (0, 1))
        return x, y

    def solve(self, limit: Limit = Limit()) -> Outcome:  # noqa: B008
        """Solve `model` as it now is with HiGHS. Any Pyomo solver may be used instead."""
        return solve_model(self.model, limit)


def compact(
    instance: Instance,
    layout: Layout,
    weights: Weights,
    limit: Limit = Limit(),  # noqa: B008
    rounds: int = 30,
) -> Layout:
    """LPs until one gains nothing. The result is priced and never worse; invalid input returns unpriced."""
    clock = Clock(limit)
    layout = layout.unpriced()
    verdict = check(instance, layout)
    if not verdict.valid:
        return layout
    best, shapes = priced(layout, verdict), shapes_of(instance)
    weights = weights if instance.conveyor else Weights(1.0, 0.0)
    for _ in range(rounds):
        if clock.over:
            break
        program = LineProgram(shapes, best, verdict.network, weights, None)
        if not program.solve_lazily(clock):
            break
        verdict = check(instance, moved := program.layout())
        cost = weights.of((verdict.handling_cost, verdict.conveyor_cost))
        if not verdict.valid or cost >= weights.of(best.costs) * (1 - 1e-7):
            break
        best = priced(moved, verdict)
    return best
