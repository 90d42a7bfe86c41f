"""The repair's LP: each close pair has one side, and may overlap at a price. Jammed sides change.

A search solves it hundreds of times, so it starts empty. Rows join where a rule is broken and around it, and
only the machines in those rows get variables.
"""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import ConcreteModel, Constraint, NonNegativeReals, Objective, Var
from pyomo.core.expr import InequalityExpression, LinearExpression, MonomialTermExpression

from hallplan.model.legs import Leg
from hallplan.model.milp.docking import docks
from hallplan.model.milp.limit import Clock
from hallplan.model.milp.neighbours import Choice, Neighbours
from hallplan.model.milp.pairs import HOLDS, SLACK
from hallplan.model.milp.shapes import Poses, Row, Shapes
from hallplan.model.milp.solver import Solver

_PENALTY = 1000.0  # for a metre of overlap, against 1 for a metre of movement
_PROGRESS = 0.9  # the overlap must fall to this share for an LP to count as progress
_BATCH = 48  # variables made at once, which Pyomo does faster than singly


class _Kept(NamedTuple):
    """A side that is in the model."""

    choice: Choice
    row: Any
    overlap: Any


class ElasticProgram:
    """The least movement from `start`. With `room` None the rules stand alone; else leads are kept free too.

    With `taken`, a mask of machines, room and leads are asked for only between those and the others.
    """

    def __init__(
        self, shapes: Shapes, start: Poses, room: float | None, taken: np.ndarray | None = None
    ) -> None:
        self._shapes, self._start, centres = shapes, start, start.centres.tolist()
        self._ties = [("own_constraint", row.less(row.value(centres))) for row in shapes.joint_rows]
        groups, docked = shapes.machine_groups(), []
        if room is not None:
            docked = self._dock()
            groups += shapes.lead_groups() + ([shapes.room_group(room, docked)] if room else [])
        self._pairs = Neighbours(shapes, start, groups, docked, taken)
        self._leeway = self._pairs.leeway.tolist()
        self.model = ConcreteModel(shapes.instance.name)
        self.model.movement = Objective(expr=0)
        self._blocks: dict[str, Any] = {}
        self._unused: list[Any] = []
        self._costs: list[Any] = []
        self._shifts: dict[tuple[int, int], tuple[Any, Any]] = {}  # by machine and axis: forth and back
        self._kept: dict[tuple[int, int, int], _Kept] = {}  # by way; only the tightest side needs a row
        self._tried: Counter[tuple[int, int, int]] = Counter()

    def solve(self, clock: Clock, patience: int) -> Poses | None:
        """Poses that keep everything. None after `patience` LPs without less overlap."""
        solver, shifts = Solver(self.model), np.zeros_like(self._start.centres)
        least, stalled, jammed = math.inf, 0, 0
        while stalled < patience:
            broken, listed = self._pairs.move(shifts), shifts.tolist()
            torn = [
                row for _, row in self._ties if not row.low - HOLDS <= row.value(listed) <= row.high + HOLDS
            ]
            if not (broken or torn):
                return Poses(self._start.centres + shifts, self._start.facings)
            astir = broken | {i for row in torn for i, _, _ in row.terms}
            choices = self._pairs.around(self._tie(astir | set(np.nonzero(shifts)[0].tolist()), torn))
            size = len(self._costs)
            self._keep_to(self._flipped(solver, choices, jammed) if jammed else choices)
            self.model.movement.expr = LinearExpression(list(self._costs))
            if not solver.solve(clock).solved:
                return None
            for place, (forth, back) in self._shifts.items():
                shifts[place] = forth.value - back.value
            overlaps = [kept.overlap.value for kept in self._kept.values()]
            jammed = sum(overlap > SLACK for overlap in overlaps)
            if jammed and sum(overlaps) < _PROGRESS * least:
                least, stalled = sum(overlaps), 0
            elif jammed or size == len(self._costs):
                stalled += 1
        return None

    def _dock(self) -> list[Leg]:
        """Tie together the ends that nearly face each other. Returns their legs."""
        shapes, docked = self._shapes, list[Leg]()
        if not (belt := shapes.instance.conveyor):
            return docked
        for leg, (axis, sign, way) in docks(shapes, self._start, belt.width / 2).items():
            a, b = shapes.anchors[leg.source].owner, shapes.anchors[leg.target].owner
            if shapes.movable[a] or shapes.movable[b]:
                docked.append(leg)
                along = Row([(b, axis, sign), (a, axis, -sign)], belt.min_straight, math.inf)
                across = Row([(b, 1 - axis, 1), (a, 1 - axis, -1)], -2 * belt.play, 2 * belt.play)
                self._ties += [("leads", along.less(sign * way[axis])), ("leads", across.less(way[1 - axis]))]
        return docked

    def _tie(self, astir: set[int], torn: list[Row]) -> set[int]:
        """Add the docking and own rows of these machines, of those tied to them, and so on. Returns all."""
        movable, count = self._shapes.movable.tolist(), -1
        while count < len(astir):
            waiting, count = [], len(astir)
            for rule, row in self._ties:
                owners = {i for i, _, _ in row.terms if movable[i]}
                if astir.isdisjoint(owners) and row not in torn:
                    waiting.append((rule, row))
                else:
                    astir |= owners
                    self._add(rule, row, [])
            self._ties = waiting
        return astir

    def _keep_to(self, choices: list[Choice]) -> None:
        for choice in sorted(choices, reverse=True):
            old, (before, after, axis) = self._kept.get(choice.way), choice.way
            if old and old.choice.need >= choice.need:
                continue
            if old:
                old.row.deactivate()
            overlap = old.overlap if old else self._variable(_PENALTY, None)
            row = Row([(after, axis, 1), (before, axis, -1)], choice.need, math.inf)
            self._kept[choice.way] = _Kept(choice, self._add(choice.rule, row, [overlap]), overlap)
            self._tried[choice.way] += not old

    def _flipped(self, solver: Solver, choices: list[Choice], count: int) -> list[Choice]:
        """The choices, with new sides for the pairs that leave a jam most easily. The duals show the jam."""
        duals = solver.duals([kept.row for kept in self._kept.values()]).tolist()
        jam = [
            kept for kept, dual in zip(self._kept.values(), duals, strict=True) if abs(dual) > _PENALTY / 4
        ]
        offers = [
            ((1 + short) * 2 ** self._tried[other.way] - kept.overlap.value / 2, kept.choice.way, other)
            for kept in jam
            for short, other in self._pairs.other_sides(kept.choice)
        ]
        left: set[tuple[int, int, int]] = set()
        busy: set[int] = set()
        for _, way, other in sorted(offers):
            owners = set(way[:2]) - {self._shapes.ground}
            if len(left) < count and busy.isdisjoint(owners):
                self._kept.pop(way).row.deactivate()
                choices.append(other)
                left.add(way)
                busy |= owners
        return [choice for choice in choices if choice.way not in left]

    def _add(self, rule: str, row: Row, terms: list[Any]) -> Any:
        """A row on the shifts and `terms`. What holds within the tolerance need only get no worse."""
        for i, axis, factor in row.terms:
            leeway = self._leeway[i][axis::2]
            if (i, axis) not in self._shifts and any(leeway):
                self._shifts[i, axis] = self._variable(1, leeway[0]), self._variable(1, -leeway[1])
            if shift := self._shifts.get((i, axis)):
                terms += (
                    MonomialTermExpression((factor, shift[0])),
                    MonomialTermExpression((-factor, shift[1])),
                )
        if rule not in self._blocks:
            self._blocks[rule] = Constraint(AnyIndex)
            self.model.add_component(rule, self._blocks[rule])
        block, body = self._blocks[rule], LinearExpression(terms or [self._variable(0, 0.0)])
        low, high = 0.0 if 0 < row.low <= HOLDS else row.low, 0.0 if -HOLDS <= row.high < 0 else row.high
        return block.add(
            len(block), InequalityExpression((low, body), False) if high == math.inf else (low, body, high)
        )

    def _variable(self, price: float, most: float | None) -> Any:
        if not self._unused:
            batch = Var(range(_BATCH), domain=NonNegativeReals)
            self.model.add_component(f"lengths_{len(self._costs)}", batch)
            self._unused = list(batch.values())
        variable = self._unused.pop()
        variable.upper = most
        self._costs.append(MonomialTermExpression((price, variable)))
        return variable
