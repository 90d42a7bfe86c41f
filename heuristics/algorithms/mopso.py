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

from hallplan.heuristics.options import Options


class VelocityFlight:
    """The classic step, on real numbers: the problem's own, or those that `genes` makes of its genomes."""

    def __init__(self, options: Options, genes: Any = None) -> None:
        self.options, self.genes, self.velocities = options, genes, np.zeros(0)

    def __call__(
        self,
        problem: Any,
        swarm: Population,
        bests: Population,
        leaders: Population,
        random: np.random.Generator,
    ) -> Population:
        options, genes = self.options, self.genes
        here, best, leader = (
            genes.encode(p.get("X")) if genes else p.get("X") for p in (swarm, bests, leaders)
        )
        kept = options.inertia * self.velocities[: len(here)] if len(self.velocities) else 0.0
        own = options.cognitive * random.random(here.shape) * (best - here)
        aim = here + kept + own + options.social * random.random(here.shape) * (leader - here)
        space = genes.space if genes else problem
        there = np.clip(aim, space.xl, space.xu)
        self.velocities = np.where(there == aim, there - here, 0.0)  # a bound stops a particle
        return Population.new(X=genes.decode(there, random) if genes else there)


class CrossoverFlight:
    """The step of geometric PSO, for what cannot be added up: a crossover of position, own best and leader.

    The three pull by the usual weights. The strongest is the first parent, and the next the second.
    """

    def __init__(self, options: Options, crossover: Any) -> None:
        self.pulls, self.crossover = np.array([options.inertia, options.cognitive, options.social]), crossover

    def __call__(
        self,
        problem: Any,
        swarm: Population,
        bests: Population,
        leaders: Population,
        random: np.random.Generator,
    ) -> Population:
        orders = np.argsort(-self.pulls * random.random((len(swarm), 3)), axis=1)
        trios = zip(swarm, bests, leaders, strict=True)
        matings = [[trio[k] for k in order[:2]] for trio, order in zip(trios, orders, strict=True)]
        return self.crossover(problem, matings, random_state=random)


class MOPSO(Algorithm):
    """`opt` is the archive of leaders.

    Unlike pymoo's MOPSO_CD it calls `repair`, and it prefers the smaller constraint violation throughout.
    """

    def __init__(
        self, pop_size: int, flight: Any, sampling: Any, mutation: Any, repair: Any = None, **kwargs: Any
    ):
        super().__init__(**kwargs)
        self.pop_size = self.n_offsprings = pop_size
        self.flight, self.sampling, self.mutation, self.repair = (
            flight,
            sampling,
            mutation,
            repair or NoRepair(),
        )

    def _initialize_infill(self) -> Population:
        first = Initialization(self.sampling, repair=self.repair)
        return first.do(self.problem, self.pop_size, random_state=self.random_state)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self.bests = infills.copy()

    def _infill(self) -> Population:
        problem, random, some = self.problem, self.random_state, slice(self.n_offsprings)
        moved = self.flight(problem, self.pop[some], self.bests[some], self._leaders()[some], random)
        return self.repair(problem, self.mutation(problem, moved, random_state=random), random_state=random)

    def _leaders(self) -> Population:
        """For each particle, the less crowded of two random members of the archive."""
        a, b = self.random_state.integers(len(self.opt), size=(2, len(self.pop)))
        crowding = np.array([member.get("crowding") or 0.0 for member in self.opt])
        return self.opt[np.where(crowding[a] >= crowding[b], a, b)]

    def _advance(self, infills: Population, **_: Any) -> None:
        for k, particle in enumerate(infills):
            self.pop[k] = particle
            relation = get_relation(particle, self.bests[k])
            if relation > 0 or (relation == 0 and self.random_state.random() < 0.5):
                self.bests[k] = particle

    def _set_optimum(self) -> None:
        known = self.pop if self.opt is None else Population.merge(self.opt, self.pop)
        front = filter_optimum(known, least_infeasible=True)
        size, rng = self.pop_size, self.random_state
        self.opt: Population = RankAndCrowding().do(self.problem, front, n_survive=size, random_state=rng)
