"""The least change: a binary for each machine says whether it moves from where it stands today."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.core import Binary, ConstraintList, Var, quicksum

from hallplan.model.change import Caps, has_moved, moves_between
from hallplan.model.front import Weights
from hallplan.model.geometry import FACINGS
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout
from hallplan.model.machine_rules import TOLERANCE
from hallplan.model.milp.pairs import Pair, close_in, gaps
from hallplan.model.milp.placement import PlacementProgram
from hallplan.model.milp.shapes import Poses
from hallplan.model.milp.solver import Clock, Outcome, Solver

_NEAR = 0.5  # metres; pairs this close join the model together with those that clash
_ROUNDS = 40  # of solving and adding pairs
_MOST_ROAMING = 8  # with more machines on the move, the pairs of each with all others are too many


class ChangeProgram(PlacementProgram):
    """The `free` machines (default: all) may leave their places in `layout`; the rest are held still.

    `model.moved[id]` is 0 where a free machine stands as in `today`, and the caps hold. A machine that today
    lacks has no such binary. Each stays within `reach` metres of the span between its two places. Pairs join
    the model as they clash, so solve it with `minimise`. `weights` are those of PlacementProgram.
    """

    def __init__(
        self,
        instance: Instance,
        today: Layout,
        layout: Layout,
        caps: Caps,
        free: Sequence[str] | None = None,
        weights: Weights | None = None,
        reach: float = math.inf,
    ) -> None:
        self._today, self._caps, self._reach = today.poses, caps, reach
        self._allowance: dict[Pair, float] = {}
        self._build(instance, layout, free, weights, window=False)
        model, names = self.model, [self._names[i] for i in self._options]
        self.cost = model.cost.expr  # the handling cost of the free machines' legs, or the estimate of both
        model.moved = Var([name for name in names if name in self._today], domain=Binary)
        model.change = ConstraintList()
        self.moves = {name: self._measure_move(name) for name in model.moved}  # metres
        if caps.max_moved is not None:
            held = sum(name not in names for name in moves_between(today, layout))
            self._require("change", quicksum(model.moved.values()) <= caps.max_moved - held)

    def price(self, prices: Mapping[str, float]) -> Any:
        """What the free machines' moves cost."""
        return quicksum(prices[name] * moved for name, moved in self.model.moved.items())

    def minimise(self, objective: Any, clock: Clock, gap: float = 1e-6, known: float = math.inf) -> Outcome:
        """Leaves the solution in the model. The bound holds with all pairs, since it does with some.

        Ends without a solution once the bound shows that none is below `known`.
        """
        self.model.cost.expr = objective + 0 * self.model.length.add()  # never a bare number
        solver, boxes, bound = Solver(self.model), self._shapes.boxes(self._start), -math.inf
        self._include(self._missing(boxes, _NEAR))
        self._include_roaming(boxes, list(self._options))
        for _ in range(_ROUNDS):
            self._suggest(self._start)
            outcome = solver.solve(clock.part(0.7), gap, thorough=False)
            bound = max(bound, outcome.bound)
            if outcome.solved and bound >= known * (1 - 2 * gap):
                break
            if not outcome.solved:
                return Outcome(outcome.status, bound)
            boxes = self._shapes.boxes(self._poses())
            if not self._missing(boxes):
                return Outcome(outcome.status, bound)
            self._include(self._missing(boxes, _NEAR))
            moved = self.model.moved
            staying = {self._shapes.index[name] for name in moved if moved[name].value < 0.5}
            self._include_roaming(boxes, [i for i in self._options if i not in staying])
        return Outcome("unknown", bound)

    def _include_roaming(self, boxes: np.ndarray, machines: list[int]) -> None:
        """Keep these machines off all others, or each round would only push them onto the next."""
        if len(machines) <= _MOST_ROAMING:
            owners = self._shapes.owners.tolist()
            self._include(
                pair
                for pair in self._missing(boxes, math.inf)
                if pair.rule != "leads" and (owners[pair.a] in machines or owners[pair.b] in machines)
            )

    def _place(self, i: int, facings: list[int], within: np.ndarray | None) -> None:
        """As narrow a range as the cap and the reach allow, which keeps the big Ms small."""
        shapes, here, old = self._shapes, self._start.centres[i], self._today.get(self._names[i])
        home = np.array((old.x, old.y)) if old else here
        if old:  # where the checker lets it stay, so must the range
            least, most = (ends[i, FACINGS.index(old.facing)] for ends in (shapes.low, shapes.high))
            if np.maximum(least - home, home - most).max() <= TOLERANCE:
                least[:], most[:] = np.minimum(least, home), np.maximum(most, home)
        low, high = np.minimum(here, home) - self._reach, np.maximum(here, home) + self._reach
        if old and (cap := self._caps.max_move) is not None:
            low, high = np.maximum(low, home - cap - TOLERANCE), np.minimum(high, home + cap + TOLERANCE)
        if (low > shapes.high[i, facings].max(axis=0) + TOLERANCE).any():
            self._require("pinned", False)
        super()._place(i, facings, np.concatenate((low, high)))

    def _measure_move(self, name: str) -> Any:
        model, i, old = self.model, self._shapes.index[name], self._today[name]
        moved, home, parts = model.moved[name], np.array((old.x, old.y)), []
        farthest = np.maximum(np.abs(self._high[i] - home), np.abs(self._low[i] - home)).tolist()
        for variable, origin, most in zip(self._centres[i], home.tolist(), farthest, strict=True):
            forth, back = model.length.add(), model.length.add()
            model.change.add(variable - forth + back == origin)
            model.change.add(forth + back <= most * moved)
            parts += [forth, back]
        if self._caps.max_move is not None:
            model.change.add(sum(parts) <= self._caps.max_move * moved)
        model.change.add(moved + self._facings[i].get(FACINGS.index(old.facing), 0) >= 1)
        return sum(parts)

    def _suggest(self, poses: Poses) -> None:
        super()._suggest(poses)
        now = self._shapes.layout(poses).poses
        for name, moved in self.model.moved.items():
            moved.set_value(int(has_moved(self._today[name], now[name])))

    def _keep_apart(self, pair: Pair) -> None:
        """A rule that the start misses within the checker's tolerance forces no move."""
        if not self._sides:
            boxes = self._shapes.boxes(self._start)
            for close in close_in(self._groups, boxes, 0.0):
                short = close.distance - float(gaps(boxes[close.a], boxes[close.b]).max())
                self._allowance[close] = short if short <= TOLERANCE else 0.0
        super()._keep_apart(pair)

    def _gap(self, pair: Pair, side: int) -> Any:
        return super()._gap(pair, side) + self._allowance.get(pair, 0.0)
