"""`refine` without conveyors: the least handling cost for each amount of change.

An archive holds the best state for each price of moves. Ruin and recreate walks from its members. The LP
slides what has moved, the annealer places that anew, and exact windows settle which neighbours move too.
"""

import math
from collections.abc import Collection
from random import Random

import numpy as np

from hallplan.heuristics import placement
from hallplan.heuristics.budget import limit_of
from hallplan.heuristics.refinement.relocation import Relocator, State
from hallplan.heuristics.run import Progress, Run, Settings
from hallplan.model import Instance, Layout
from hallplan.model.change import still_needed
from hallplan.model.front import Weights, covers, thinned
from hallplan.model.machine import Pose
from hallplan.model.milp import compact
from hallplan.model.milp.least_change import ChangeProgram
from hallplan.model.milp.solver import Clock

_STEPS = 60  # of one walk, which is one iteration
_SLIDE_EVERY, _ANNEAL_EVERY, _WINDOW_EVERY = 3, 8, 16  # iterations
_WINDOW, _WINDOW_NODES = 4, 30  # machines; nodes
_FEWEST_TO_ANNEAL = 5  # machines; walks place fewer as well
_ALL_FREE_SHARE = {True: 0.2, False: 0.7}  # of the budget, by whether anything but handling cost counts
_TOKEN = 1e-6  # what a move counts beyond its price, against the dearest


def search(run: Run) -> None:
    """Improve `run.start`, which is complete, within the caps."""
    _Search(run).go()


