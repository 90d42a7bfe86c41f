"""Shares of a run's budget. Without a time limit they count work, so that the clock decides nothing."""

import math
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from hallplan.heuristics.run import Run
from hallplan.model.milp import Limit

EFFORT = 10_000  # of one iteration: so many steps of a sketch, or states expanded in the search for paths
PER_SECOND = 60  # iterations that a worker does in a second, roughly; only for planning
EVALUATIONS = 200  # routed moves in one iteration, roughly; only for planning


def limit_of(run: Run, share: float, nodes: int | None = None) -> Limit:
    """For a Pyomo program: this share of the time that is left. Without a time limit, nodes alone count."""
    seconds = None if run.settings.time_limit is None else share * run.seconds_left
    return Limit(seconds=seconds, nodes=nodes, stop=run.stop.is_set)


@dataclass
class Slice:
    """One worker's budget for one child. It ends with the first of its limits, or with the run's time."""

    run: Run
    seconds: float = math.inf
    iterations: float = math.inf
    evaluations: float = math.inf
    effort: int = EFFORT  # of each of its iterations
    iterated: int = 0
    evaluated: int = 0
    cancelled: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=time.monotonic)

    @staticmethod
    def of(run: Run, share: float) -> "Slice":
        settings = run.settings
        each = settings.evaluations and settings.evaluations / settings.workers
        limits = settings.time_limit, settings.iterations, each
        seconds, iterations, evaluations = (share * limit if limit else math.inf for limit in limits)
        return Slice(run, seconds, iterations, evaluations)

    @property
    def planned_seconds(self) -> float:
        """How long it lasts, or would on a typical machine."""
        return min(self.seconds, self.iterations / PER_SECOND, self.evaluations / EVALUATIONS / PER_SECOND)

    @property
    def spent(self) -> float:
        """From 0 to 1, and beyond."""
        if self.run.out_of_time or self.cancelled.is_set():
            return math.inf
        by_clock = (time.monotonic() - self.started) / self.seconds
        return max(by_clock, self.iterated / self.iterations, self.evaluated / self.evaluations)

    def stage(self, until: float = 1.0, at_least: int = 0) -> Iterator[float]:
        """One value for each iteration, rising from 0 to 1 while the slice is spent up to `until`."""
        first, done = self.spent, 0
        while (spent := self.spent) < until or (done < at_least and spent < math.inf):
            ahead = max(spent, (self.iterated + 1) / self.iterations)
            by_budget = (ahead - first) / (until - first) if until > first else 1.0
            yield min(1.0, by_budget, (done + 1) / at_least if at_least else 1.0)
            done += 1
            self.iterated += 1
