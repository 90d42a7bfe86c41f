"""Turn a group about the end of one of its leads, where the belt can stay."""

from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import below
from hallplan.heuristics.annealing.choosing import pick_end, tip_of
from hallplan.heuristics.annealing.estimate import Spot
from hallplan.heuristics.annealing.rigid import carry
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor


@inline
def pivot(floor: Floor, state: Annealing) -> bool:
    leg, own = pick_end(floor, state)
    if leg >= 0:
        tip = tip_of(floor.network, own)
        carry(state.group, 0, tip, Spot(tip.x, tip.y, tip.heading + 1 + below(floor.random, 3)))
    return leg >= 0
