"""The paper's overlap repair."""

import numpy as np

from hallplan.compiled.jit import entry, kernel
from hallplan.compiled.randomness import uniform
from hallplan.heuristics.paper.floor import Floor, clash, depth, overlap

PLACES = 20  # tried for the whole group; in an empty hall the first one always does


@kernel
def _clear(floor: Floor, poses: np.ndarray, i: int) -> bool:
    """Move machine i toward −x or −y, just clear of one thing that it overlaps. False if there is none."""
    for j in range(len(poses) + len(floor.barriers)):
        if j != i:
            ours, other = clash(floor, poses, i, j)
            if depth(ours, other) > 0:
                dx, dy = ours[2] - other[0], ours[3] - other[1]
                if dx / floor.hall[0] <= dy / floor.hall[1]:
                    poses[i, 0] -= dx
                else:
                    poses[i, 1] -= dy
                return True
    return False


@kernel
def _leeway(floor: Floor, poses: np.ndarray, axis: int) -> tuple[float, float]:
    """The least and the greatest joint move that leaves the free machines within their limits."""
    least, most = -np.inf, np.inf
    for i in range(len(poses)):
        if not floor.fixed[i]:
            f = int(poses[i, 2])
            least = max(least, floor.limits[i, f, axis] - poses[i, axis])
            most = min(most, floor.limits[i, f, axis + 2] - poses[i, axis])
    return least, most


@entry
def shift(floor: Floor, poses: np.ndarray, order: np.ndarray, random: np.ndarray) -> bool:
    """Repair in place, moving the machines in `order`. False if it fails, which leaves the poses spoilt."""
    for i in order:  # a machine that is clear stays clear, so the paper's second scan would find nothing
        while _clear(floor, poses, i):
            pass
    stayed = overlap(floor, poses) == 0
    if stayed and (len(order) < len(poses) or len(floor.barriers)):
        return True  # a joint move would run the group into what cannot move
    for _ in range(PLACES):
        for axis in range(2):
            least, most = _leeway(floor, poses, axis)
            if least > most + 1e-9:
                return False
            step = least + uniform(random) * (most - least)
            for i in order:
                poses[i, axis] += step
        if overlap(floor, poses) == 0:
            return True
    return False
