"""The default algorithm. Like MOEA/D, it splits the front into weightings that share what they find.

A generation is one long burst for each worker. The first ones found families from fresh samples. Later ones
breed from the best under a weighting, with a part of another's now and then, at a falling heat.
"""

import threading
from collections import Counter
from collections.abc import Iterator
from itertools import chain, count, cycle, islice
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.survival import Survival
from pymoo.decomposition.weighted_sum import WeightedSum

from hallplan.heuristics.algorithms.schedules import REFINING, Founding, Opening, Phase, schedule_for
from hallplan.heuristics.archive import ENDS
from hallplan.heuristics.budget import Slice
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.operators.base import WEIGHTINGS, Burst, column
from hallplan.heuristics.operators.kick import kicked
from hallplan.heuristics.operators.sampling import given_genomes
from hallplan.heuristics.polish import Polisher
from hallplan.heuristics.stages import PYOMO

_HOT, _GENTLE = Founding().heat, 0.1  # degrees until one is valid: for a fresh sample, and for a start
_FOUNDER = 1.5, 0.0004  # seconds that a fresh sample deserves: so many, and so many a machine and leg
_SMALL_FOUNDER = 0.05, 0.01  # likewise, where that is less
_LONGEST_TRY = 0.15  # of the budget, until one is valid
_WARMING = 1.2  # by this factor, each further try at a start is hotter
_FAMILIES = 8  # that survive under each weighting
_NEAR = 1.05  # more grids are drawn while one is within this factor of the cheapest network
_WINDOW = 0.2  # the chance that a child of one parent begins with a window MILP; it falls if those fail

# A run may end early when so many families agree, or after so many founders' bursts without a gain.
_AGREEING, _PATIENCE = 3, 12
_GAIN = 0.001  # the least share that counts


