"""Decides what the next round tries, and for how long. Effort goes to the ways that do well."""

import math
from random import Random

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
        self._cost = dict.fromkeys(Way, math.inf)  # of its result; infinite if that was invalid
        self._pace = dict.fromkeys(Way, math.inf)  # sweeps a second

    def jobs(self) -> list[Job]:
        """One for each worker. They are alike, so that no worker waits for another."""
        ways = [way for way in Way if self._sweeps(way) >= 0.7 * self._length[way] or way not in FRESH]
        way = min(ways, key=lambda way: (self._spent[way] + self._sweeps(way)) / self._merit(way))
        way = next((untried for untried in Way if not self._spent[untried]), way)
        seconds = max(1e-3, 0.8 * self.run.seconds_left)
        jobs = [Job(way, self._sweeps(way), seconds)] * self.run.settings.workers
        if way in FRESH:
            return jobs
        choice = len(self.kept) * max(0.0, 1 - 1.5 * self.run.fraction)  # at the end, only the best
        return [
            job._replace(origin=self.kept[int(choice * self._random.random() ** 2)].poses) for job in jobs
        ]

    def record(self, job: Job, best: Found, seconds: float) -> None:
        self._spent[job.way] += job.sweeps
        self._length[job.way], self._pace[job.way] = job.sweeps, job.sweeps / max(seconds, 1e-6)
        self._cost[job.way] = math.inf if best.overlap else best.cost
        self.run.iterations = sum(self._spent.values()) // ITERATION

    def keep(self, found: Found) -> None:
        others = [k for k in self.kept if k.overlap or not math.isclose(k.cost, found.cost, rel_tol=1e-4)]
        twins = [k for k in self.kept if not any(k is other for other in others)]
        ranked = sorted([*others, min([found, *twins], key=lambda k: k[:2])], key=lambda k: k[:2])
        self.kept = [k for k in ranked[:KEPT] if k is ranked[0] or not k.overlap]

    def _merit(self, way: Way) -> float:
        own, rival = self._cost[way], self._cost[RIVALS[way]]
        if own == math.inf:
            return 0.02 if rival < math.inf else 1.0 if way in FRESH else 0.2
        lag = own / rival - 1 if own > rival > 0 else 0.0
        return max(0.02, 1 / (1 + 100 * lag))

    def _sweeps(self, way: Way) -> int:
        """Rounds start short, so that there is a layout at once, and grow fast."""
        settings, left = self.run.settings, math.inf
        if settings.time_limit is not None and self._length[way]:
            left = self.run.seconds_left * self._pace[way]
        if settings.iterations is not None:
            left = min(left, settings.iterations * ITERATION - sum(self._spent.values()))
        if settings.evaluations is not None:
            left = min(
                left, (settings.evaluations - self.run.evaluations) / (10 * self.count * settings.workers)
            )
        longest = LONGEST * max(self.count, 5) * (1 if way in FRESH else 0.3)
        wanted = min(longest, 12 * self._length[way] or (ITERATION if way is Way.MELT else 10))
        return max(1, int(min(wanted, max(0.45 * left, min(left, ITERATION)))))
