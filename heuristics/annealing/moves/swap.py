"""A machine or a group changes places with another machine, by preference a near one."""

import numpy as np

from hallplan.compiled.geometry import EPS, distance
from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import below, uniform
from hallplan.heuristics.annealing.choosing import pick, snap, take_partners
from hallplan.heuristics.annealing.estimate import Spot
from hallplan.heuristics.annealing.group import join
from hallplan.heuristics.annealing.rigid import carry, centre_of
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor

_TWIST = 0.3  # the chance that both get new facings, and do not take each other's


@inline
def swap(floor: Floor, state: Annealing) -> bool:
    hall, group, random = floor.network.hall, state.group, floor.random
    picked, other, nearest = pick(floor, state), -1, np.inf
    machine = hall.machines[group.members[0].machine]
    for _ in range(1 + below(random, 1 + hall.machine_count // 3)):
        index = below(random, hall.machine_count)
        apart = distance(machine.at, hall.machines[index].at)
        if EPS < apart < nearest and not hall.machines[index].fixed:
            other, nearest = index, apart
    if not picked or other < 0:
        return False
    take_partners(floor, state, other)
    here, there, first = centre_of(machine), centre_of(hall.machines[other]), group.size
    twist = uniform(random) < _TWIST
    carry(group, 0, here, Spot(there.x, there.y, below(random, 4) if twist else there.heading))
    join(hall, group, other)
    carry(group, first, there, Spot(here.x, here.y, below(random, 4) if twist else here.heading))
    snap(floor, state)
    return True
