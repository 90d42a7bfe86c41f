"""Turn a group about its middle."""

from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import below
from hallplan.heuristics.annealing.choosing import pick_group, snap
from hallplan.heuristics.annealing.estimate import Spot
from hallplan.heuristics.annealing.rigid import carry, middle_of
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor


@inline
def turn(floor: Floor, state: Annealing) -> bool:
    picked, middle = pick_group(floor, state), middle_of(state.group)
    carry(state.group, 0, middle, Spot(middle.x, middle.y, 1 + below(floor.random, 3)))
    snap(floor, state)
    return picked