class _Search:
    def __init__(self, run: Run) -> None:
        settings, machines = run.settings, run.instance.machines
        assert settings.start and run.start
        self.run, self.random = run, Random(settings.seed)
        self.today = still_needed(run.given, settings.start)
        self.most = math.inf if settings.max_moved is None else settings.max_moved
        costs = np.array([machine.move_cost * settings.price_changes for machine in machines])
        self.prices = costs + _TOKEN * costs.max() if costs.any() else np.ones(len(machines))
        self.counted = bool(costs.any()) or self.most < len(self.today.machines)
        self.relocator = Relocator(run.instance, self.today, self.prices, self.most, self.random)
        self.archive: list[State] = []  # by rising handling cost
        self.offered: set[tuple[float, float]] = set()
        self.slid: set[tuple[float, float]] = set()

    def go(self) -> None:
        run, names = self.run, list(self.run.instance.machine)
        assert run.start
        self.adopt(run.start)
        if not self.relocator.movable or (self.archive and not run.instance.legs):
            return
        if self.most >= len(self.today.machines):
            self.anneal(run.start, names, _ALL_FREE_SHARE[self.counted or run.settings.caps.any])
        while not self.archive and not run.over:  # the MILP found no mend in its time
            self.anneal(run.start, names, 0.3)
        while self.archive and not run.over and not self.proven():
            run.iterations += 1
            state, weight = self.pick()
            for found in self.relocator.walk(state, weight, _STEPS):
                self.keep(found)
                if run.over and run.settings.time_limit:
                    break
            run.evaluations += _STEPS
            if run.iterations % _SLIDE_EVERY == 0:
                self.slide()
            if run.iterations % _ANNEAL_EVERY == 0:
                state = self.pick()[0]
                if len(free := self.free(state)) >= _FEWEST_TO_ANNEAL:
                    self.anneal(self.layout(state), free, 0.0)
            if run.iterations % _WINDOW_EVERY == 0:
                self.window(*self.pick())
            self.offer()

    def proven(self) -> bool:
        return len(self.archive) == 1 and self.archive[0].handling <= self.run.lower_bound * (1 + 1e-9)

    def pick(self) -> tuple[State, float]:
        """A member, and a weight on the price of moves under which it is about the best."""
        archive, random = self.archive, self.random
        if not self.counted:
            return archive[0], 0.0
        k = int(len(archive) * random.random() ** (1.3 if self.run.settings.price_changes else 3))
        dearer, cheaper = archive[max(0, k - 2)], archive[min(len(archive) - 1, k + 2)]
        if dearer is cheaper or (k == 0 and random.random() < 0.6):
            return archive[k], 0.0
        slope = (cheaper.handling - dearer.handling) / (dearer.price - cheaper.price)
        return archive[k], slope * random.lognormvariate(0, 0.4)

    def keep(self, state: State) -> None:
        if not any(covers(member[:2], state[:2]) for member in self.archive):
            kept = [state, *(member for member in self.archive if not covers(state[:2], member[:2]))]
            kept.sort(key=lambda member: member[:2])
            self.archive = thinned(kept, lambda member: member[:2])

    def adopt(self, layout: Layout) -> None:
        if self.run.offer(layout):
            self.keep(self.relocator.state(self.relocator.shapes.poses(layout)))

    def offer(self) -> None:
        for state in self.archive if self.run.settings.price_changes else self.archive[:1]:
            if state[:2] not in self.offered:
                self.offered.add(state[:2])
                self.run.offer(self.layout(state))

    def layout(self, state: State) -> Layout:
        return self.relocator.shapes.layout(state.poses)

    def free(self, state: State) -> list[str]:
        """The machines that can move without adding to the change."""
        old, names = self.today.poses, self.run.instance.machine
        return [
            n
            for n, moved in zip(names, state.moved, strict=True)
            if moved or n not in old or not self.counted
        ]

    def holding(self, layout: Layout, free: Collection[str]) -> Instance:
        """The instance with all other machines fixed."""
        instance = self.run.instance
        poses = {p.id: Pose(x=p.x, y=p.y, facing=p.facing) for p in layout.machines if p.id not in free}
        held = [m.model_copy(update={"fixed": poses.get(m.id, m.fixed)}) for m in instance.machines]
        return instance.replace(machines=held)

    def slide(self) -> None:
        state = next((s for s in (self.pick()[0], *self.archive) if s[:2] not in self.slid), None)
        if state and len(free := self.free(state)) > (self.run.settings.max_move is None):
            layout, limit = self.layout(state), limit_of(self.run, 0.5)
            slid = compact(self.holding(layout, free), layout, Weights(1.0, 0.0), limit, rounds=3)
            self.adopt(slid)
            self.slid.add(self.relocator.state(self.relocator.shapes.poses(slid))[:2])
        if state:
            self.slid.add(state[:2])

    def anneal(self, layout: Layout, free: Collection[str], share: float) -> None:
        """Have the annealer place these machines: for a share of the budget, or briefly if that is 0."""
        run, settings = self.run, self.run.settings
        seconds = (
            None
            if settings.time_limit is None
            else min(run.seconds_left, (share or 0.1) * settings.time_limit)
        )
        if seconds == 0:
            return
        iterations = (settings.iterations and math.ceil(share * settings.iterations)) if share else 3
        workers, seed = settings.workers, self.random.getrandbits(32)
        budget = Settings(seconds, iterations, seed=seed, workers=workers, polish=bool(share), start=layout)

        def show(progress: Progress) -> None:
            if progress.front and not self.counted and run.wants(run.objectives(progress.front[0])):
                run.offer(progress.front[0])

        inner = Run(self.holding(layout, free), budget, show)
        inner.stop, inner.lower_bound = run.stop, run.lower_bound
        placement.search(inner)
        run.iterations += (iterations or max(1, inner.iterations)) if share else 0
        run.evaluations += inner.evaluations
        for found in inner.front:
            self.adopt(found)

    def window(self, state: State, weight: float) -> None:
        """The exact MILP on a few machines that belong together."""
        run, names, shapes = self.run, list(self.run.instance.machine), self.relocator.shapes
        chosen = self.relocator.around(state, _WINDOW)
        zones = shapes.extents[shapes.zones[chosen], 0]
        reach, free = float((zones[:, 2:] - zones[:, :2]).max()), [names[i] for i in chosen]
        program = ChangeProgram(
            run.given, self.today, self.layout(state), run.settings.caps, free, reach=reach
        )
        objective = program.cost + weight * program.price(dict(zip(names, self.prices.tolist(), strict=True)))
        clock = Clock(limit_of(run, 0.05, _WINDOW_NODES))
        if program.minimise(objective / (state.handling or 1.0) * len(names), clock, gap=1e-3).solved:
            self.adopt(program.layout())
