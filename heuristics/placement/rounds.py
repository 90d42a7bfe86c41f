"""The search, in rounds: all workers anneal, and the best result is polished and offered."""

import math
from concurrent.futures import ThreadPoolExecutor

from hallplan.compiled.hall import layout_of, poses_of
from hallplan.heuristics.budget import limit_of
from hallplan.heuristics.placement.board import new_board
from hallplan.heuristics.placement.portfolio import FRESH, Portfolio
from hallplan.heuristics.placement.worker import Found, Worker
from hallplan.heuristics.run import Run
from hallplan.heuristics.stages import PYOMO
from hallplan.model import Layout, check
from hallplan.model.front import Weights
from hallplan.model.milp import Repairer, Status, compact

REPAIR_NODES = 200  # at first; each further try gets more
AGREEING = 6  # fresh starts that must reach the best cost for a run to end early


def search(run: Run) -> None:
    """Place the machines of an instance without a conveyor."""
    if run.settings.repair != "milp":
        run.notes.append("Warning: without conveyors, this method repairs by MILP whatever --repair says.")
    _Search(run).go()


class _Search:
    def __init__(self, run: Run) -> None:
        self.run, self.portfolio = run, Portfolio(run)
        self.least = math.inf  # the best cost before polishing
        self.rough: Layout | None = None  # its layout, until that is polished
        self.polishing = 0.0  # seconds
        self.repairs = 0
        self.fresh: list[float] = []  # the costs of all valid layouts from fresh starts

    def go(self) -> None:
        run, rounds = self.run, 0
        if run.settings.start:
            self._adopt(run.settings.start)
        board = new_board(run.instance)
        workers = [Worker(run, board, number) for number in range(run.settings.workers)]
        with ThreadPoolExecutor(len(workers), "hallplan") as pool:
            while not (rounds and self._done()):
                jobs, started = self.portfolio.jobs(), run.seconds
                results = sorted(pool.map(Worker.work, workers, jobs), key=lambda found: found[:2])
                run.stages.add("annealing", "numba", len(jobs), len(jobs) * (run.seconds - started))
                run.evaluations += sum(worker.moves for worker in workers)
                self.portfolio.record(jobs[0], results[0], run.seconds - started)
                for found in results:
                    self.portfolio.keep(found)
                self.fresh += [found.cost for found in results if jobs[0].way in FRESH and not found.overlap]
                self._offer(results[0])
                rounds += 1
                if all(machine.fixed for machine in run.instance.machines):
                    run.impossible = not run.front
                    return
                if not run.front and rounds >= 8 * 2**self.repairs and not run.over:
                    self._repair()
                if rounds > 1:
                    self._polish(last=False)
        self._polish(last=True)

    def _done(self) -> bool:
        run, agreeing = self.run, sum(cost <= self.least * (1 + 1e-4) for cost in self.fresh)
        if settled := run.settings.until_settled and agreeing >= AGREEING and not run.proven:
            run.settle()
        return settled or run.impossible or run.over

    def _adopt(self, layout: Layout) -> None:
        """Take a layout from outside the annealers."""
        instance, priced = self.run.instance, self.run.offer(layout)
        overlap = 0.0 if priced else sum(v.size for v in check(instance, layout).violations)
        self.portfolio.keep(
            Found(overlap, priced.costs[0] if priced else math.inf, poses_of(instance, layout))
        )

    def _offer(self, found: Found) -> None:
        run = self.run
        wanted = not run.front or (not found.overlap and found.cost < self.least * (1 - 1e-7))
        if wanted and (layout := run.offer(layout_of(run.instance, found.poses))):
            run.stages.compare("annealing", "numba", self.least, found.cost)
            self.least, self.rough = found.cost, layout

    def _polish(self, last: bool) -> None:
        """Compact the best layout. The first ones are too crude for it to pay, and the LP takes time."""
        run, started = self.run, self.run.seconds
        cheap = run.settings.time_limit is None or self.polishing < 0.05 * started or run.fraction > 0.8
        due = last or (cheap and run.fraction > 0.1)
        if due and self.rough and run.uses("polish") and run.seconds_left and not run.stop.is_set():
            with run.stages.timed("compaction", PYOMO):
                compacted = compact(run.instance, self.rough, Weights(1.0, 0.0), limit_of(run, 0.4))
            run.stages.compare("compaction", PYOMO, self.rough.costs[0], compacted.costs[0])
            self._adopt(compacted)
            self.rough, self.polishing = None, self.polishing + run.seconds - started

    def _repair(self) -> None:
        """Have the MILP mend the nearest miss, or prove that nothing can."""
        run, self.repairs = self.run, self.repairs + 1
        if run.miss:
            with run.stages.timed("repair", PYOMO):
                limit = limit_of(run, 0.25, REPAIR_NODES * 3**self.repairs)
                repair = Repairer(run.instance).repair(run.miss[0], limit)
            run.stages.add("repair", PYOMO, improvements=repair.layout is not None)
            run.impossible = repair.status is Status.IMPOSSIBLE
            if repair.layout:
                self._adopt(repair.layout)
