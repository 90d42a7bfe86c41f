"""Slide a group by a step or two."""

from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import below, step_size
from hallplan.heuristics.annealing.choosing import pick_group, snap
from hallplan.heuristics.annealing.estimate import Spot, onward
from hallplan.heuristics.annealing.rigid import carry
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor


@inline
def nudge(floor: Floor, state: Annealing) -> bool:
    picked, step = pick_group(floor, state), Spot(0.0, 0.0, 0)
    for _ in range(1 + below(floor.random, 2)):
        step = onward(Spot(step.x, step.y, below(floor.random, 4)), step_size(floor.random, state.reach))
    carry(state.group, 0, Spot(0.0, 0.0, step.heading), step)
    snap(floor, state)
    return picked
