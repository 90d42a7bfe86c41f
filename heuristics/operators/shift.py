"""The paper's overlap repair."""

import numpy as np

from hallplan.compiled.hall import Hall, poses_in
from hallplan.compiled.jit import entry, kernel
from hallplan.compiled.randomness import Random, random_state, uniform
from hallplan.compiled.records import Array
from hallplan.heuristics.operators.intrusion import Placer, barrier, barrier_count, depth, intrusion
from hallplan.model import Instance

_PLACES = 20  # tried for the whole group; in an empty hall the first one always does


@kernel
def _clear(hall: Hall, index: int) -> bool:
    """Move a machine toward −x or −y, just clear of one box that it overlaps. False if there is none."""
    for k in range(barrier_count(hall, index)):
        own, other = barrier(hall, index, k)
        if depth(own, other) > 0:
            axis = int((own[2] - other[0]) / hall.extent[0] > (own[3] - other[1]) / hall.extent[1])
            hall.machines[index].at[axis] -= own[2 + axis] - other[axis]
            return True
    return False


@kernel
def _holds(halls: Array[Hall]) -> bool:
    total = 0.0
    for index in range(halls[0].machine_count):
        total += intrusion(halls, index)
    return total == 0


@entry
def shift(halls: Array[Hall], order: np.ndarray, random: Random) -> bool:
    """Repair in place, moving the machines in `order`. False if it fails, which leaves the poses spoilt."""
    hall = halls[0]
    if _holds(halls):
        return True
    for index in order:  # a machine that is clear stays clear, so the paper's second scan would find nothing
        while _clear(hall, index):
            pass
    if (len(order) < hall.machine_count or hall.area_count) and _holds(halls):
        return True  # a joint move would run the group into what cannot move
    for _ in range(_PLACES):
        for axis in range(2):
            least, most = -np.inf, np.inf
            for index in order:
                machine = hall.machines[index]
                centres = machine.shapes[machine.facing].centres
                least = max(least, centres.lo[axis] - machine.at[axis])
                most = min(most, centres.hi[axis] - machine.at[axis])
            if least > most + 1e-9:
                return False
            step = least + uniform(random) * (most - least)
            for index in order:
                hall.machines[index].at[axis] += step
        if _holds(halls):
            return True
    return False


class Shift(Placer):
    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        free = [(m.length * m.width, index) for index, m in enumerate(instance.machines) if not m.fixed]
        self._small_to_large = np.array([index for _, index in sorted(free)], np.int64)

    def __call__(self, poses: np.ndarray, seed: int) -> np.ndarray:
        """The same poses if it fails."""
        with self.lock:
            self.put(poses)
            repaired = shift(self.hall.base, self._small_to_large, random_state(seed))
            return poses_in(self.machines) if repaired else poses
