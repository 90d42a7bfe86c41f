"""The first genomes: sketches, annealed on an estimate of the costs, with room left for belts; or grids."""

from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

from hallplan.compiled.hall import poses_of
from hallplan.heuristics.budget import EFFORT
from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.grid.patterns import drawn_pattern
from hallplan.heuristics.grid.planner import Planner
from hallplan.heuristics.operators.base import WEIGHTINGS, Burst, column, default_burst
from hallplan.heuristics.placement import Job, Way
from hallplan.model.checker import with_sound_belts
from hallplan.routing.operations import Plan, layout_from, plan_from, unrouted

_SKETCH, _GRID = 0.3, 0.1  # of a child's budget, where it is annealed afterwards
_RETRY = 0.6  # likewise, while none is valid: a crowded line needs a slow sketch more than it needs moves
_LEAST_STEPS = 500  # for each machine
_CHANNEL, _WIDE_CHANNEL = (0.6, 1.3), (1.0, 2.0)  # pitches between machines; a wide one is sooner routed
_SWEEPS = 100  # without conveyors


def given_genomes(context: Context) -> list[Genome]:
    """The run's start: raw, with the belts that keep the rules, unless it is valid."""
    run = context.run
    if run.front or not run.start:
        return [context.genome_of(layout) for layout in run.front]
    genome = context.raw(poses_of(context.instance, run.start), np.random.default_rng(run.settings.seed))
    if context.routed and run.start.conveyors:
        genome = replace(
            genome, plan=plan_from(context.instance, with_sound_belts(context.instance, run.start))
        )
    return [genome]


class SketchSampling(Sampling):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context

    def _do(
        self,
        problem: Any,
        size: int,
        *args: Any,
        random_state: np.random.Generator,
        burst: Burst | None = None,
        **_: Any,
    ) -> np.ndarray:
        context = self.context

        def sample(number: int, random: np.random.Generator) -> Genome | None:
            if number and context.run.out_of_time:
                return None
            with context.run.stages.timed("sampling", "numba"):
                share = burst.share if burst else WEIGHTINGS[number % len(WEIGHTINGS)]
                if burst and burst.grid:
                    plan = self._gridded(burst, random)
                else:
                    poses = self._sketched(burst or default_burst(context, share), bool(burst), random)
                    plan = unrouted(poses, len(context.instance.legs))
                seed = int(random.integers(2**63))
                return Genome(plan, share=share, family=seed, gridded=bool(burst and burst.grid), seed=seed)

        given = [] if burst else given_genomes(context)[:size]
        return column([*given, *filter(None, context.each(sample, range(size - len(given)), random_state))])

    def _gridded(self, burst: Burst, random: np.random.Generator) -> Plan:
        """With those of its belts that keep the rules."""
        context, instance = self.context, self.context.instance
        planner = Planner(
            instance, drawn_pattern(instance, random), context.archive.weights(burst.share), random
        )
        planner.anneal(burst.budget, _GRID)
        plan = planner.plan()
        if context.overlap(plan.poses):
            return unrouted(plan.poses, len(instance.legs))
        return plan_from(instance, with_sound_belts(instance, layout_from(instance, plan)))

    def _sketched(self, burst: Burst, annealed: bool, random: np.random.Generator) -> np.ndarray:
        context = self.context
        if not context.instance.conveyor:
            return (
                context.placer(random).work(Job(Way.MELT, _SWEEPS, context.run.seconds_left, _SWEEPS)).poses
            )
        channel = random.uniform(*(_CHANNEL if annealed and not burst.quick else _WIDE_CHANNEL))
        until = _SKETCH if annealed else 1.0
        if burst.quick:
            until = _RETRY if context.run.iterations else 0.0
        least = 2 + _LEAST_STEPS * len(context.instance.machines) // EFFORT
        return context.annealer(burst.share, random).sketch(None, channel, burst.budget, until, least)
