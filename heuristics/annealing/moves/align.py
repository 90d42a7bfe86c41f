"""Slide a group until the two leads of a leg end on one line."""

from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import below
from hallplan.heuristics.annealing.choosing import pick_end, tip_of
from hallplan.heuristics.annealing.estimate import Spot
from hallplan.heuristics.annealing.rigid import carry
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor


@inline
def align(floor: Floor, state: Annealing) -> bool:
    index, own = pick_end(floor, state)
    if index >= 0:
        leg = floor.network.legs[index]
        tip, goal = tip_of(floor.network, own), tip_of(floor.network, leg.source + leg.target - own)
        x, y = (goal.x, tip.y) if below(floor.random, 2) else (tip.x, goal.y)
        carry(state.group, 0, tip, Spot(x, y, tip.heading))
    return index >= 0
