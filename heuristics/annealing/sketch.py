"""A step of a sketch: a move is judged by the estimate, and machines may overlap at a price."""

import numpy as np

from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import uniform
from hallplan.heuristics.annealing.estimate import group_estimate, proposed_estimate
from hallplan.heuristics.annealing.group import disband, exchange, join
from hallplan.heuristics.annealing.overlap import group_overlap
from hallplan.heuristics.annealing.rigid import evade
from hallplan.heuristics.annealing.state import Annealing
from hallplan.heuristics.annealing.table import propose
from hallplan.routing.operations import Floor, Network, fit_keep_out

_TRIES = 3  # places for a move, each out of the deepest overlap of the one before
_SKIP = 0.9  # the chance of dropping a move that only much less overlap could save; measuring that is dear


@inline
def sketch_step(floor: Floor, state: Annealing) -> None:
    network, hall, group = floor.network, floor.network.hall, state.group
    if not propose(floor, state):
        return
    limit, cost = group_estimate(network, state) + state.allowance, proposed_estimate(network, state)
    if cost > limit + state.pressure * group.size * network.belt.half and uniform(floor.random) < _SKIP:
        return
    limit, size = limit + state.pressure * group_overlap(network, state), group.size
    for attempt in range(1, _TRIES + 1):
        if cost > limit:
            return
        exchange(hall, group)
        if cost + state.pressure * group_overlap(network, state) <= limit:
            for k in range(size):
                fit_keep_out(network, group.members[k].machine)
            return
        exchange(hall, group)
        if attempt == _TRIES or state.depth == 0 or not evade(hall, state, floor.random, False):
            return
        cost = proposed_estimate(network, state) if group.size == size else np.inf


@inline
def total_overlap(network: Network, state: Annealing) -> float:
    total = 0.0
    for index in range(network.hall.machine_count):
        disband(state.group)
        join(network.hall, state.group, index)
        total += group_overlap(network, state)
    return total
