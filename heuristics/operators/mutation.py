"""A mutation is a burst of the compiled moves: a short annealing, which reroutes what each move touches."""

from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation

from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.operators.base import WEIGHTINGS, Burst, column, default_burst, genomes_in
from hallplan.heuristics.placement import Job, Way

_HEREDITY = 0.7  # the chance that a child keeps its parent's weighting; the others fill the front's gaps
_UNTANGLING = 0.3  # of a burst, for a genome that overlaps
_REHEAT = 0.6  # the share of a sketch's cooling that is skipped where it starts from a genome
_CHANNEL = 1.0  # pitches that such a sketch keeps between machines; without them no baseline could be built
_SWEEP = 400  # the effort that one sweep of a hall without conveyors is counted as


class BurstMutation(Mutation):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context

    def _do(
        self,
        problem: Any,
        X: np.ndarray,
        *args: Any,
        random_state: np.random.Generator,
        burst: Burst | None = None,
        **_: Any,
    ) -> np.ndarray:
        context, stages = self.context, self.context.run.stages

        def mutated(parent: Genome, random: np.random.Generator) -> Genome:
            if context.run.out_of_time or not (context.instance.legs or parent.overlap):
                return parent
            share = parent.share if random.random() < _HEREDITY else random.choice(WEIGHTINGS)
            own = burst or default_burst(context, share)
            with stages.timed("mutation", "numba"):
                child = self._annealed(replace(parent, share=own.share), own, random)
            weights = context.archive.weights(own.share)
            stages.compare("mutation", "numba", (parent.rival or parent).under(weights), child.under(weights))
            if parent.rival:
                stages.compare("crossover", "pymoo", parent.rival.under(weights), child.under(weights))
            return replace(child, rival=None)

        return column(context.each(mutated, genomes_in(X), random_state))

    def _annealed(self, genome: Genome, burst: Burst, random: np.random.Generator) -> Genome:
        """Overlap that no repair has removed is annealed away at a price: the penalty method."""
        context, budget = self.context, burst.budget
        if genome.overlap or not context.routed:
            if context.instance.conveyor:
                until = _UNTANGLING if context.routed else 1.0
                poses = context.annealer(burst.share, random).sketch(
                    genome.plan.poses, _CHANNEL, budget, until, 1, _REHEAT
                )
            else:
                sweeps = max(1, round(budget.iterations * budget.effort / _SWEEP))
                job = Job(Way.REHEAT, sweeps, context.run.seconds_left, sweeps, genome.plan.poses)
                poses = context.placer(random).work(job).poses
            genome = context.scored(context.raw(poses, random).after(genome))
        if genome.overlap or not context.routed:
            return genome
        enough = (lambda _: True) if burst.quick else context.run.meets_bounds
        annealer = context.annealer(burst.share, random)
        best, *passed = annealer.anneal(genome.plan, burst.heat, budget, burst.until, enough, genome.free)
        return replace(
            best.after(genome), passed=tuple(replace(met.after(genome), rival=None) for met in passed)
        )
