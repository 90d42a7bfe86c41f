"""One task of the hybrid: get a start, anneal it with real routing, and polish it by LP."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hallplan.heuristics.annealing.annealer import EFFORT, Annealer
from hallplan.heuristics.hybrid.budget import Slice
from hallplan.heuristics.limits import limit_of
from hallplan.heuristics.pool import Candidate, candidate_of
from hallplan.heuristics.run import Run
from hallplan.heuristics.window import rearranged
from hallplan.model import Layout
from hallplan.model.checker import machine_violations
from hallplan.model.front import Weights
from hallplan.model.milp import Repairer, Status, compact
from hallplan.routing.operations import layout_from, plan_from, unrouted

_SKETCH = 0.35  # of a fresh task's time
_WINDOWS = 0.2  # the chance that a restart begins with a window MILP


class Task(NamedTuple):
    number: int  # seeds it, and names the family of a fresh start
    weights: Weights
    share: float  # of a worker's budget
    hot: float
    start: Candidate | Layout | None = None  # a layout's machines may break rules; None is a fresh sketch
    quick: bool = False  # any valid layout will do


class Outcome(NamedTuple):
    found: list[Candidate]  # the best under the task's weights first
    iterations: int
    evaluations: int
    miss: Layout | None = None  # machines that could not be repaired


class Worker:
    def __init__(self, run: Run) -> None:
        self._run, self._instance = run, run.instance
        self._annealer = Annealer(run.instance)
        self._repairer = Repairer(run.instance)
        self._polish_seconds = 0.0

    def do(self, task: Task) -> Outcome:
        annealer, budget = self._annealer, Slice(self._run, task.share)
        random = annealer.aim(task.weights, self._run.settings.seed, task.number)
        if isinstance(task.start, Candidate):
            start, family = self._shaken(task.start, task.weights, random), task.start.family
        else:
            layout = task.start or self._sketched(task, budget, random)
            if not (repaired := self._repaired(layout)):
                return Outcome([], budget.iterations, 1, layout)
            start = self._routed(Layout(machines=repaired.machines))
            family = task.number
        found = [start]
        if self._instance.legs:
            found = annealer.anneal(start.plan, task.hot, self._stage(task, budget), task.quick)
        if not (found[0].missing or task.quick):
            found[0] = self._polished(found[0], task.weights)
        return Outcome([c._replace(family=family) for c in found], budget.iterations, budget.evaluations + 1)

    def _stage(self, task: Task, budget: Slice) -> Iterator[float]:
        """The rest of a slice, less the time for the polish."""
        reserve = self._polish_seconds / (task.share * (self._run.settings.time_limit or math.inf))
        before = self._annealer.evaluations
        for done in budget.stage(1 - min(reserve, 0.3), at_least=3):
            yield done
            budget.evaluations = self._annealer.evaluations - before

    def _sketched(self, task: Task, budget: Slice, random: np.random.Generator) -> Layout:
        pitches = random.uniform(1, 2) if task.quick else random.uniform(0.4, 1.2)
        least = 2 + 500 * len(self._instance.machines) // EFFORT
        stage = budget.stage(0.0 if task.quick and task.number <= 2 else _SKETCH, least)
        poses = self._annealer.sketch(self._annealer.pitch * pitches, stage)
        return layout_from(self._instance, unrouted(poses, len(self._instance.legs)))

    def _repaired(self, layout: Layout) -> Layout | None:
        if not machine_violations(self._instance, layout):
            return layout
        repair = self._repairer.repair(layout, limit_of(self._run, 0.25, nodes=200), self._annealer.pitch / 2)
        if repair.status is Status.IMPOSSIBLE:
            self._run.impossible = True
        return repair.layout

    def _routed(self, layout: Layout) -> Candidate:
        run = self._run
        plan = plan_from(self._instance, layout)
        return self._annealer.complete(
            plan, run.settings.router, lambda: run.stop.is_set() or not run.seconds_left
        )

    def _shaken(self, start: Candidate, weights: Weights, random: np.random.Generator) -> Candidate:
        """Now and then, the start with a window rearranged by MILP and rerouted."""
        if self._run.settings.polish and not start.missing and random.random() < _WINDOWS:
            moved = rearranged(self._run, layout_from(self._instance, start.plan), weights, random)
            if moved and not (routed := self._routed(moved)).missing:
                return routed
        return start

    def _polished(self, candidate: Candidate, weights: Weights) -> Candidate:
        """The candidate after one compaction LP, if there is time for it."""
        run = self._run
        if not run.settings.polish or run.stop.is_set() or run.seconds_left <= self._polish_seconds:
            return candidate
        started, layout = run.seconds, layout_from(self._instance, candidate.plan)
        layout = compact(self._instance, layout, weights, limit_of(run, 0.5), rounds=1)
        self._polish_seconds = run.seconds - started
        polished = candidate_of(self._instance, layout)
        return candidate if layout.handling_cost is None or polished.missing else polished
