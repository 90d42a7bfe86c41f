"""Set a group down anywhere in the hall."""

import numpy as np

from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import below, uniform
from hallplan.heuristics.annealing.choosing import pick_group, snap
from hallplan.heuristics.annealing.estimate import Spot
from hallplan.heuristics.annealing.rigid import carry, middle_of
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor


@inline
def jump(floor: Floor, state: Annealing) -> bool:
    picked, extent, random = pick_group(floor, state), floor.network.hall.extent, floor.random
    x, y = np.rint(uniform(random) * extent[0]), np.rint(uniform(random) * extent[1])
    carry(state.group, 0, middle_of(state.group), Spot(x, y, below(random, 4)))
    snap(floor, state)
    return picked
