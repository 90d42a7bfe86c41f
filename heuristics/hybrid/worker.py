"""One task of the hybrid: get a start, anneal it with real routing, and polish it by LP."""

import math
from typing import NamedTuple

import numpy as np

from hallplan.heuristics.hybrid.annealer import Annealer, P
from hallplan.heuristics.hybrid.budget import EFFORT, Slice
from hallplan.heuristics.hybrid.pool import Candidate
from hallplan.heuristics.limits import limit_of
from hallplan.heuristics.run import Run
from hallplan.heuristics.window import rearranged
from hallplan.model import Layout
from hallplan.model.checker import machine_violations
from hallplan.model.front import Weights
from hallplan.model.milp import Repairer, Status, compact
from hallplan.routing.plans import layout_from, plan_from, unrouted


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


class Worker:
    def __init__(self, run: Run) -> None:
        self._run, self._instance = run, run.instance
        self._annealer = Annealer(run.instance)
        self._polish_seconds = 0.0

    def do(self, task: Task) -> Outcome:
        annealer, budget = self._annealer, Slice(self._run, task.share)
        random = annealer.aim(task.weights, self._run.settings.seed, task.number)
        start, before = self._start(task, budget, random), annealer.evaluations
        if start is None:
            return Outcome([], budget.iterations, 1)
        reserve = self._polish_seconds / (task.share * (self._run.settings.time_limit or math.inf))

        def stage():
            for done in budget.stage(1 - min(reserve, 0.3), at_least=3):
                yield done
                budget.evaluations = annealer.evaluations - before

        found = annealer.anneal(start.plan, task.hot, stage(), task.quick) if self._instance.legs else [start]
        if not found[0].missing:
            found[0] = self._polished(found[0], task)
        family = task.start.family if isinstance(task.start, Candidate) else task.number
        return Outcome([c._replace(family=family) for c in found], budget.iterations, budget.evaluations + 1)

    def _start(self, task: Task, budget: Slice, random: np.random.Generator) -> Candidate | None:
        run, annealer = self._run, self._annealer
        if isinstance(task.start, Candidate):
            if run.settings.polish and not task.start.missing and random.random() < P["window"]:
                moved = rearranged(run, layout_from(self._instance, task.start.plan), task.weights, random)
                if moved and not (routed := annealer.complete(plan_from(self._instance, moved))).missing:
                    return routed
            return task.start
        layout = task.start
        if layout is None:
            channel = annealer.pitch * (
                random.uniform(1, 2) if task.quick else P["ch"] * random.uniform(0.8, 1.25)
            )
            least = 2 + 500 * len(self._instance.machines) // EFFORT
            poses = annealer.sketch(channel, budget.stage(0.0 if task.quick else P["sk"], least))
            layout = layout_from(self._instance, unrouted(poses, len(self._instance.legs)))
        if machine_violations(self._instance, layout):
            repair = Repairer(self._instance).repair(
                layout, limit_of(run, 0.25, nodes=200), room=annealer.pitch / 2
            )
            run.impossible |= repair.status is Status.IMPOSSIBLE
            if repair.layout is None:
                run.offer(layout)
                return None
            layout = repair.layout
        return annealer.complete(plan_from(self._instance, Layout(machines=layout.machines)))

    def _polished(self, candidate: Candidate, task: Task) -> Candidate:
        """The candidate after the compaction LP, if the checker passes it. It is offered on the way."""
        run = self._run
        started, layout = run.seconds, layout_from(self._instance, candidate.plan)
        wanted = run.wants(candidate.costs)
        if task.quick and wanted:
            run.offer(layout)
        elif run.settings.polish and P["lp"] and run.seconds_left > self._polish_seconds:
            layout = compact(self._instance, layout, task.weights, limit_of(run, 0.5, nodes=0), rounds=1)
            self._polish_seconds = run.seconds - started
            if layout.handling_cost is not None:
                return Candidate(plan_from(self._instance, layout), layout.costs)
        return candidate
