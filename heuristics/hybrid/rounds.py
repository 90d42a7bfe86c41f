"""The hybrid's plan: rounds of tasks, one for each worker, that all feed one pool."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count, cycle, islice

from hallplan.heuristics.finish import finish
from hallplan.heuristics.hybrid.budget import planned_seconds
from hallplan.heuristics.hybrid.worker import Task, Worker
from hallplan.heuristics.pool import Candidate, Pool, candidate_of
from hallplan.heuristics.run import Run
from hallplan.model import Layout
from hallplan.model.front import Costs
from hallplan.routing import Router
from hallplan.routing.operations import layout_from, rough_costs

# A weighting is the handling cost's share of the objective. A cheap network takes the longest to find.
_FRESH = (0.7, 0.15, 0.5, 0.95, 0.35, 0.85)
_RESTARTS = (0.015, 0.5, 0.015, 0.985, 0.1, 0.5, 0.015, 0.985)
_BETWEEN = (0.75, 0.25)

_HOT, _WARM, _GENTLE, _COLD = 0.42, 0.28, 0.1, 0.05  # temperatures; see Annealer
_FRONT = 15


def search(run: Run, fresh: bool = True) -> None:
    """The hybrid. Unless `fresh`, it only improves the run's start."""
    with ThreadPoolExecutor(run.settings.workers, "hallplan") as threads:
        rounds = _Rounds(run, threads)
        rounds.get_valid(fresh)
        if run.instance.legs:
            if fresh:
                rounds.explore(until=0.32)
            rounds.restart(0.92, _RESTARTS, (_HOT, _WARM) if fresh else (_GENTLE, _COLD))
            rounds.restart(1.0, _BETWEEN, (_COLD, _COLD))
        rounds.deliver()


class _Rounds:
    def __init__(self, run: Run, threads: ThreadPoolExecutor) -> None:
        self.run, self.threads = run, threads
        self.workers = [Worker(run) for _ in range(run.settings.workers)]
        self.pool = Pool(rough_costs(run.instance))
        self.pool.add(candidate_of(run.instance, valid) for valid in run.front)
        self.numbers = count(1)
        self.offered: set[Costs] = set()
        size = len(run.instance.machines) * len(run.instance.legs)
        self.length = (1.5 + 0.0004 * size) / planned_seconds(run)  # the share that one fresh start deserves
        limit = run.settings.time_limit
        self.end = 1 - min(0.3, max(0.035, 0.25 / limit)) if limit else 1.0  # the rest is for delivery

    @property
    def over(self) -> bool:
        return self.run.over or self.run.impossible or self.run.fraction >= self.end

    def task(self, weighting: float, share: float, hot: float, start: Candidate | Layout | None) -> Task:
        return Task(next(self.numbers), self.pool.weights(weighting), share, hot, start)

    def play(self, tasks: list[Task]) -> None:
        """Results are merged in the order of the tasks, so that a run does not depend on which ends first."""
        outcomes = list(self.threads.map(Worker.do, self.workers, tasks))
        self.run.iterations += max(1, *(outcome.iterations for outcome in outcomes))
        self.run.evaluations += sum(outcome.evaluations for outcome in outcomes)
        self.pool.add(candidate for outcome in outcomes for candidate in outcome.found)
        for outcome in outcomes:
            if outcome.miss:
                self.run.offer(outcome.miss)
        self.offer(3)

    def offer(self, most: int) -> None:
        for member in self.pool.spread(most):
            if member.costs not in self.offered and self.run.wants(member.costs):
                self.offered.add(member.costs)
                self.run.offer(layout_from(self.run.instance, member.plan))

    def shares(self, until: float, rounds: int) -> Iterator[float]:
        """The length of each round, such that they end at this share of the budget."""
        until = min(until, self.end)
        for left in range(rounds, 0, -1):
            if not self.over and self.run.fraction < until:
                yield (until - self.run.fraction) / left

    def get_valid(self, fresh: bool) -> None:
        """Anneal until a layout is valid: the nearest miss, and new starts beside it, ever longer."""
        start = self.run.start
        for attempt in count():
            if self.pool.members or (attempt and self.over):
                return
            share = min(0.15, 0.1 * self.length * 1.5 ** min(attempt, 50))
            hot = _HOT if fresh else min(_HOT, _GENTLE * 1.2 ** min(attempt, 50))
            tasks = []
            for k in range(attempt, attempt + len(self.workers)):
                anew = None if fresh and k else start
                tasks.append(
                    self.task(0.5, share, hot, (self.pool.nearest or anew) if k % 2 and attempt else anew)
                )
            self.play([task._replace(quick=True) for task in tasks])

    def explore(self, until: float) -> None:
        """Fresh starts under several weightings. Each founds a family."""
        weightings = cycle(_FRESH)
        for share in self.shares(until, max(1, round((until - self.run.fraction) / self.length))):
            self.play([self.task(w, share, _HOT, None) for w in islice(weightings, len(self.workers))])

    def restart(self, until: float, weightings: tuple[float, ...], heat: tuple[float, float]) -> None:
        """Each weighting reheats the best that any has found; early on, also the best of other families."""
        longest = 10 * self.length
        rounds = max(-(-len(weightings) // len(self.workers)), round((until - self.run.fraction) / longest))
        queue, turns = cycle(weightings), Counter[float]()
        for done, share in enumerate(self.shares(until, rounds) if self.pool.members else ()):
            progress, tasks = done / max(1, rounds - 1), []
            for weighting in islice(queue, len(self.workers)):
                leaders = self.pool.leaders(weighting)[: 1 + int(3 * (1 - progress))]
                hot = heat[0] * (heat[1] / heat[0]) ** progress
                tasks.append(self.task(weighting, share, hot, leaders[turns[weighting] % len(leaders)]))
                turns[weighting] += 1
            self.play(tasks)

    def deliver(self) -> None:
        run = self.run
        self.offer(_FRONT)
        if not run.front and (nearest := self.pool.nearest):
            routing = Router(run.instance).complete(layout_from(run.instance, nearest.plan), effort=0)
            run.offer(routing.layout)
            run.notes.extend(str(blocked) for blocked in routing.blocked if blocked.by)
        if run.settings.polish:
            finish(run, windows=False)
