"""Multi-objective particle swarm optimisation, with personal bests, an archive and leaders."""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.initialization import Initialization
from pymoo.core.population import Population
from pymoo.core.repair import NoRepair
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.util.dominator import get_relation
from pymoo.util.optimum import filter_optimum

from hallplan.heuristics.paper.options import Options


class MOPSO(Algorithm):
    """A pymoo algorithm for any real-valued problem. `opt` is the archive of leaders.

    Unlike pymoo's MOPSO_CD it calls `repair`, and it prefers the smaller constraint violation throughout.
    """

    def __init__(self, options: Options, sampling: Any, mutation: Any, repair: Any = None, **kwargs: Any):
        super().__init__(**kwargs)
        self.options, self.sampling, self.mutation = options, sampling, mutation
        self.repair = repair or NoRepair()

    def _initialize_infill(self) -> Population:
        first = Initialization(self.sampling, repair=self.repair)
        return first.do(self.problem, self.options.population, random_state=self.random_state)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self.bests, self.velocities = infills.copy(), np.zeros_like(infills.get("X"))

    def _infill(self) -> Population:
        rng, problem, options = self.random_state, self.problem, self.options
        here = self.pop.get("X")
        own = options.cognitive * rng.random(here.shape) * (self.bests.get("X") - here)
        led = options.social * rng.random(here.shape) * (self._leaders().get("X") - here)
        aim = here + options.inertia * self.velocities + own + led
        there = np.clip(aim, problem.xl, problem.xu)
        self.velocities = np.where(there == aim, there - here, 0.0)  # a bound stops a particle
        moved = self.mutation(problem, Population.new(X=there), random_state=rng)
        return self.repair(problem, moved, random_state=rng)

    def _leaders(self) -> Population:
        """For each particle, the less crowded of two random members of the archive."""
        a, b = self.random_state.integers(len(self.opt), size=(2, len(self.pop)))
        crowding = np.array([member.get("crowding") or 0.0 for member in self.opt])
        return self.opt[np.where(crowding[a] >= crowding[b], a, b)]

    def _advance(self, infills: Population, **_: Any) -> None:
        self.pop = infills
        for k, particle in enumerate(infills):
            relation = get_relation(particle, self.bests[k])
            if relation > 0 or (relation == 0 and self.random_state.random() < 0.5):
                self.bests[k] = particle

    def _set_optimum(self) -> None:
        known = self.pop if self.opt is None else Population.merge(self.opt, self.pop)
        front = filter_optimum(known, least_infeasible=True)
        size, rng = self.options.population, self.random_state
        self.opt: Population = RankAndCrowding().do(self.problem, front, n_survive=size, random_state=rng)
