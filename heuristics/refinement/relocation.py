"""Ruin and recreate without conveyors: lift a few machines, and put each where it is today or elsewhere."""

import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

import numpy as np

from hallplan.heuristics.refinement.insertion import Inserter, Spot
from hallplan.model import Instance, Layout
from hallplan.model.change import STILL
from hallplan.model.milp.mending import completed
from hallplan.model.milp.shapes import Poses, Shapes

_MOST_LIFTED = 5
_HEAT = 0.08  # the temperature, against the handling cost of an average machine


class State(NamedTuple):
    handling: float
    price: float  # of the moves
    poses: Poses
    moved: np.ndarray  # by machine


class Relocator:
    def __init__(
        self, instance: Instance, today: Layout, prices: np.ndarray, most: float, random: Random
    ) -> None:
        """`prices` holds what each machine's move costs, and at `most` so many may move."""
        self._homes = Shapes(instance).poses(completed(instance, today))
        self._inserter = Inserter(instance, self._homes)
        self.shapes, self._random = self._inserter.shapes, random
        self._old = np.isin(list(instance.machine), list(today.poses))
        self._prices, self._most = prices * self._old, most
        self._held = np.array([*(bool(machine.fixed) for machine in instance.machines), True])
        self.movable: list[int] = np.flatnonzero(~self._held).tolist()

    def state(self, poses: Poses) -> State:
        away = np.abs(poses.centres - self._homes.centres).sum(axis=1) > STILL
        moved = (away | (poses.facings != self._homes.facings))[:-1] & self._old
        return State(self._inserter.handling(poses), float(self._prices[moved].sum()), poses, moved)

    def walk(self, start: State, weight: float, steps: int) -> Iterator[State]:
        """Anneal handling cost + `weight` × price, and yield every valid state that is met."""
        here, heat = start, _HEAT * self._random.random() * start.handling / len(self._old)
        for step in range(steps):
            if poses := self._step(here, weight):
                yield (there := self.state(poses))
                rise = there.handling - here.handling + weight * (there.price - here.price)
                if rise <= heat * (1 - step / steps) * self._random.expovariate(1):
                    here = there

    def around(self, state: State, size: int) -> list[int]:
        """A few movable machines that belong together, by flow or by place; often one that has moved."""
        random, centres = self._random, state.poses.centres
        moved = [i for i in self.movable if state.moved[i] or not self._old[i]]
        chosen = [random.choice(moved if moved and random.random() < 0.5 else self.movable)]
        for _ in range(size - 1):
            i, way = random.choice(chosen), random.random()
            if way < 0.4:
                options = self._inserter.partners[i].tolist()
            elif way < 0.85:
                options = np.argsort(np.abs(centres[:-1] - centres[i]).sum(axis=1), kind="stable")[
                    1:6
                ].tolist()
            else:
                options = moved if way < 0.93 else self.movable
            if options := [k for k in options if k not in chosen and not self._held[k]]:
                chosen.append(random.choice(options))
        return chosen

    def _step(self, state: State, weight: float) -> Poses | None:
        random, inserter = self._random, self._inserter
        poses = Poses(state.poses.centres.copy(), state.poses.facings.copy())
        lifted = self.around(state, random.choice((1, 1, 2, 2, 3, 3, 4)))
        standing, moved = np.ones(len(self._held), bool), state.moved.copy()
        standing[lifted] = False

        def put(i: int, spot: Spot) -> None:
            poses.centres[i], poses.facings[i], standing[i] = spot.centre, spot.facing, True
            home = np.abs(spot.centre - self._homes.centres[i]).sum() <= STILL
            moved[i] = self._old[i] and not (home and spot.facing == self._homes.facings[i])

        def force(i: int, spot: Spot | None) -> bool:
            """Take the spot, and lift whoever stands there."""
            others = sorted(inserter.in_the_way(i, spot, poses, standing)) if spot else []
            if not spot or self._held[others].any() or len(lifted) + len(others) > _MOST_LIFTED + 1:
                return False
            put(i, spot)
            lifted[:] = [k for k in (*lifted, *others) if k != i]
            standing[others] = False
            return True

        first, way = lifted[0], random.random()
        if way < 0.2 and moved[first]:
            force(first, inserter.at_home(first, poses, standing))
        elif way < 0.5:
            solid = standing & (
                self._held | (np.array([random.random() for _ in standing]) < random.random())
            )
            force(first, inserter.best(first, poses, standing, solid))
        elif way < 0.65:
            force(first, inserter.best(first, poses, standing))
        away = np.flatnonzero(moved & standing[:-1]).tolist()
        crowded = len(away) + len(lifted) > self._most and random.random() < 0.6
        if crowded and (away := [i for i in away if i != first and not self._held[i]]):
            back = random.choice(away)  # its return makes room under the cap
            force(back, inserter.at_home(back, poses, standing))
        random.shuffle(lifted)
        weight *= 2 * random.random()  # one move may pay only together with the next
        for i in lifted:
            spare = not self._old[i] or (moved & standing[:-1]).sum() < self._most
            spot = inserter.best(i, poses, standing) if spare else None
            if self._old[i]:
                home = inserter.at_home(i, poses, standing)
                better = home.cost <= (spot.cost + weight * self._prices[i] if spot else math.inf)
                spot = home if better and not inserter.in_the_way(i, home, poses, standing) else spot
            if not spot:
                return None
            put(i, spot)
        return poses if moved.sum() <= self._most else None
