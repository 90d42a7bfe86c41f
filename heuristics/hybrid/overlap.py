"""By how much the machines of a move break the rules for machines, or crowd out each other's belts."""

from hallplan.heuristics.hybrid.estimate import docked_length, onward, port_of, shortest_dock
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


@kernel
def _dock_shortfall(floor: Floor, index: int, other: int) -> float:
    """By how much a straight leg between two machines (-1 is a door) is too short; negative without one."""
    for k in range(floor.machines[index].legs[0], floor.machines[index].legs[1]):
        leg = floor.legs[floor.machine_legs[k]]
        if floor.ends[leg.source].machine + floor.ends[leg.target].machine == index + other:
            length = docked_length(floor, leg)
            if length > 0:
                return max(0.0, shortest_dock(floor, leg) - length - EPS)
    return -1.0


@inline
def _at_doors(floor: Floor, work: Work, index: int) -> float:
    """A door claims the floor for its lead and a unit, except from a machine that is docked onto it."""
    total, zone = 0.0, zone_of(floor.machines[index])
    for door in range(floor.end_count - 1, -1, -1):
        if floor.ends[door].machine >= 0:
            break
        claim = edges_of(floor.things[floor.first_lead + door], floor.belt.gap)
        if _overlaps(zone, claim):
            shortfall = _dock_shortfall(floor, index, -1)
            total += 3 * (shortfall if shortfall >= 0 else _depth(work, zone, claim, floor.first_lead + door))
    return total


@inline
def _at_leads(floor: Floor, work: Work, machine: Record, barrier: int) -> float:
    """Each port claims room for a unit. One that has a single leg may face across an aisle."""
    total, thing = 0.0, floor.things[barrier]
    for index in range(machine.ends[0], machine.ends[1]):
        tip, reach = onward(port_of(floor, index), floor.ends[index].lead), floor.belt.half
        if thing.kind == OBSTACLE or floor.ends[index].legs > 1 or tip.heading & 1 == thing.heading:
            unit = tip.x - reach, tip.y - reach, tip.x + reach, tip.y + reach
            total += 2 * _depth(work, unit, edges_of(thing, 0.0), barrier)
    return total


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
    shortfall = _dock_shortfall(floor, index, other)
    return zones + (zones + 3 * shortfall if shortfall >= 0 else _depth(work, a, b, blamed))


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
        for j in range(
            gather(floor, claim[0] - padding, claim[1] - padding, claim[2] + padding, claim[3] + padding)
        ):
            other = floor.found[j]
            thing = floor.things[other]
            if thing.kind == MACHINE and not work.grouped[other]:
                total += _between(floor, work, index, other)
            elif thing.kind == OBSTACLE:
                total += 2 * _depth(work, zone_of(machine), edges_of(thing, -floor.belt.gap), other)
            elif thing.kind == AISLE:
                total += 2 * _depth(work, body_of(machine, 0.0), edges_of(thing, 0.0), other)
            if work.padded and OBSTACLE <= thing.kind <= AISLE:
                total += _at_leads(floor, work, machine, other)
        for j in range(k):
            total += _between(floor, work, index, work.members[j].machine)
        total += _separations(floor, work, index) + (_at_doors(floor, work, index) if work.padded else 0.0)
    return total
