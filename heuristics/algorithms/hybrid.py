"""The default algorithm. Like MOEA/D, it splits the front into weightings that share what they find.

A generation is one long burst for each worker. The first ones found families from fresh samples. Later ones
breed from the best under a weighting, with a part of another's now and then, at a falling heat.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import count, cycle, islice
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.survival import Survival
from pymoo.decomposition.weighted_sum import WeightedSum

from hallplan.heuristics.budget import Slice
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.operators.base import WEIGHTINGS, Burst, column
from hallplan.heuristics.operators.sampling import given_genomes
from hallplan.heuristics.polish import Polisher

# The weightings of each phase, in turn. A cheap network takes the longest to find.
_FOUNDING = 0.7, 0.15, 0.5, 0.95, 0.35, 0.85
_BREEDING = 0.015, 0.5, 0.015, 0.985, 0.1, 0.5, 0.015, 0.985
_FILLING = 0.75, 0.25
_PHASES = 0.32, 0.92  # the shares of the budget at which founding and breeding end

_HOT, _WARM, _GENTLE, _COLD = (
    0.42,
    0.28,
    0.1,
    0.05,
)  # degrees; hotter changes more, and takes longer to settle
_FOUNDER = 1.5, 0.0004  # seconds that a fresh sample deserves: so many, and so many a machine and leg
_LONGEST = 10  # founders' bursts that a later one may last; beyond that, more of them pay better
_QUICK = 0.1, 1.5, 0.15  # until one is valid: founders' bursts at first, their growth, their greatest share
_FAMILIES = 4  # that survive under each weighting, so that one which lags for now can be taken up again
_CROSSOVER = 0.3  # the chance that a child has two parents
_WINDOW = 0.2  # the chance that one with a single parent begins with a window MILP


class Child(NamedTuple):
    share: float  # its weighting
    length: float  # its share of a worker's budget
    heat: float
    parents: tuple[Genome, ...] = ()  # none for a fresh sample
    quick: bool = False


def leaders(problem: Any, population: Population, share: float) -> Population:
    """The best of each family under a weighting, the best first."""
    valid = population[population.get("feas")] if len(population) else population
    if not len(valid):
        return valid
    costs = WeightedSum().do(valid.get("F"), np.array(problem.context.archive.weights(share)))
    best: dict[int, int] = {}
    for k in np.argsort(costs.ravel(), kind="stable").tolist():
        best.setdefault(valid[k].X[0].family, k)
    return valid[list(best.values())[:_FAMILIES]]


class LeaderSurvival(Survival):
    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, problem: Any, pop: Population, *args: Any, **_: Any) -> Population:
        kept = dict.fromkeys(member for share in WEIGHTINGS for member in leaders(problem, pop, share))
        return Population.create(*kept) if kept else pop[[int(pop.get("cv").argmin())]]


class Hybrid(Algorithm):
    """For a LayoutProblem of a run, with its operators. Unless `fresh`, it only improves the run's start."""

    def __init__(
        self,
        sampling: Any,
        crossover: Any,
        mutation: Any,
        repair: Any,
        end: float,
        fresh: bool = True,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.sampling, self.crossover, self.mutation, self.repair = sampling, crossover, mutation, repair
        self.survival, self.end, self.fresh = LeaderSurvival(), end, fresh
        self.effort = 0, 0  # the iterations and evaluations of the last generation

    def _setup(self, problem: Any, **_: Any) -> None:
        self.context, instance = problem.context, problem.context.instance
        self._run, self._polisher = self.context.run, Polisher(self.context)
        seconds = _FOUNDER[0] + _FOUNDER[1] * len(instance.machines) * len(instance.legs)
        self._founder = seconds / Slice.of(self._run, 1.0).planned_seconds
        self._generations = self._plan()

    def _initialize_infill(self) -> Population:
        if given := given_genomes(self.context):
            return self.repair(self.problem, Population.new(X=column(given)))
        return self._infill()

    def _infill(self) -> Population | None:
        if (children := next(self._generations, None)) is None:
            self.termination.terminate()
            return None
        genomes, budgets = zip(*self.context.each(self._bred, children, self.random_state), strict=True)
        self.effort = max(1, *(b.iterated for b in budgets)), sum(b.evaluated + 1 for b in budgets)
        return Population.new(X=column([met for genome in genomes for met in (genome, *genome.passed)]))

    def _advance(self, infills: Population | None = None, **_: Any) -> None:
        if infills is not None:
            self.pop: Population = self.survival.do(self.problem, Population.merge(infills, self.pop))

    def _bred(self, child: Child, random: np.random.Generator) -> tuple[Genome, Slice]:
        problem, budget = self.problem, Slice.of(self._run, child.length)
        burst = Burst(child.share, child.heat, budget, self._polisher.burst_end(budget), child.quick)
        parents, given = Population.new(X=column(child.parents)), {"random_state": random, "burst": burst}
        if len(parents) > 1:
            parents = self.crossover(problem, [parents], chance=1.0, **given)
        elif not len(parents):
            parents = self.repair(problem, self.sampling(problem, 1, **given))
        elif not child.quick and random.random() < _WINDOW:
            parents.set("X", column([self._polisher.rearranged(child.parents[0], child.share, random)]))
        genome = self.mutation(problem, parents, **given)[0].X[0]
        return genome if child.quick else self._polisher.compacted(genome), budget

    def _plan(self) -> Iterator[list[Child]]:
        yield from self._until_valid()
        if self.context.archive.front and self.context.instance.legs:
            if self.fresh:
                yield from self._found(_PHASES[0])
            yield from self._breed(_PHASES[1], _BREEDING, (_HOT, _WARM) if self.fresh else (_GENTLE, _COLD))
            yield from self._breed(1.0, _FILLING, (_COLD, _COLD))

    def _lengths(self, until: float, generations: int) -> Iterator[float]:
        """Such that the generations end at this share of the budget."""
        until = min(until, self.end)
        for left in range(generations, 0, -1):
            if self._run.fraction < until:
                yield (until - self._run.fraction) / left

    def _until_valid(self) -> Iterator[list[Child]]:
        """Ever longer bursts: on the nearest miss, and beside it on the start or on fresh samples."""
        archive, workers = self.context.archive, self._run.settings.workers
        start = (archive.nearest,) if archive.nearest else ()
        for attempt in count():
            if archive.front:
                return
            length = min(_QUICK[2], _QUICK[0] * self._founder * _QUICK[1] ** min(attempt, 50))
            heat = _HOT if self.fresh else min(_HOT, _GENTLE * 1.2 ** min(attempt, 50))
            children = []
            for k in range(attempt, attempt + workers):
                anew = () if self.fresh and k else start
                parents = (archive.nearest,) if k % 2 and attempt and archive.nearest else anew
                children.append(Child(0.5, length, heat, parents, quick=True))
            yield children

    def _found(self, until: float) -> Iterator[list[Child]]:
        shares, generations = cycle(_FOUNDING), max(1, round((until - self._run.fraction) / self._founder))
        for length in self._lengths(until, generations):
            yield [Child(share, length, _HOT) for share in islice(shares, self._run.settings.workers)]

    def _breed(
        self, until: float, weightings: tuple[float, ...], heat: tuple[float, float]
    ) -> Iterator[list[Child]]:
        """Each weighting breeds from the best that any has found; early on, also from other families."""
        run, random, shares, turns = self._run, self.random_state, cycle(weightings), Counter[float]()
        generations = -(-len(weightings) // run.settings.workers)
        generations = max(generations, round((until - run.fraction) / _LONGEST / self._founder))
        for done, length in enumerate(self._lengths(until, generations)):
            progress, children = done / max(1, generations - 1), []
            for share in islice(shares, run.settings.workers):
                best = [member.X[0] for member in leaders(self.problem, self.pop, share)]
                parents = [best.pop(turns[share] % min(len(best), 1 + int((_FAMILIES - 1) * (1 - progress))))]
                turns[share] += 1
                if best and heat[0] > _GENTLE and random.random() < _CROSSOVER:
                    parents.append(best[0])
                children.append(
                    Child(share, length, heat[0] * (heat[1] / heat[0]) ** progress, tuple(parents))
                )
            yield children
