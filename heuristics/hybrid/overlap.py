"""By how much the machines of a move break the rules for machines, or crowd out each other's belts."""

from hallplan.heuristics.hybrid.estimate import is_docked
from hallplan.heuristics.hybrid.work import Work
from hallplan.routing.index import gather
from hallplan.routing.jit import inline, kernel
from hallplan.routing.records import AISLE, EPS, MACHINE, OBSTACLE, Edges, Floor, Record, edges_of



@inline
def placed(machine: Record, box: Record, margin: float) -> Edges:
    x, y = machine.at[0], machine.at[1]
    return x + box.lo[0] - margin, y + box.lo[1] - margin, x + box.hi[0] + margin, y + box.hi[1] + margin


@inline
def zone_of(machine: Record) -> Edges:
    return placed(machine, machine.shapes[machine.facing].zone, 0.0)


@inline
def body_of(machine: Record, margin: float) -> Edges:
    return placed(machine, machine.shapes[machine.facing].body, margin)


@inline
def _claim_of(floor: Floor, work: Work, index: int) -> Edges:
    machine = floor.machines[index]
    return placed(machine, work.claims[index, machine.facing], 0.0) if work.padded else zone_of(machine)


@inline
def _overlaps(a: Edges, b: Edges) -> bool:
    return min(a[2] - b[0], b[2] - a[0], a[3] - b[1], b[3] - a[1]) > EPS


@kernel
def _depth(work: Work, a: Edges, b: Edges, other: int) -> float:
    """The shortest move that takes `a` out of `b`. The deepest so far is remembered."""
    left, right, down, up = a[2] - b[0], b[2] - a[0], a[3] - b[1], b[3] - a[1]
    depth = min(left, right, down, up)
    if depth <= EPS:
        return 0.0
    if depth > work.depth and other >= 0:
        work.depth, work.intruder = depth, other
        work.way_out[0] = -left if depth == left else right if depth == right else 0.0
        work.way_out[1] = 0.0 if work.way_out[0] else -down if depth == down else up
    return depth


@inline
def _are_docked(floor: Floor, index: int, other: int) -> bool:
    for k in range(floor.machines[index].legs[0], floor.machines[index].legs[1]):
        leg = floor.legs[floor.machine_legs[k]]
        if floor.ends[leg.source].machine + floor.ends[leg.target].machine == index + other and is_docked(floor, leg):
            return True
    return False


@kernel
def _between(floor: Floor, work: Work, index: int, other: int) -> float:
    """Two machines that are docked onto each other need no room for other belts between them."""
    a, b = _claim_of(floor, work, index), _claim_of(floor, work, other)
    if not _overlaps(a, b):
        return 0.0
    blamed = -1 if work.grouped[other] else other
    if not work.padded:
        return _depth(work, a, b, blamed)
    zones = _depth(work, zone_of(floor.machines[index]), zone_of(floor.machines[other]), blamed)
    return zones + (zones if _are_docked(floor, index, other) else _depth(work, a, b, blamed))


@inline
def _separations(floor: Floor, work: Work, index: int) -> float:
    total = 0.0
    for k in range(floor.separation_count if floor.machines[index].separated else 0):
        rule = floor.separations[k]
        other = rule.a + rule.b - index
        if rule.a == index or (rule.b == index and not work.grouped[other]):
            a, b = body_of(floor.machines[index], 0.0), body_of(floor.machines[other], rule.distance)
            total += 2 * _depth(work, a, b, -1 if work.grouped[other] else other)
    return total


@kernel
def group_overlap(floor: Floor, work: Work, padding: float) -> float:
    """The sum of all overlaps, in metres. `padding` is the most by which a claim exceeds its zone."""
    total, work.depth = 0.0, 0.0
    for k in range(work.size):
        index = work.members[k].machine
        machine, claim = floor.machines[index], _claim_of(floor, work, index)
        for j in range(gather(floor, claim[0] - padding, claim[1] - padding, claim[2] + padding, claim[3] + padding)):
            other = floor.found[j]
            thing = floor.things[other]
            if thing.kind == MACHINE and not work.grouped[other]:
                total += _between(floor, work, index, other)
            elif thing.kind == OBSTACLE:
                total += 2 * _depth(work, zone_of(machine), edges_of(thing, -floor.belt.gap), other)
                if work.padded and min(thing.hi[0] - thing.lo[0], thing.hi[1] - thing.lo[1]) > floor.belt.pitch:
                    total += _depth(work, claim, edges_of(thing, floor.belt.half), other)
            elif thing.kind == AISLE:
                total += 2 * _depth(work, body_of(machine, 0.0), edges_of(thing, 0.0), other)
        for j in range(k):
            total += _between(floor, work, index, work.members[j].machine)
        total += _separations(floor, work, index)
    return total
