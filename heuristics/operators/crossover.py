"""A child is its first parent with a region, or a chain, of machines from the second. It needs repair."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover

from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.operators.base import column
from hallplan.model.geometry import FACINGS

_MOST, _MOST_SHARE = 12, 0.4  # machines that are taken, and their share of all; more spoil more belts
_TRIES = 8  # to find machines in which the parents differ
_TURNED = 2.0  # metres that a different facing counts when the part is fitted in


class RegionCrossover(Crossover):
    def __init__(self, context: Context, repair: Any) -> None:
        # pymoo would cross all pairs and then discard some, so the chance is drawn here.
        super().__init__(2, 1, prob=1.0, repair=repair)
        self.context, machines = context, context.instance.machines
        self._movable = np.array([not machine.fixed for machine in machines])
        self._allowed = np.array([[facing in m.allowed_facings for facing in FACINGS] for m in machines])

    def _do(
        self,
        problem: Any,
        X: np.ndarray,
        *args: Any,
        random_state: np.random.Generator,
        chance: float | None = None,
        **_: Any,
    ) -> np.ndarray:
        run, children = self.context.run, []
        chance = self.context.options.crossover if chance is None else chance
        for first, second in zip(X[0, :, 0], X[1, :, 0], strict=True):
            wanted = random_state.random() < chance and "crossover" not in run.settings.leave_out
            crossed = wanted and first is not second and self._movable.sum() > 1 and not run.out_of_time
            children.append(self._child(first, second, random_state) if crossed else first)
        return column(children)[None]

    def _child(self, first: Genome, second: Genome, random: np.random.Generator) -> Genome:
        context, names = self.context, list(self.context.instance.machine)
        with context.run.stages.timed("crossover", "pymoo"):
            for _ in range(_TRIES):
                taken, poses = self._part(second.plan.poses, random), first.plan.poses.copy()
                poses[taken] = self._fitted(second.plan.poses[taken], poses[taken], taken)
                if np.abs(poses - first.plan.poses).max() > 1e-3:
                    plan, seed = context.moved(first.plan, poses), int(random.integers(2**63))
                    child = Genome(plan, seed=seed, taken=tuple(names[k] for k in taken)).after(first)
                    return replace(child, rival=first)
        return first

    def _part(self, poses: np.ndarray, random: np.random.Generator) -> list[int]:
        """Machines that stand together, or that legs join."""
        movable, owners = np.flatnonzero(self._movable), self.context.owners
        size = random.integers(2, 1 + max(2, min(_MOST, round(_MOST_SHARE * len(movable)))))
        chain = [int(random.choice(movable))]
        if random.random() < 0.5:
            apart = np.abs(poses[movable, :2] - poses[chain[0], :2]).max(axis=1)
            return movable[np.argsort(apart, kind="stable")[:size]].tolist()
        links = owners[np.append(self._movable, False)[owners].all(axis=1)]
        while len(chain) < size and len(
            partners := links[(inside := np.isin(links, chain))[:, ::-1] & ~inside]
        ):
            chain.append(int(random.choice(partners)))
        return chain

    def _fitted(self, part: np.ndarray, place: np.ndarray, taken: list[int]) -> np.ndarray:
        """The part turned, mirrored and slid to where the same machines stand in the other parent."""
        options = []
        for mirrored, turns in product((False, True), range(4)):
            x, y, facings = part[:, 0], part[:, 1], part[:, 2].astype(int)
            x, facings = (-x, -facings) if mirrored else (x, facings)
            for _ in range(turns):
                x, y = -y, x
            poses = np.column_stack([x, y, (facings + turns) % 4])
            poses[:, :2] += np.quantile(place[:, :2] - poses[:, :2], 0.5, axis=0, method="lower")
            if self._allowed[taken, poses[:, 2].astype(int)].all():
                misfit = np.abs(poses - place)[:, :2].sum() + _TURNED * (poses != place)[:, 2].sum()
                options.append((misfit, poses))
        return min(options, key=lambda option: option[0], default=(0, part))[1]
