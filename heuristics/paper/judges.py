"""What a placement is worth: on Manhattan distance, or with its conveyors routed."""

import math
from typing import NamedTuple

import numpy as np

from hallplan.heuristics.paper.floor import floor_of, layout_of, legs_of, manhattan_cost, overlap
from hallplan.heuristics.run import Run
from hallplan.model import check
from hallplan.routing import Router, Routing


class Score(NamedTuple):
    violation: float  # 0 if the candidate keeps every rule that the judge knows
    costs: tuple[float, ...]


class Judge:
    """Scores placements, offers the good ones to the run, and remembers the best."""

    def __init__(self, run: Run, routed: bool, plain: bool) -> None:
        instance, settings = run.instance, run.settings
        self.run, self.plain = run, plain
        self.floor, self.legs = floor_of(instance), legs_of(instance)
        self.router = Router(instance, settings.router, settings.seed) if instance.conveyor else None
        self.routed = routed and self.router is not None
        self.objectives = 2 if self.routed else 1
        self.best: tuple[Score, np.ndarray] | None = None
        self._rescued: object = None

    @property
    def has_valid(self) -> bool:
        return self.best is not None and not self.best[0].violation

    def __call__(self, poses: np.ndarray) -> Score:
        self.run.evaluations += 1
        score = self._score(poses)
        if self.best is None or score < self.best[0]:
            self.best = score, poses
        return score

    def _score(self, poses: np.ndarray) -> Score:
        run, unknown = self.run, (math.inf,) * self.objectives
        if metres := overlap(self.floor, poses):
            return Score(len(self.legs.amounts) + 1 + metres, unknown)  # worse than any number of bad legs
        distance = manhattan_cost(self.legs, poses)
        if not (self.router and self.routed):
            if not self.router and run.wants((distance, 0.0)):
                run.offer(layout_of(run.instance, poses))
            return Score(0.0, (distance,))
        handling, conveyor, faults = self.router.evaluate(poses, plain=self.plain)
        if not faults and run.wants((handling, conveyor)) and not run.offer(self.router.layout()):
            faults = 1
        return Score(float(faults), unknown if faults else (handling, conveyor))

    def rescue(self) -> None:
        """While nothing is valid, give each new nearest miss what one pass lacks: rip-up and retry."""
        if (
            self.routed
            and not self.plain
            and not self.run.front
            and self.best
            and self.best is not self._rescued
        ):
            self._rescued = self.best
            self.run.offer(self._build(self.best[1], plain=False).layout)

    def conclude(self) -> None:
        """Route a baseline's winner and report on it. Without a valid layout, offer the nearest miss."""
        run, baseline = self.run, self.router is not None and not self.routed
        if self.best is None or (run.front and not baseline):
            return
        score, poses = self.best
        routing = self._build(poses, self.plain)
        layout, built = routing.layout, run.offer(routing.layout) is not None
        run.notes += [] if run.front else [str(blocked) for blocked in routing.blocked if blocked.by]
        if not baseline:
            return
        blocked = len(self.legs.amounts) - len(layout.conveyors)
        if blocked and self.plain:  # not buildable as published, but its true cost is still worth knowing
            layout = self._build(poses, plain=False).layout
        verdict = check(run.instance, layout)
        run.details |= {
            "believed_cost": None if score.violation else score.costs[0],
            "routed_cost": verdict.handling_cost if verdict.valid else None,
            "routed_conveyor_cost": verdict.conveyor_cost if verdict.valid else None,
            "buildable": built,
            "blocked_legs": blocked,
        }

    def _build(self, poses: np.ndarray, plain: bool) -> Routing:
        run, layout = self.run, layout_of(self.run.instance, poses)
        if self.router is None or overlap(self.floor, poses):
            return Routing(layout, ())
        if plain:
            self.router.evaluate(poses, plain=True)
            return Routing(self.router.layout(), ())
        spare = 0.02 * (run.settings.time_limit or 0.0)  # to find out what blocks a leg
        return self.router.route(layout, stop=lambda: run.stop.is_set() or run.seconds_left <= spare)
