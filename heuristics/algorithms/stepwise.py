"""The algorithm of `refine` where moves are counted or priced: a search over the set of machines that move.

Annealing would spend a cap on the first machines that gain anything. So most bursts are short, and free only
those that their parent has moved, and one or two more. The best layouts of every such set are kept.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core.population import Population

from hallplan.heuristics.algorithms.hybrid import Child, Hybrid
from hallplan.heuristics.budget import Slice
from hallplan.heuristics.genome import Genome, front_of
from hallplan.model.front import Weights

Moved = frozenset[int]

_SCOUT = 0.1, 0.0001  # seconds of a burst that tries more machines: so many, and so many a machine and leg
_SETTLE = 4  # scouts' bursts that one lasts which frees no more machines, or all
_LONGEST = 0.1  # of the budget
_SETTLING = 0.1, 0.7  # the chance of such a generation, at the start of the run and at its end
_FITTING = 4  # generations in which only new and mended machines may move to give all legs a path
_HEAT = 0.04, 0.3  # degrees, between which each burst draws
_ALL_FREE = 0.3  # the chance that a settling burst frees every machine, if the cap leaves room
_TWO_MORE = 0.3  # the chance that a scout frees a second machine
_PARTNER = 4  # by this factor, a machine is preferred if a leg joins it to one that is free
_RANK = 0.6  # the chance of the best set as a parent, and so on down
_CAPPED = 0.5, 0.5, 0.985, 0.5, 0.015, 0.5, 0.25, 0.75  # the weightings without prices


class Stepwise(Hybrid):
    def _setup(self, problem: Any, **kwargs: Any) -> None:
        super()._setup(problem, **kwargs)
        instance, most = self.context.instance, self._run.settings.max_moved
        seconds = _SCOUT[0] + _SCOUT[1] * len(instance.machines) * len(instance.legs)
        self._scout = min(_LONGEST / _SETTLE, seconds / Slice.of(self._run, 1.0).planned_seconds)
        self._cap = len(instance.machines) if most is None else most
        self._movable = np.array([not machine.fixed for machine in instance.machines])
        self._amounts = np.array([leg.amount for leg in instance.legs])
        self._fronts: dict[Moved, list[Genome]] = defaultdict(list)
        self._tried = Counter[tuple[Moved, int]]()

    def _initialize_advance(self, infills: Population | None = None, **_: Any) -> None:
        self._keep(infills)

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> None:
        super()._advance(infills, **kwargs)
        self._keep(infills)

    def _keep(self, infills: Population | None) -> None:
        for genome in () if infills is None else infills.get("X").flat:
            if not genome.violation:
                moved = self.context.moved_machines(genome.plan.poses)
                self._fronts[moved] = front_of([*self._fronts[moved], replace(genome, passed=())])

    def _plan(self) -> Iterator[list[Child]]:
        run, archive, workers = self._run, self.context.archive, range(self._run.settings.workers)
        for _ in range(_FITTING):
            if (nearest := archive.nearest) and not archive.front and not nearest.overlap:
                moved = self.context.moved_machines(nearest.plan.poses)
                yield [self._child(nearest, moved, 0.5, self._scout) for _ in workers]
        yield from self._until_valid()
        while self.context.instance.legs and (left := self.end - run.fraction) > 0:
            settling = self.random_state.random() < np.interp(run.fraction, (0, 1), _SETTLING)
            length = min(left, self._scout * (_SETTLE if settling else 1))
            yield [self._step(settling, length) for _ in workers]
            if run.settings.until_settled and self._has_settled():
                run.settle()
                return

    def _step(self, settling: bool, length: float) -> Child:
        random, archive = self.random_state, self.context.archive
        shares = archive.ends if self._run.settings.price_changes else _CAPPED
        share = float(np.clip(random.choice(shares), min(_CAPPED), max(_CAPPED)))
        weights, most = archive.weights(share), self._cap
        if not settling:  # leave room under the cap, and keep trying small changes
            most = int(random.integers(max(1, min(self._cap, 1 + max(map(len, self._fronts))))))
        moved, parent = self._parent(weights, most)
        if settling and len(moved) < self._cap and random.random() < _ALL_FREE:
            return self._child(parent, None, share, length)
        free = moved
        for _ in range(0 if settling else min(1 + (random.random() < _TWO_MORE), self._cap - len(moved))):
            free |= self._one_more(parent, free, weights)
        return self._child(parent, free, share, length)

    def _child(self, parent: Genome, free: Moved | None, share: float, length: float) -> Child:
        heat = _HEAT[0] * (_HEAT[1] / _HEAT[0]) ** self.random_state.random()
        free = None if free is None else free | self.context.new_machines
        return Child(share, length, heat, (replace(parent, free=free),), window=self._wants_window())

    def _parent(self, weights: Weights, most: int) -> tuple[Moved, Genome]:
        """One of the best that move at most so many machines, or else the fewest."""
        most = max(most, min(map(len, self._fronts)))
        best = [
            (moved, min(front, key=lambda genome: genome.under(weights)))
            for moved, front in self._fronts.items()
            if len(moved) <= most
        ]
        best.sort(key=lambda pair: pair[1].under(weights))
        return best[(int(self.random_state.geometric(_RANK)) - 1) % len(best)]

    def _one_more(self, parent: Genome, free: Moved, weights: Weights) -> Moved:
        """A machine to free, by preference one with dear legs that has seldom been tried with these."""
        plan, owners, belt = parent.plan, self.context.owners, self.context.instance.conveyor
        assert belt
        way = np.append(0, np.abs(np.diff(plan.points[: plan.starts[-1]], axis=0)).sum(axis=1).cumsum())
        metres = way[plan.starts[1:] - 1] - way[plan.starts[:-1]]
        costs = metres * (weights.handling * self._amounts + weights.conveyor * belt.cost_per_metre)
        chances = np.zeros(len(self._movable) + 1)  # the last is for doors
        np.add.at(chances, owners, costs[:, None])
        chances = (chances + 1e-9) ** 2
        chances[owners[np.isin(owners, list(free)).any(axis=1)]] *= _PARTNER
        chances = chances[:-1] * self._movable / [1 + self._tried[free, k] for k in range(len(self._movable))]
        chances[list(free | self.context.new_machines)] = 0
        if not chances.any():
            return frozenset()
        chosen = int(self.random_state.choice(len(chances), p=chances / chances.sum()))
        self._tried[free, chosen] += 1
        return frozenset([chosen])
