"""By how much one machine breaks the rules, for the paper's first population, shift and pair adjustment."""

import threading

import numpy as np

from hallplan.compiled.geometry import Edges, edges_of
from hallplan.compiled.hall import Hall, body_of, drawn_poses, fill_hall, poses_in, rows_missed, zone_of
from hallplan.compiled.jit import entry, inline, kernel
from hallplan.compiled.records import Array
from hallplan.model import Instance

SLACK = 1e-6  # metres by which a rule may be missed; well within the checker's tolerance
_DRAWS = 200  # of a place and a facing, before a machine is put down where it overlaps least


@inline
def depth(a: Edges, b: Edges) -> float:
    """The shortest slide that parts two boxes; 0 if they are apart."""
    least = min(a[2] - b[0], b[2] - a[0], a[3] - b[1], b[3] - a[1])
    return least if least > SLACK else 0.0


@inline
def barrier_count(hall: Hall, index: int) -> int:
    own = hall.machines[index].separations
    return own[1] - own[0] + hall.machine_count + hall.area_count


@kernel
def barrier(hall: Hall, index: int, k: int) -> tuple[Edges, Edges]:
    """A machine's box, and one that it must keep out of: its separations, then machines, then areas."""
    machine = hall.machines[index]
    other = k - (machine.separations[1] - machine.separations[0])
    if other < 0:
        rule = hall.separations[machine.separations[0] + k]
        return body_of(machine, rule.distance), body_of(hall.machines[rule.other], 0.0)
    if other < hall.machine_count:
        return zone_of(machine), zone_of(hall.machines[other]) if other != index else (
            np.inf,
            np.inf,
            np.inf,
            np.inf,
        )
    area = other - hall.machine_count
    return zone_of(machine) if area < hall.obstacle_count else body_of(machine, 0.0), edges_of(
        hall.areas[area], 0.0
    )


@entry
def intrusion(halls: Array[Hall], index: int) -> float:
    hall = halls[0]
    machine = hall.machines[index]
    total, centres = rows_missed(hall, machine), machine.shapes[machine.facing].centres
    for axis in range(2):
        beyond = max(centres.lo[axis] - machine.at[axis], machine.at[axis] - centres.hi[axis])
        total += beyond if beyond > SLACK else 0.0
    for k in range(barrier_count(hall, index)):
        own, other = barrier(hall, index, k)
        total += depth(own, other)
    return total


class Placer:
    """A hall whose machines can be put anywhere. Threads take turns by its lock."""

    def __init__(self, instance: Instance) -> None:
        self.hall, self.lock = Hall.new(), threading.Lock()
        fill_hall(self.hall, instance)
        self.machines = self.hall.machines[: len(instance.machines)]

    def put(self, poses: np.ndarray) -> None:
        self.machines["at"], self.machines["facing"] = poses[:, :2], poses[:, 2]

    def scatter(self, random: np.random.Generator) -> np.ndarray:
        """In random order, each machine draws places until it is clear. So the paper draws its 1 m cells."""
        with self.lock:
            at, facings, fixed = self.machines["at"], self.machines["facing"], self.machines["fixed"]
            at[:] = -1e9  # in nobody's way until placed
            draws = np.array([drawn_poses(self.machines, random) for _ in range(_DRAWS)])
            for index in sorted(random.permutation(len(at)).tolist(), key=lambda index: not fixed[index]):
                overlaps = []
                for x, y, facing in draws[:, index]:
                    at[index], facings[index] = (x, y), facing
                    overlaps.append(intrusion(self.hall.base, index))
                    if not overlaps[-1]:
                        break
                *at[index], facings[index] = draws[np.argmin(overlaps), index]
            return poses_in(self.machines)
