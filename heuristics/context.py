"""What the operators of one search share: its run, its archive, its threads and an annealer for each."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self, TypeVar

import numpy as np

from hallplan.compiled.hall import layout_of, poses_of
from hallplan.heuristics import placement
from hallplan.heuristics.annealing.annealer import FIRST_PASS, PLAIN, Annealer
from hallplan.heuristics.archive import Archive
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.options import Options
from hallplan.heuristics.run import Run
from hallplan.model import Layout, Pose
from hallplan.model.change import STILL
from hallplan.model.checker import handling, leg_distances, machine_violations
from hallplan.model.geometry import FACINGS, TOLERANCE
from hallplan.routing.operations import Plan, layout_from, plan_from, rough_costs, unrouted

T = TypeVar("T")
R = TypeVar("R")

_STILL = 1e-7  # metres; a machine that has gone no further keeps its belts


class Context:
    def __init__(self, run: Run, options: Options, routed: bool) -> None:
        """Unless `routed`, genomes have no belts, and cost amount × Manhattan distance."""
        self.run, self.instance, self.options = run, run.instance, options
        self.routed = routed and self.instance.conveyor is not None
        self.archive = Archive(
            rough_costs(self.instance) if self.instance.conveyor else (1.0, 1.0), run.settings.price_changes
        )
        self.today = run.settings.start if run.settings.counts_moves else None
        self._own = threading.local()
        self._threads = ThreadPoolExecutor(run.settings.workers, "hallplan")  # they end when it is collected

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def each(
        self, work: Callable[[T, np.random.Generator], R], items: Sequence[T], random: np.random.Generator
    ) -> list[R]:
        """On all workers. Each item has its own random numbers, so that no result depends on the threads."""
        randoms = [np.random.default_rng(seed) for seed in random.integers(2**63, size=len(items))]
        if len(items) < 2 or self.run.settings.workers < 2:
            return list(map(work, items, randoms))
        with self.run.stages.timed(None):
            return list(self._threads.map(work, items, randoms))

    def annealer(self, share: float, random: np.random.Generator) -> Annealer:
        """This thread's, aimed at a weighting."""
        if not hasattr(self._own, "annealer"):
            self._own.annealer = Annealer(self.instance, manhattan=not self.routed)
            if self.today:
                self._own.annealer.set_today(
                    self.today, self.run.settings.price_changes, self.run.settings.max_moved
                )
        self._own.annealer.aim(self.archive.weights(share if self.routed else 1.0), random)
        return self._own.annealer

    def placer(self, random: np.random.Generator) -> placement.Worker:
        """This thread's annealer for a hall without conveyors."""
        if not hasattr(self._own, "placer"):
            self._own.placer = placement.Worker(self.run, placement.new_board(self.instance), 0)
        self._own.placer.reseed(int(random.integers(2**63)))
        return self._own.placer

    def raw(self, poses: np.ndarray, random: np.random.Generator, **fields: Any) -> Genome:
        return Genome(unrouted(poses, len(self.instance.legs)), seed=int(random.integers(2**63)), **fields)

    def genome_of(self, layout: Layout) -> Genome:
        """Of a valid, priced layout."""
        if not self.routed:
            return self.scored(Genome(unrouted(poses_of(self.instance, layout), len(self.instance.legs))))
        plan = plan_from(self.instance, layout)
        return Genome(plan, self.run.objectives(layout), int((plan.starts[1:] == plan.starts[:-1]).sum()))

    def layout_of(self, genome: Genome) -> Layout:
        return layout_from(self.instance, genome.plan)

    def overlap(self, poses: np.ndarray) -> float:
        with self.run.stages.timed("check", "hallplan"):
            violations = machine_violations(self.instance, layout_of(self.instance, poses))
        cap = self.run.settings.max_moved
        too_many = 0 if cap is None else max(0, len(self.moved_machines(poses)) - cap)
        return sum(max(violation.size, TOLERANCE) for violation in violations) + too_many

    def moved_machines(self, poses: np.ndarray) -> frozenset[int]:
        """Those that are away from their poses of today."""
        way = np.abs(poses - self._homes)
        return frozenset(np.flatnonzero((way[:, :2].sum(axis=1) > STILL) | (way[:, 2] > 0)).tolist())

    @cached_property
    def new_machines(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(np.isnan(self._homes[:, 0])).tolist())

    @cached_property
    def _homes(self) -> np.ndarray:
        """Today's poses. A new machine's is not a number."""
        assert self.today
        homes = map(self.today.poses.get, self.instance.machine)
        return np.array([(p.x, p.y, FACINGS.index(p.facing)) if p else (np.nan,) * 3 for p in homes])

    def scored(self, genome: Genome) -> Genome:
        """A raw genome with its overlap; or if it has none, with its missing legs routed and its costs."""
        run, instance = self.run, self.instance
        if overlap := self.overlap(genome.plan.poses):
            return replace(genome, overlap=overlap)
        if not self.routed:
            metres = leg_distances(instance, layout_of(instance, genome.plan.poses))
            return replace(genome, costs=(handling(metres), 0.0))
        engine, effort = run.settings.router, PLAIN if self.options.plain_router else FIRST_PASS
        with run.stages.timed("routing", "networkx" if engine == "networkx" else "numba"):
            annealer = self.annealer(genome.share, np.random.default_rng(genome.seed))
            return annealer.complete(genome.plan, engine, effort, lambda: run.out_of_time).after(genome)

    def moved(self, plan: Plan, poses: np.ndarray) -> Plan:
        """The plan with other poses, and without the paths that those spoil."""
        gone = np.abs(poses - plan.poses).sum(axis=1) > _STILL
        poses = np.where(gone[:, None], poses, plan.poses)
        if not len(plan.points):
            return plan._replace(poses=poses)
        boxes = self._keep_out[gone, poses[gone, 2].astype(int)] + np.tile(poses[gone, :2], 2)
        paths, loose = [], np.append(gone, False)[self.owners].any(axis=1)
        for (start, stop), lost in zip(pairwise(plan.starts), loose, strict=True):
            path = plan.points[start : start if lost else stop]
            low, high = (f(path[1:], path[:-1])[:, None] for f in (np.minimum, np.maximum))
            paths.append(
                path[:0] if ((low < boxes[:, 2:]) & (high > boxes[:, :2])).all(axis=2).any() else path
            )
        return Plan(poses, np.cumsum([0, *map(len, paths)], dtype=np.int64), np.concatenate(paths))

    @cached_property
    def owners(self) -> np.ndarray:
        """The two machines of each leg; -1 is a door."""
        index = {name: k for k, name in enumerate(self.instance.machine)}
        return np.array(
            [[index.get(end.owner, -1) for end in leg[:2]] for leg in self.instance.legs], int
        ).reshape(-1, 2)

    @cached_property
    def _keep_out(self) -> np.ndarray:
        """By machine and facing: the box around its centre that a belt's centre line stays out of."""
        belt, upright = self.instance.conveyor, [Pose(x=0, y=0, facing=facing) for facing in FACINGS]
        assert belt
        reach = belt.width / 2 - TOLERANCE / 20
        return np.array([[m.zone(p, belt.gap).grown(reach) for p in upright] for m in self.instance.machines])
