"""The three ways to deal with overlap, and the pair adjustment that follows each."""

from collections.abc import Callable

import numpy as np

from hallplan.compiled.hall import poses_of
from hallplan.compiled.randomness import random_state
from hallplan.heuristics.paper.adjustment import Spans, adjust_pairs
from hallplan.heuristics.paper.floor import floor_of, layout_of, legs_of, overlap
from hallplan.heuristics.paper.shift import shift
from hallplan.model import Instance
from hallplan.model.milp import Limit, Repairer, Status

Repair = Callable[[np.ndarray], np.ndarray]  # poses to poses; one that fails returns what it was given


class Shift:
    def __init__(self, instance: Instance, seed: int) -> None:
        self.floor, self.random = floor_of(instance), random_state(seed)
        free = [(m.length * m.width, i) for i, m in enumerate(instance.machines) if not m.fixed]
        self.small_to_large = np.array([i for _, i in sorted(free)], np.int64)

    def __call__(self, poses: np.ndarray) -> np.ndarray:
        moved = poses.copy()
        repaired = overlap(self.floor, poses) and shift(self.floor, moved, self.small_to_large, self.random)
        return moved if repaired else poses


class Exact:
    """The least movement that keeps the rules, the ports' leads, and room for a belt between zones."""

    def __init__(self, instance: Instance, limit: Callable[[], Limit]) -> None:
        self.instance, self.limit, self.repairer = instance, limit, Repairer(instance)
        belt = instance.conveyor
        self.room = belt.width + 2 * belt.gap if belt else 0.0
        self.impossible = False  # proven: no placement keeps the rules

    def __call__(self, poses: np.ndarray) -> np.ndarray:
        if self.impossible:
            return poses
        repair = self.repairer.repair(layout_of(self.instance, poses), self.limit(), self.room)
        self.impossible = repair.status is Status.IMPOSSIBLE
        return poses_of(self.instance, repair.layout) if repair.layout else poses


def repair_named(name: str, instance: Instance, seed: int, limit: Callable[[], Limit]) -> Repair:
    """`milp`, `shift` or `penalty`. `limit` is asked before each MILP."""
    if name == "milp":
        return Exact(instance, limit)
    return Shift(instance, seed) if name == "shift" else lambda poses: poses


def pair_adjustment(instance: Instance) -> Repair:
    if (belt := instance.conveyor) is None:
        return lambda poses: poses
    floor, legs, spans = floor_of(instance), legs_of(instance), Spans.of(belt)

    def adjusted(poses: np.ndarray) -> np.ndarray:
        poses = poses.copy()
        adjust_pairs(floor, legs, spans, poses, np.zeros((len(poses), 2), bool))
        return poses

    return adjusted