class Child(NamedTuple):
    share: float  # its weighting
    length: float  # its share of a worker's budget
    heat: float
    parents: tuple[Genome, ...] = ()  # none for a fresh sample
    quick: bool = False
    window: bool = False
    kick: bool = False
    grid: bool = False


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
        self._one_is_valid = threading.Event()

    def _setup(self, problem: Any, **_: Any) -> None:
        self.context, instance = problem.context, problem.context.instance
        self._run, self._polisher = self.context.run, Polisher(self.context)
        size = len(instance.machines) * len(instance.legs)
        seconds = min(base + rate * size for base, rate in (_FOUNDER, _SMALL_FOUNDER))
        self._seconds = Slice.of(self._run, 1.0).planned_seconds
        self._founder = seconds / self._seconds
        self._generations, self._records, self._gained_at = self._plan(), dict[float, Genome](), 0.0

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
        if child.quick and self._run.settings.time_limit:  # without one, no thread may decide for another
            budget.cancelled = self._one_is_valid
        polish = not child.quick and self._polisher.pays(budget)
        until = self._polisher.burst_end(budget) if polish else 1.0
        burst = Burst(child.share, child.heat, budget, until, child.quick, child.grid)
        parents, given = Population.new(X=column(child.parents)), {"random_state": random, "burst": burst}
        if len(parents) > 1:
            parents = self.crossover(problem, [parents], chance=1.0, **given)
        elif not len(parents):
            parents = self.repair(problem, self.sampling(problem, 1, **given))
        elif child.kick:
            raw = kicked(self.context, child.parents[0], random)
            parents = self.repair(problem, Population.new(X=column([raw])))
        elif child.window:
            parents.set("X", column([self._polisher.rearranged(child.parents[0], child.share, random)]))
        genome = self.mutation(problem, parents, **given)[0].X[0]
        if not genome.violation:
            self._one_is_valid.set()
        return self._polisher.compacted(genome) if polish else genome, budget

    def _plan(self) -> Iterator[list[Child]]:
        foundings, phases, opening = (
            schedule_for(self.context.instance, self._seconds) if self.fresh else REFINING
        )
        yield from self._until_valid(opening)
        if not (self.context.archive.front and self.context.instance.legs):
            return
        for children in chain(*map(self._found, foundings), *map(self._breed, phases)):
            yield children
            if self._run.settings.until_settled and self._has_settled():
                self._run.settle()
                return

    def _has_settled(self) -> bool:
        archive, agreed = self.context.archive, True
        for share in ENDS:
            weights, before = archive.weights(share), self._records.get(share)
            if not before or archive.best(share).under(weights) < before.under(weights) * (1 - _GAIN):
                self._records[share], self._gained_at = archive.best(share), self._run.fraction
            costs = [member.X[0].under(weights) for member in leaders(self.problem, self.pop, share)]
            agreed &= len(costs) >= _AGREEING and costs[_AGREEING - 1] < costs[0] * (1 + _GAIN)
        return agreed or self._run.fraction - self._gained_at > _PATIENCE * self._founder

    def _lengths(self, until: float, generations: int) -> Iterator[float]:
        """Such that the generations end at this share of the budget."""
        until = min(until, self.end)
        for left in range(generations, 0, -1):
            if self._run.fraction < until:
                yield (until - self._run.fraction) / left

    def _until_valid(self, opening: Opening = REFINING.opening) -> Iterator[list[Child]]:
        """Ever longer bursts: on the nearest miss, and beside it on the start or on fresh samples."""
        archive, workers = self.context.archive, self._run.settings.workers
        start = (archive.nearest,) if archive.nearest else ()
        for attempt in count():
            if archive.front:
                return
            length = min(_LONGEST_TRY, opening.length * self._founder * opening.growth ** min(attempt, 50))
            heat = _HOT if self.fresh else min(_HOT, _GENTLE * _WARMING ** min(attempt, 50))
            children = []
            for k in range(attempt, attempt + workers):
                anew = () if self.fresh and k else start
                parents = (archive.nearest,) if k % 2 and attempt and archive.nearest else anew
                children.append(Child(opening.weighting, length, heat, parents, quick=True))
            yield children

    def _found(self, founding: Founding) -> Iterator[list[Child]]:
        run, shares = self._run, cycle(founding.weightings)
        generations = round((founding.until - run.fraction) / founding.length / self._founder)
        for done, length in enumerate(self._lengths(founding.until, max(founding.generations, generations))):
            if founding.grid and done and not self._grids_compete():
                return
            chosen = islice(shares, run.settings.workers)
            yield [Child(share, length, founding.heat, grid=founding.grid) for share in chosen]

    def _grids_compete(self) -> bool:
        weights = self.context.archive.weights(WEIGHTINGS[0])
        best = [member.X[0] for member in leaders(self.problem, self.pop, WEIGHTINGS[0])]
        return any(g.gridded and g.under(weights) < _NEAR * best[0].under(weights) for g in best)

    def _breed(self, phase: Phase) -> Iterator[list[Child]]:
        """Each weighting breeds from the best that any has found; early on, also from other families."""
        run, random, shares, turns = self._run, self.random_state, cycle(phase.weightings), Counter[float]()
        least = -(-len(phase.weightings) // run.settings.workers)
        generations = max(least, round((phase.until - run.fraction) / phase.longest / self._founder))
        for done, length in enumerate(self._lengths(phase.until, generations)):
            progress, children = done / max(1, generations - 1), []
            heat = phase.heat[0] * (phase.heat[1] / phase.heat[0]) ** progress
            for share in islice(shares, run.settings.workers):
                best = [member.X[0] for member in leaders(self.problem, self.pop, share)][: phase.families]
                choice = min(len(best), 1 + int((phase.families - 1) * (1 - progress)))
                parents = [best.pop(turns[share] % choice)]
                turns[share] += 1
                if best and random.random() < phase.crossover:
                    parents.append(best[random.integers(len(best))])
                kick = bool(phase.kick) and len(parents) == 1 and random.random() < phase.kick
                own_heat = heat * (phase.grid_heat if parents[0].gridded else 1.0)
                children.append(
                    Child(share, length, own_heat, tuple(parents), window=self._wants_window(), kick=kick)
                )
            yield children

    def _wants_window(self) -> bool:
        windows = self._run.stages["window", PYOMO]
        return self.random_state.random() < _WINDOW * (1 + windows.improvements) / (1 + windows.calls)
