"""Shares of a run's budget. Without a time limit they count work, so that the clock decides nothing."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from hallplan.heuristics.run import Run

PER_SECOND = 60  # iterations that a worker does in a second, roughly; only for planning
EVALUATIONS = 200  # in one iteration, roughly; only for planning


def planned_seconds(run: Run) -> float:
    """How long each worker will search, or would on a typical machine."""
    limit, iterations, evaluations = (
        run.settings.time_limit,
        run.settings.iterations,
        run.settings.evaluations,
    )
    return min(
        math.inf if limit is None else max(limit, 1e-3),
        math.inf if iterations is None else iterations / PER_SECOND,
        math.inf if evaluations is None else evaluations / EVALUATIONS / PER_SECOND / run.settings.workers,
    )


@dataclass
class Slice:
    """One worker's part of the budget for one task."""

    run: Run
    share: float
    iterations: int = 0
    evaluations: int = 0
    started: float = field(default_factory=time.monotonic)

    @property
    def spent(self) -> float:
        """From 0 to 1, and beyond."""
        settings = self.run.settings
        if self.run.stop.is_set() or self.run.seconds_left == 0:
            return math.inf
        budgets = (
            (time.monotonic() - self.started, settings.time_limit),
            (self.iterations, settings.iterations),
            (self.evaluations * settings.workers, settings.evaluations),
        )
        return max(spent / (limit * self.share) for spent, limit in budgets if limit)

    def stage(self, until: float, at_least: int = 0) -> Iterator[float]:
        """One value for each iteration, rising from 0 to 1 while the slice is spent up to `until`."""
        first, done = self.spent, 0
        while (spent := self.spent) < until or (done < at_least and spent < math.inf):
            by_budget = (spent - first) / (until - first) if until > first else 1.0
            yield min(1.0, by_budget, (done + 1) / at_least if at_least else 1.0)
            done += 1
            self.iterations += 1
