"""What the programs that place machines share: the variables, and a constraint block for each rule."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, ConstraintList, NonNegativeReals, Var, VarList

from hallplan.model.geometry import FACINGS
from hallplan.model.layout import Layout
from hallplan.model.milp.limit import Clock, Limit, Outcome
from hallplan.model.milp.pairs import SLACK, Group, Pair, close_in, gaps
from hallplan.model.milp.shapes import Poses, Row, Shapes
from hallplan.model.milp.solver import Solver, solve_model

MACHINE_BLOCKS = ("in_hall", "no_overlap", "free_floor", "pinned", "separation", "own_constraint")


class Program:
    """`model` is a Pyomo model with `x[id]`, `y[id]` and, where a machine may turn, `facing[id, facing]`."""

    def __init__(
        self,
        shapes: Shapes,
        start: Poses,
        options: dict[int, list[int]],
        groups: list[Group],
        within: np.ndarray | None = None,
    ) -> None:
        """`options` has the facings of the machines that move; their centres stay in the box `within`."""
        self._shapes, self._start, self._options, self._groups = shapes, start, options, groups
        self.model = model = ConcreteModel(shapes.instance.name)
        self._names = names = list(shapes.index)
        model.x, model.y = Var([names[i] for i in options]), Var([names[i] for i in options])
        turning = [(names[i], FACINGS[f]) for i, some in options.items() if len(some) > 1 for f in some]
        model.facing = Var(turning, domain=Binary)
        model.choice, model.length = VarList(domain=Binary), VarList(domain=NonNegativeReals)
        for block in (*MACHINE_BLOCKS, "leads", "measures"):
            model.add_component(block, ConstraintList())
        self._centres: list[list[Any]] = start.centres.tolist()
        self._facings: list[dict[int, Any]] = [{f: 1} for f in start.facings.tolist()]
        self._low, self._high = start.centres.copy(), start.centres.copy()
        usable = np.eye(4, dtype=bool)[start.facings]
        for i, some in options.items():
            usable[i] = False
            usable[i, some] = True
            self._place(i, some, within)
        # Each edge's least and greatest coordinate, from which the big Ms follow.
        mask, owners = usable[shapes.owners][:, :, None], shapes.owners
        self._least = np.where(mask, shapes.extents, math.inf).min(axis=1) + np.tile(self._low, 2)[owners]
        self._most = np.where(mask, shapes.extents, -math.inf).max(axis=1) + np.tile(self._high, 2)[owners]
        self._sides: dict[Pair, dict[int, Any]] = {}  # the pairs that are in the model
        self._docked: dict[int, Any] = {}  # by lead: 1 or a binary, where it may need no room
        self._add_own(shapes.joint_rows)

    def solve(self, limit: Limit = Limit()) -> Outcome:  # noqa: B008
        """Solve `model` as it now is with HiGHS. Any Pyomo solver may be used instead."""
        return solve_model(self.model, limit)

    def layout(self) -> Layout:
        """The positions that the model's variables hold."""
        return self._shapes.layout(self._poses(), self._start)

    def _place(self, i: int, facings: list[int], within: np.ndarray | None) -> None:
        """The rules `in-hall` and `pinned`. For a machine that cannot turn, they are bounds alone."""
        shapes, model, name = self._shapes, self.model, self._names[i]
        low, high = shapes.low[i, facings].min(axis=0), shapes.high[i, facings].max(axis=0)
        if within is not None:
            low, high = np.maximum(low, within[:2]), np.minimum(high, within[2:])
        self._low[i], self._high[i] = low, np.maximum(low, high)
        self._centres[i] = [model.x[name], model.y[name]]
        for axis, variable in enumerate(self._centres[i]):
            variable.bounds = float(low[axis]), float(self._high[i, axis])
            variable.set_value(float(self._start.centres[i, axis]), skip_validation=True)
        if len(facings) == 1:
            self._facings[i] = {facings[0]: 1}
            return
        self._facings[i] = {f: model.facing[name, FACINGS[f]] for f in facings}
        for f, variable in self._facings[i].items():
            variable.set_value(int(f == self._start.facings[i]))
        model.pinned.add(sum(self._facings[i].values()) == 1)
        block = model.pinned if shapes.instance.machines[i].region else model.in_hall
        for axis, variable in enumerate(self._centres[i]):
            block.add(variable >= self._by_facing(i, shapes.low[i, :, axis]))
            block.add(variable <= self._by_facing(i, shapes.high[i, :, axis]))

    def _add_own(self, rows: Iterable[Row]) -> None:
        for row in rows:
            if any(i in self._options for i, _, _ in row.terms):
                self.model.own_constraint.add((row.low, row.value(self._centres), row.high))

    def _by_facing(self, owner: int, values: np.ndarray) -> Any:
        """The one of four values that goes with the owner's facing."""
        listed, facings = values.tolist(), self._facings[owner]
        least = min(listed[f] for f in facings)
        return least + sum((listed[f] - least) * chosen for f, chosen in facings.items() if listed[f] > least)

    def _at(self, owner: int, offsets: np.ndarray, axis: int) -> Any:
        return self._centres[owner][axis] + self._by_facing(owner, offsets)

    def _gap(self, pair: Pair, side: int) -> Any:
        (a, b), axis = (pair.a, pair.b) if side < 2 else (pair.b, pair.a), side % 2
        owners, extents = self._shapes.owners, self._shapes.extents
        before = self._at(owners[a], extents[a, :, axis + 2], axis)
        return self._at(owners[b], extents[b, :, axis], axis) - before

    def _spare(self, pair: Pair, best: bool) -> np.ndarray:
        """What the pair has to spare on each side, at best or at worst."""
        low, high = (self._most, self._least) if best else (self._least, self._most)
        a, b = (np.concatenate((low[k, :2], high[k, 2:])) for k in (pair.a, pair.b))
        return gaps(a, b) - pair.distance

    def _excuses(self, pair: Pair) -> list[Any]:
        return [self._docked[pair.a]] if pair.a in self._docked else []

    def _require(self, rule: str, relation: Any) -> Any:
        """Add a constraint. One without variables arrives as a bool."""
        if isinstance(relation, bool | np.bool_):
            relation = self.model.length.add() >= 0 if relation else self.model.length.add() <= -1
        return self.model.component(rule).add(relation)

    def _keep_apart(self, pair: Pair) -> None:
        """The pair lies on one of the four sides of each other."""
        best, worst = self._spare(pair, best=True), self._spare(pair, best=False)
        chosen = self._sides[pair] = {}
        if worst.max() >= -SLACK:
            return
        sides, excuses = [side for side in range(4) if best[side] >= -10 * SLACK], self._excuses(pair)
        for side in sides:
            chosen[side] = self.model.choice.add() if len(sides) > 1 or excuses else 1
            needed = pair.distance + min(0.0, float(best[side]))
            self._require(
                pair.rule, self._gap(pair, side) >= needed + float(worst[side]) * (1 - chosen[side])
            )
        if len(sides) != 1 or excuses:
            self._require(pair.rule, sum(chosen.values()) + sum(excuses) == 1)

    def _missing(self, boxes: np.ndarray, margin: float = -SLACK) -> list[Pair]:
        """The close pairs that the model does not hold yet."""
        owners, found = self._shapes.owners.tolist(), []
        for pair in close_in(self._groups, boxes, margin):
            if pair in self._sides or any(isinstance(excuse, int) for excuse in self._excuses(pair)):
                continue
            if self._moves(owners[pair.a]) or self._moves(owners[pair.b]) or self._binds_fixed(pair):
                found.append(pair)
        return found

    def _moves(self, owner: int) -> bool:
        return owner in self._options and bool(self._shapes.movable[owner])

    def _binds_fixed(self, pair: Pair) -> bool:
        """A rule that two fixed things break makes the model infeasible. A lead is only a wish."""
        return pair.rule != "leads" and len(self._options) == self._shapes.ground

    def _include(self, pairs: Iterable[Pair]) -> None:
        for pair in pairs:
            self._keep_apart(pair)

    def _include_all(self) -> None:
        self._add_own(row for row in self._shapes.own_rows if len(row.terms) == 1)
        self._include(self._missing(self._shapes.boxes(self._start), math.inf))

    def _suggest(self, poses: Poses) -> None:
        """Give the binaries the values of these poses, for the solver to start from."""
        boxes = self._shapes.boxes(poses)
        for i in self._options:
            for f, variable in self._facings[i].items():
                if not isinstance(variable, int):
                    variable.set_value(int(f == poses.facings[i]))
        for pair, chosen in self._sides.items():
            spare = gaps(boxes[pair.a], boxes[pair.b])
            excused = any((excuse.value or 0) > 0.5 for excuse in self._excuses(pair))
            for side, variable in chosen.items():
                if not isinstance(variable, int):
                    variable.set_value(int(not excused and side == max(chosen, key=spare.__getitem__)))

    def _settle(self, clock: Clock, rounds: int, gap: float) -> Outcome:
        """Solve, add the pairs that the solution brings into conflict, and repeat until there are none."""
        solver = Solver(self.model)
        for _ in range(rounds):
            self._suggest(self._start)
            outcome = solver.solve(clock.part(0.7), gap, thorough=False)
            if not outcome.solved:
                return outcome
            boxes = self._shapes.boxes(self._poses())
            if not self._missing(boxes):
                return outcome
            self._include(self._missing(boxes, 0.5))
        return Outcome("unknown")

    def _poses(self) -> Poses:
        centres, facings = self._start.centres.copy(), self._start.facings.copy()
        for i in self._options:
            centres[i] = [variable.value for variable in self._centres[i]]
            chosen = self._facings[i]
            facings[i] = max(chosen, key=lambda f: getattr(chosen[f], "value", 1) or 0)
        return Poses(np.clip(centres, self._low, self._high), facings)
