"""The quick start: annealing on the estimate, with overlaps allowed at a price."""

import numpy as np

from hallplan.heuristics.hybrid.estimate import group_estimate
from hallplan.heuristics.hybrid.groups import evade
from hallplan.heuristics.hybrid.moves import propose
from hallplan.heuristics.hybrid.overlap import group_overlap
from hallplan.heuristics.hybrid.work import Work, disband, exchange, join
from hallplan.routing.edits import fit_keep_out
from hallplan.routing.index import leave
from hallplan.routing.jit import below, entry, inline, uniform
from hallplan.routing.records import Floor


@inline
def _try(floor: Floor, work: Work, padding: float) -> None:
    limit = group_estimate(floor, work) - work.temperature * np.log(1 - uniform(floor.random))
    exchange(floor, work)
    cost = group_estimate(floor, work)
    exchange(floor, work)
    if cost > limit + work.pressure * work.size * floor.belt.half and uniform(floor.random) < 0.9:
        return  # few moves lose more overlap than that, and measuring it is the dear part
    limit += work.pressure * group_overlap(floor, work, padding)
    for attempt in range(3):
        if cost > limit:
            return
        exchange(floor, work)
        if cost + work.pressure * group_overlap(floor, work, padding) <= limit:
            for k in range(work.size):
                fit_keep_out(floor, work.members[k].machine)
            return
        exchange(floor, work)
        if attempt == 2 or work.depth == 0 or not evade(floor, work, False):
            return
        exchange(floor, work)
        cost = group_estimate(floor, work)
        exchange(floor, work)


@entry
def sketch(floor: Floor, work: Work, steps: int, padding: float) -> float:
    """Anneal a floor without belts, and return the overlap left. Restore a plan before routing on it."""
    for index in range(floor.first_lead, floor.thing_count):
        leave(floor, index)
    floor.thing_count = floor.first_lead
    for _ in range(steps):
        if propose(floor, work, below(floor.random, floor.machine_count)):
            _try(floor, work, padding)
    overlap = 0.0
    for index in range(floor.machine_count):
        disband(work)
        join(floor, work, index)
        overlap += group_overlap(floor, work, padding)
    return overlap
