"""What a metre of each rule costs in a given layout: the duals of the compaction LP."""

from typing import Any, NamedTuple

import numpy as np
from pyomo.core import ConstraintList

from hallplan.model.front import Weights
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout
from hallplan.model.milp.compaction import CompactionProgram
from hallplan.model.milp.limit import Clock, Limit
from hallplan.model.milp.pairs import gaps
from hallplan.model.milp.solver import Solver
from hallplan.model.rules import Rule, rules_of, without

PRICED = ("fixed", "region", "separation", "own-constraint")
_REACH = 1.0  # metres


class ShadowPrices(NamedTuple):
    """The fall of the weighted cost for each metre that is given, while everything keeps its side."""

    rules: dict[Rule, float]
    clearance: float  # on all sides of all machines; an estimate, as the rows for belts count in full


def shadow_prices(instance: Instance, layout: Layout, weights: Weights, limit: Limit) -> ShadowPrices | None:
    """For a valid layout. None if the LP was not solved."""
    return _Priced(instance, layout, weights).prices(Clock(limit))


class _Priced(CompactionProgram):
    """The rules are rows of their own here, where compaction folds them into bounds."""

    def __init__(self, instance: Instance, layout: Layout, weights: Weights) -> None:
        rules = [rule for rule in rules_of(instance) if rule.rule in PRICED]
        super().__init__(without(instance, rules), layout, weights, _REACH)
        self._scale *= 1.0 if instance.conveyor else weights.handling  # one cost needs no weights in the LP
        self.model.rules = ConstraintList()
        self._poses = layout.poses
        self._bodies = {name: instance.machine[name].body(pose) for name, pose in self._poses.items()}
        self._rows = {
            rule: [
                self.model.rules.add(gain <= max(spare, 0.0))
                for gain, spare in self._limits(rule)
                if not isinstance(gain, float)
            ]
            for rule in rules
        }

    def _shift(self, name: str, axis: int) -> Any:
        return self._shifts[self._lines.of_owner[self._shapes.index[name], axis]]

    def _limits(self, rule: Rule) -> list[tuple[Any, float]]:
        """Each sum of shifts that the rule limits, with its limit."""
        name, part, signs = rule.objects[0], rule.part, (-1.0, -1.0, 1.0, 1.0)
        if rule.rule == "separation":
            side = int((spare := gaps(*(np.array(self._bodies[n]) for n in rule.objects))).argmax())
            closing = self._shift(part.a, side % 2) - self._shift(part.b, side % 2)
            return [(-signs[side] * closing, float(spare[side]) - part.distance)]
        if rule.rule == "own-constraint":
            gain, now = sum(f * self._shift(n, axis) for n, axis, f in part.terms), part.value(self._poses)
            return [row for row in ((gain, part.high - now), (-gain, now - part.low)) if row[1] < np.inf]
        body = self._bodies[name]
        room = part.box if rule.rule == "region" else body
        return [(sign * self._shift(name, k % 2), sign * (room[k] - body[k])) for k, sign in enumerate(signs)]

    def prices(self, clock: Clock) -> ShadowPrices | None:
        solver, model = Solver(self.model), self.model
        if not solver.solve(clock).solved:
            return None

        def price(rows: list[Any]) -> float:
            return float(np.abs(solver.duals(rows)).sum() * self._scale) if rows else 0.0

        blocks = (model.no_overlap, 2), (model.free_floor, 1), (model.belt_clearance, 1)
        clearance = sum(zones * price(list(block.values())) for block, zones in blocks)
        return ShadowPrices({rule: price(rows) for rule, rows in self._rows.items()}, clearance)
