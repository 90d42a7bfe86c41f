"""Makes a raw genome whole: removes its overlap by the chosen repair, and routes the legs that it lacks."""

from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.core.repair import Repair

from hallplan.compiled.hall import layout_of, poses_of
from hallplan.heuristics.budget import limit_of
from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.operators.adjustment import PairAdjustment
from hallplan.heuristics.operators.base import column, genomes_in
from hallplan.heuristics.operators.shift import Shift
from hallplan.heuristics.stages import PYOMO
from hallplan.model import InputError, Layout
from hallplan.model.choices import OwnRepair, repair_name
from hallplan.model.machine_rules import placed_once
from hallplan.model.milp import Limit, Repairer, Status

# The share of the time left, and the nodes, for one MILP: before any layout is valid, and afterwards.
_FIRST_LIMIT, _LIMIT = (0.25, 200), (0.02, 20)


class LayoutRepair(Repair):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context, self.kind, instance = context, context.run.settings.repair, context.instance
        self._library = {"milp": PYOMO, "shift": "numba"}.get(name := repair_name(self.kind), name)
        self._repairer = Repairer(instance) if self.kind == "milp" else None
        self._shift = Shift(instance) if self.kind == "shift" else None
        self._adjust = (
            PairAdjustment(instance) if context.options.gene_operators and instance.conveyor else None
        )
        self._room = instance.conveyor.width + 2 * instance.conveyor.gap if instance.conveyor else 0.0

    def __deepcopy__(self, memo: Any) -> "LayoutRepair":
        return self

    def _do(self, problem: Any, X: np.ndarray, **_: Any) -> np.ndarray:
        if not any(genome.raw for genome in X.flat):
            return X
        # pymoo hands a crossover's repair no random numbers, so a raw genome brings its seed along.
        whole = self.context.each(
            lambda genome, _: self._whole(genome), genomes_in(X), np.random.default_rng(0)
        )
        return column(whole)

    def _whole(self, genome: Genome) -> Genome:
        if not genome.raw:
            return genome
        poses = self.repaired(genome)
        poses = self._adjust(poses) if self._adjust else poses
        return self.context.scored(replace(genome, plan=self.context.moved(genome.plan, poses)))

    def repaired(self, genome: Genome, limit: Limit | None = None) -> np.ndarray:
        """Its poses after the repair; the same if that fails. A sketch has room for its belts already."""
        context, poses, stages = self.context, genome.plan.poses, self.context.run.stages
        if self.kind == "penalty" or context.run.impossible or context.run.out_of_time:
            return poses
        overlap = context.overlap(poses)
        if not (overlap or genome.taken or context.options.gene_operators):
            return poses
        with stages.timed("repair", self._library):
            if self._shift:
                poses = self._shift(poses, genome.seed)
            else:
                layout = layout_of(context.instance, poses)
                mended = (
                    self._by_own(self.kind, layout)
                    if callable(self.kind)
                    else self._by_milp(layout, genome, limit)
                )
                poses = poses_of(context.instance, mended) if mended else poses
        stages.add("repair", self._library, improvements=bool(overlap) and not context.overlap(poses))
        return poses

    def _by_milp(self, layout: Layout, genome: Genome, limit: Limit | None) -> Layout | None:
        """The least movement that keeps the rules, the ports' leads, and room for a belt between zones."""
        assert self._repairer
        context, run = self.context, self.context.run
        urgent = not (context.archive.front or genome.taken or context.options.gene_operators)
        limit = limit or limit_of(run, *(_FIRST_LIMIT if urgent else _LIMIT))
        repair = self._repairer.repair(layout, limit, self._room, genome.taken)
        run.impossible |= repair.status is Status.IMPOSSIBLE
        if repair.branched:
            run.stages.add("repair, by branching", PYOMO, 1, improvements=repair.layout is not None)
        return repair.layout

    def _by_own(self, repair: OwnRepair, layout: Layout) -> Layout:
        instance, name = self.context.instance, repair_name(repair)
        mended = repair(instance, layout)
        if not isinstance(mended, Layout):
            cure = "return a Layout, or the one it was given if it fails"
            raise InputError(f"the repair {name} returned {type(mended).__name__}; {cure}")
        if fault := next(iter(placed_once(instance, mended)), None):
            raise InputError(f"the repair {name} must place every machine once: {fault.message}")
        return mended
