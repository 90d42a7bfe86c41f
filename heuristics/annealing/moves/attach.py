"""Set a group down with a lead on some belt, by preference a near one: at a unit, or beside it."""

import numpy as np

from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import below
from hallplan.heuristics.annealing.choosing import extra, pick_group, some_tip
from hallplan.heuristics.annealing.estimate import Spot, onward
from hallplan.heuristics.annealing.rigid import carry
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor, some_piece


@inline
def attach(floor: Floor, state: Annealing) -> bool:
    if not pick_group(floor, state):
        return False
    network, tip, nearest, goal = floor.network, some_tip(floor, state), np.inf, Spot(0.0, 0.0, 0)
    for _ in range(1 + below(floor.random, 1 + network.hall.machine_count // 2)):
        index = some_piece(network, floor.random)
        piece = network.occupants[max(index, 0)]
        node = network.nodes[piece.head].at
        apart = abs(node[0] - tip.x) + abs(node[1] - tip.y)
        if index >= 0 and apart < nearest:
            nearest, goal = apart, Spot(node[0], node[1], piece.heading ^ 2)
    goal = onward(goal, extra(floor, state))
    carry(state.group, 0, tip, Spot(goal.x, goal.y, below(floor.random, 4)))
    return nearest < np.inf
