"""The quick start: annealing on the estimate, with overlaps allowed at a price."""

import numpy as np

from hallplan.compiled.jit import entry, inline
from hallplan.compiled.randomness import below, uniform
from hallplan.compiled.records import Array
from hallplan.heuristics.annealing.estimate import group_estimate
from hallplan.heuristics.annealing.group import disband, exchange, join
from hallplan.heuristics.annealing.overlap import group_overlap
from hallplan.heuristics.annealing.proposals import propose
from hallplan.heuristics.annealing.rigid import evade
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor, drop_belts, fit_keep_out


@inline
def _try(floor: Floor, state: Annealing, padding: float) -> None:
    limit = group_estimate(floor.network, state) - state.temperature * np.log(1 - uniform(floor.random))
    exchange(floor.network.hall, state.group)
    cost = group_estimate(floor.network, state)
    exchange(floor.network.hall, state.group)
    if (
        cost > limit + state.pressure * state.group.size * floor.network.belt.half
        and uniform(floor.random) < 0.9
    ):
        return  # few moves lose more overlap than that, and measuring it is the dear part
    limit += state.pressure * group_overlap(floor.network, state, padding)
    for attempt in range(3):
        if cost > limit:
            return
        exchange(floor.network.hall, state.group)
        if cost + state.pressure * group_overlap(floor.network, state, padding) <= limit:
            for k in range(state.group.size):
                fit_keep_out(floor.network, state.group.members[k].machine)
            return
        exchange(floor.network.hall, state.group)
        if attempt == 2 or state.depth == 0 or not evade(floor, state, False):
            return
        exchange(floor.network.hall, state.group)
        cost = group_estimate(floor.network, state)
        exchange(floor.network.hall, state.group)


@entry
def sketch(floors: Array[Floor], state: Annealing, steps: int, padding: float) -> float:
    """Anneal a floor without belts, and return the overlap left. Restore a plan before routing on it."""
    floor = floors[0]
    drop_belts(floor.network)
    for _ in range(steps):
        if propose(floor, state, below(floor.random, floor.network.hall.machine_count)):
            _try(floor, state, padding)
    overlap = 0.0
    for index in range(floor.network.hall.machine_count):
        disband(state.group)
        join(floor.network.hall, state.group, index)
        overlap += group_overlap(floor.network, state, padding)
    return overlap
