"""The hybrid's plan: rounds of tasks, one for each worker, that all feed one pool."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count, cycle, islice

from hallplan.heuristics.finish import finish
from hallplan.heuristics.hybrid.annealer import P
from hallplan.heuristics.hybrid.budget import planned_seconds
from hallplan.heuristics.hybrid.pool import Candidate, Pool
from hallplan.heuristics.hybrid.worker import Task, Worker
from hallplan.heuristics.run import Run
from hallplan.model import Layout
from hallplan.routing import Router
from hallplan.routing.floor import rough_costs
from hallplan.routing.plans import layout_from, plan_from

_FRESH_SHARES = (0.7, 0.15, 0.5, 0.5, 0.9, 0.3)  # of the handling cost in the objective
_SCORED_SHARES = (0.03, 0.97, 0.5)
_BETWEEN_SHARES = (0.75, 0.25, 0.88, 0.12)
_FRONT = 15
_GENTLE = 0.06  # a temperature that leaves a layout recognisable


class Rounds:
    def __init__(self, run: Run, threads: ThreadPoolExecutor) -> None:
        self.run, self.threads = run, threads
        self.workers = [Worker(run) for _ in range(run.settings.workers)]
        self.pool = Pool(rough_costs(run.instance))
        self.pool.add(Candidate(plan_from(run.instance, valid), valid.costs) for valid in run.front)
        self.numbers = count(1)
        self.offered: set[tuple[float, float]] = set()
        size = len(run.instance.machines) * len(run.instance.legs)
        self.length = max(1.0, P["tau"] * size) / planned_seconds(run)  # the share that one start deserves
        self.end = 0.96 if run.settings.time_limit and run.settings.polish else 1.0

    @property
    def over(self) -> bool:
        return self.run.over or self.run.impossible or self.run.fraction >= self.end

    def task(self, handling: float, share: float, hot: float, start: Candidate | Layout | None) -> Task:
        return Task(next(self.numbers), self.pool.weights(handling), share, hot, start)

    def play(self, tasks: list[Task]) -> None:
        run = self.run
        outcomes = list(self.threads.map(Worker.do, self.workers, tasks))
        run.iterations += max(1, *(outcome.iterations for outcome in outcomes))
        run.evaluations += sum(outcome.evaluations for outcome in outcomes)
        self.pool.add(candidate for outcome in outcomes for candidate in outcome.found)
        self.offer(3)

    def offer(self, most: int) -> None:
        for member in self.pool.spread(most):
            if member.costs not in self.offered and self.run.wants(member.costs):
                self.offered.add(member.costs)
                self.run.offer(layout_from(self.run.instance, member.plan))

    def shares(self, until: float, length: float) -> Iterator[tuple[float, float]]:
        """Rounds of about this length up to a share of the budget: each one's length, and how far on it is."""
        until = min(until, self.end)
        rounds = max(1, round((until - self.run.fraction) / length))
        for done in range(rounds):
            if not self.over and self.run.fraction < until:
                yield (until - self.run.fraction) / (rounds - done), done / max(1, rounds - 1)

    def get_valid(self, start: Layout | None, fresh: bool) -> None:
        """Anneal until some layout is valid: the nearest miss, and other starts beside it."""
        for attempt in count():
            if self.pool.members or (attempt and self.over):
                return
            share = min(0.25, 0.1 * self.length * 1.5**attempt)
            tasks = []
            for k in range(len(self.workers)):
                goes_on = self.pool.nearest and (attempt + k) % 2
                anew = None if fresh and attempt + k else start
                tasks.append(self.task(0.5, share, P["hot"], self.pool.nearest if goes_on else anew))
            self.play(
                [
                    task._replace(quick=True, hot=task.hot if fresh else _GENTLE * 1.3**attempt)
                    for task in tasks
                ]
            )

    def explore(self, until: float) -> None:
        """Fresh starts under several weightings."""
        weightings = cycle(_FRESH_SHARES)
        for share, _ in self.shares(until, self.length):
            self.play([self.task(h, share, P["hot"], None) for h in islice(weightings, len(self.workers))])

    def exploit(self, until: float, hot: float, handling: tuple[float, ...], length: float) -> None:
        """Each weighting restarts from the best that any has found, ever cooler and from ever fewer families."""
        weightings, turns = cycle(handling), count()
        length = min(length, (until - self.run.fraction) * len(self.workers) / (2 * len(handling)))
        for share, done in self.shares(until, max(length, 1e-3)) if self.pool.members else ():
            tasks = []
            for weighting in islice(weightings, len(self.workers)):
                leaders = self.pool.leaders(weighting)[: 1 + int(2.5 * (1 - done))]
                start = leaders[next(turns) // len(handling) % len(leaders)]
                tasks.append(self.task(weighting, share, hot * min(1, P["re1"] / hot) ** done, start))
            self.play(tasks)

    def deliver(self) -> None:
        run = self.run
        self.offer(_FRONT)
        if not run.front and (nearest := self.pool.nearest):
            routing = Router(run.instance).complete(layout_from(run.instance, nearest.plan), effort=0)
            run.offer(routing.layout)
            run.notes.extend(map(str, routing.blocked))
        if run.settings.polish:
            finish(run, windows=False)


def search(run: Run, fresh: bool = True) -> None:
    """The hybrid. Unless `fresh`, it only improves the run's start."""
    with ThreadPoolExecutor(run.settings.workers, "hallplan") as threads:
        rounds = Rounds(run, threads)
        rounds.get_valid(run.settings.start, fresh)
        if run.instance.legs:
            if fresh:
                rounds.explore(P["explore"])
            rounds.exploit(0.9, P["re0"] if fresh else _GENTLE, _SCORED_SHARES, rounds.length / 1.5)
            rounds.exploit(1.0, 0.03, _BETWEEN_SHARES[:2], rounds.length)
        rounds.deliver()
