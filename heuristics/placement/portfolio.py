"""Decides what the next round tries, and for how long. Effort goes to the ways that do well."""

import math
from random import Random

from hallplan.heuristics.placement.soft import SWEEP
from hallplan.heuristics.placement.worker import Found, Job, Way
from hallplan.heuristics.run import Run

ITERATION = 100  # sweeps on every worker
LONGEST = 300  # sweeps of one schedule, for each machine; beyond that, restarts pay better
KEPT = 6
RIVALS = {Way.PACK: Way.MELT, Way.MELT: Way.PACK, Way.REHEAT: Way.SHUFFLE, Way.SHUFFLE: Way.REHEAT}
FRESH = Way.PACK, Way.MELT


class Portfolio:
    def __init__(self, run: Run) -> None:
        self.run, self.count = run, len(run.instance.machines)
        self.kept: list[Found] = []  # the best, of different cost
        self._random = Random(run.settings.seed)
        self._spent = dict.fromkeys(Way, 0)  # sweeps
        self._length = dict.fromkeys(Way, 0)  # of the last round
        self._cost = dict.fromkeys(Way, 0.0)  # of its result; if that was invalid, more the longer it tried
        self._pace = dict.fromkeys(Way, math.inf)  # sweeps a second

    def jobs(self) -> list[Job]:
        """One for each worker. They are alike, so that no worker waits for another."""
        ways = [way for way in Way if self._sweeps(way) >= 0.7 * self._length[way] or way not in FRESH]
        way = min(ways, key=lambda way: (self._spent[way] + self._sweeps(way)) / self._merit(way))
        opening = (Way.REHEAT, *Way) if self.run.settings.start else Way
        way = next((untried for untried in opening if not self._spent[untried]), way)
        sweeps = self._sweeps(way)
        overtime = int(min(2 * ITERATION, self._sweeps_to_evaluate() - sweeps))
        jobs = [Job(way, sweeps, self.run.seconds_left, overtime)] * self.run.settings.workers
        if way in FRESH:
            return jobs
        choice = len(self.kept) * max(0.0, 1 - 1.5 * self.run.fraction)  # at the end, only the best
        return [
            job._replace(origin=self.kept[int(choice * self._random.random() ** 2)].poses) for job in jobs
        ]

    def record(self, job: Job, best: Found, seconds: float) -> None:
        self._spent[job.way] += job.sweeps
        self._length[job.way], self._pace[job.way] = job.sweeps, job.sweeps / max(seconds, 1e-6)
        self._cost[job.way] = best.cost * (1 + job.sweeps / 1000 if best.overlap else 1)
        self.run.iterations = sum(self._spent.values()) // ITERATION

    def keep(self, found: Found) -> None:
        best, *others = sorted([*self.kept, found], key=lambda k: k[:2])
        self.kept = [best]
        for other in others:
            if not other.overlap and other.cost > self.kept[-1].cost * (1 + 1e-4) and len(self.kept) < KEPT:
                self.kept.append(other)

    def _merit(self, way: Way) -> float:
        own, rival = self._cost[way], self._cost[RIVALS[way]]
        lag = own / rival - 1 if own > rival > 0 and self.kept[0].overlap == 0 else 0.0
        return max(0.02, 1 / (1 + 100 * lag))

    def _sweeps(self, way: Way) -> int:
        """Rounds start short, so that there is a layout at once, and grow fast."""
        settings, left = self.run.settings, self._sweeps_to_evaluate()
        if settings.time_limit is not None and self._length[way]:
            left = min(left, self.run.seconds_left * self._pace[way])
        if settings.iterations is not None:
            left = min(left, settings.iterations * ITERATION - sum(self._spent.values()))
        longest = LONGEST * max(self.count, 5) * (1 if way in FRESH else 0.3)
        wanted = min(longest, 12 * self._length[way] or (10 if way is Way.PACK else ITERATION))
        return max(1, int(min(wanted, max(0.45 * left, min(left, ITERATION)))))

    def _sweeps_to_evaluate(self) -> float:
        settings = self.run.settings
        left = (settings.evaluations or math.inf) - self.run.evaluations
        return left / (SWEEP * self.count * settings.workers)
