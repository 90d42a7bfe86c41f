"""One thread of the search: it runs one annealing schedule at a time on a board of its own."""

import math
import time
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from hallplan.compiled.hall import drawn_poses, poses_in
from hallplan.compiled.jit import is_compiled
from hallplan.compiled.randomness import random_state
from hallplan.heuristics.placement import packing, soft
from hallplan.heuristics.placement.board import Board, new_board
from hallplan.heuristics.placement.moves import set_mix
from hallplan.heuristics.run import Run, Settings
from hallplan.model import Instance
from hallplan.model.instance import fill

CHUNK = 12_000  # moves between two looks at the clock
_STEERING = 20  # e-folds that a price may go through in a schedule; restless prices shake the order apart
_RATE = 0.004, 0.2  # the share by which a price changes in a sweep: at least, and at most


class Way(Enum):
    PACK = auto()  # from a random order
    MELT = auto()  # from random poses
    REHEAT = auto()  # from a layout found before
    SHUFFLE = auto()  # likewise, but without overlap, which a full hall would never get rid of


class Found(NamedTuple):
    overlap: float
    cost: float
    poses: np.ndarray  # rows of x, y and the index of the facing


class Job(NamedTuple):
    way: Way
    sweeps: int
    seconds: float  # the schedule is hurried so as to take no longer
    overtime: int = 0  # further sweeps, while some overlap is left
    origin: np.ndarray | None = None


class Worker:
    def __init__(self, run: Run, board: Board, number: int) -> None:
        self._stop, self._board = run.stop, board.base.copy()[0]
        self._count = len(run.instance.machines)
        self._room = max(0.0, 1 - fill(run.instance))  # more overlap is allowed where it can be shed again
        self.reseed(run.settings.seed, number)
        set_mix(self._board)
        self.moves = 0  # made in the last job

    def reseed(self, *seeds: int) -> None:
        self._random, self._board.random = np.random.default_rng(seeds), random_state(*seeds)

    def work(self, job: Job) -> Found:
        board, count, deadline = self._board, self._count, time.monotonic() + job.seconds
        machines = board.hall.machines[:count]
        poses = drawn_poses(machines, self._random, job.origin)
        machines["at"], machines["facing"] = poses[:, :2], poses[:, 2]
        self._heat(job)
        self.moves = 0
        if job.way is Way.PACK:
            self._random.shuffle(board.order[: board.movable_count])
            hindrances = board.box_count - board.movable_count
            effort = count * (4 + hindrances) * (1 + count / 50) + board.link_count / 10  # of one move
            planned = math.ceil(job.sweeps * 300 * count / effort)  # to take about as long as the sweeps
            self._cool(packing.anneal, planned, math.ceil(40 * CHUNK / effort), deadline)
        else:
            sweep = soft.SWEEP * count
            self._cool(soft.anneal, job.sweeps * sweep, sweep * math.ceil(CHUNK / sweep), deadline)
            for _ in range(job.overtime):
                if not board.best_overlap or self._stop.is_set() or time.monotonic() > deadline:
                    break
                board.rate = min(3.0, 1.2 * board.rate)
                soft.anneal(board, soft.HARD, soft.HARD, sweep)
                self.moves += sweep
        return Found(float(board.best_overlap), float(board.best_cost), poses_in(board.best[:count]))

    def _cool(self, anneal: Callable[..., None], planned: int, chunk: int, deadline: float) -> None:
        """Run a schedule in chunks, hurrying it if it would miss the deadline."""
        started, progress, took = time.monotonic(), 0.0, 0.0
        while progress < 1 and not (self.moves and self._stop.is_set()):
            moves, now = min(chunk, planned - self.moves), time.monotonic()
            self.moves += moves
            by_clock = (now - started + took) / max(deadline - started, 1e-6)
            until = min(1.0, max(self.moves / planned, by_clock / 0.7))  # leaves time for overtime
            anneal(self._board, progress, until, moves)
            progress, took = until, time.monotonic() - now

    def _heat(self, job: Job) -> None:
        """Set the schedule. Restarts draw their heat, as no one value suits all halls."""
        board, (heat, give) = self._board, self._random.random(2)
        tangle = min(1.0, 1.5 * self._count / (board.link_count + 1))  # chains tangle easily
        melt, loose = (heat + tangle) / 2, (heat + max(tangle, self._room)) / 2
        board.best_overlap = board.best_cost = math.inf
        board.hot, board.softness, price = {
            Way.PACK: (0.5, 0.0, 1.0),
            Way.MELT: (0.2 * 12**melt, 0.5 * 6**loose, 0.3),
            Way.REHEAT: (0.02 * 6**heat, 0.04 * 20**give * (1 + 2 * self._room), 1.0),
            Way.SHUFFLE: (0.02 * 10**heat, 0.0, 1e6),
        }[job.way]
        board.prices[: self._count] = price * board.unit / board.side
        board.rate = 1.01 if job.way is Way.PACK else 1 + np.clip(_STEERING / job.sweeps, *_RATE)


def warm_up() -> None:
    """Compile both annealers, or load them from the cache."""
    tiny = {"hall": {"length": 1, "width": 1}, "machines": [{"id": "A", "length": 1, "width": 1}]}
    instance = Instance.from_dict(tiny)
    worker = Worker(Run(instance, Settings()), new_board(instance), 0)
    for way in Way.PACK, Way.MELT:
        worker.work(Job(way, 1, math.inf))


def is_warm() -> bool:
    """Whether `warm_up` has nothing to compile."""
    return is_compiled(packing.anneal) and is_compiled(soft.anneal)
