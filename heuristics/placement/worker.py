"""One thread of the search: it runs one annealing schedule at a time on a board of its own."""

import math
import time
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from hallplan.heuristics.placement import packing, soft
from hallplan.heuristics.placement.board import new_board
from hallplan.heuristics.run import Run, Settings
from hallplan.model import Instance
from hallplan.routing.jit import is_compiled, random_state

PACKINGS = 30  # moves of an order that take about as long as a sweep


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
    origin: np.ndarray | None = None


class Worker:
    def __init__(self, run: Run, number: int) -> None:
        self._stop, self._board = run.stop, new_board(run.instance)
        self._count = len(run.instance.machines)
        self._random = np.random.default_rng([run.settings.seed, number])
        self._board["random"] = random_state(run.settings.seed, number)
        self.moves = 0  # made in the last job

    def work(self, job: Job) -> Found:
        board, count = self._board, self._count
        self._set_down(job.origin)
        self._heat(job)
        if job.way is Way.PACK:
            self._random.shuffle(board["order"][: board["movable_count"]])
            effort = count * (4 + board["box_count"] - board["movable_count"]) + board["link_count"] // 10
            anneal, planned, chunk = packing.anneal, job.sweeps * PACKINGS, max(1, 400_000 // effort)
        else:
            sweep = soft.SWEEP * count
            anneal, planned, chunk = soft.anneal, job.sweeps * sweep, sweep * max(1, 40_000 // sweep)
        started, progress, took, self.moves = time.monotonic(), 0.0, 0.0, 0
        while progress < 1 and not (self.moves and self._stop.is_set()):
            moves, now = max(1, min(chunk, planned - self.moves)), time.monotonic()
            self.moves += moves
            until = min(1.0, max(self.moves / planned, (now - started + took) / job.seconds))
            anneal(board, progress, until, moves)
            progress, took = until, time.monotonic() - now
        best = board["best"][:count]
        poses = np.column_stack((best["at"], best["facing"]))
        return Found(float(board["best_overlap"]), float(board["best_cost"]), poses)

    def _set_down(self, poses: np.ndarray | None) -> None:
        """Take these poses or random ones, as far as hall, regions and facings allow."""
        machines, every = self._board["machines"][: self._count], np.arange(self._count)
        liking = self._random.random((self._count, 4))
        if poses is not None:
            liking[every, poses[:, 2].astype(int)] = 1
        machines["facing"] = (machines["shapes"]["allowed"] + liking / 2).argmax(axis=1)
        centres = machines["shapes"]["centres"][every, machines["facing"]]
        low, high = centres["lo"], centres["hi"]
        wanted = low + self._random.random(low.shape) * (high - low) if poses is None else poses[:, :2]
        machines["at"] = np.clip(wanted, low, high)

    def _heat(self, job: Job) -> None:
        """Set the schedule. Restarts draw their heat, as no one value suits all halls."""
        board, heat = self._board, self._random.random()
        board["best_overlap"] = board["best_cost"] = math.inf
        board["hot"], board["softness"], price = {
            Way.PACK: (0.5, 0.0, 1.0),
            Way.MELT: (0.25 * 4**heat, 0.5 * 4**heat, 0.3),
            Way.REHEAT: (0.02 * 8**heat, 0.1 * 8**heat, 0.5),
            Way.SHUFFLE: (0.02 * 10**heat, 0.0, 1e6),
        }[job.way]
        board["prices"][: self._count] = price * board["unit"] / board["side"]
        board["rate"] = 1.01 if job.way is Way.PACK else 1 + min(0.3, max(0.01, 60 / job.sweeps))


def warm_up() -> None:
    """Compile both annealers, or load them from the cache."""
    tiny = {"hall": {"length": 1, "width": 1}, "machines": [{"id": "A", "length": 1, "width": 1}]}
    worker = Worker(Run(Instance.from_dict(tiny), Settings()), 0)
    for way in Way.PACK, Way.MELT:
        worker.work(Job(way, 1, math.inf))


def is_warm() -> bool:
    """Whether `warm_up` has nothing to compile."""
    return is_compiled(packing.anneal) and is_compiled(soft.anneal)
