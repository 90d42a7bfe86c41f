"""By how much the machines of a move break the rules for machines, or crowd out each other's belts."""

from hallplan.compiled.geometry import EPS, Edges, edges_of, grown
from hallplan.compiled.hall import Hall, Machine, body_of, placed, rows_missed, zone_of
from hallplan.compiled.jit import inline, kernel
from hallplan.heuristics.annealing.estimate import docked_length, onward, port_of, shortest_dock
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import AISLE, MACHINE, OBSTACLE, Network, gather

# What a metre counts, against one of overlap between two machines, which either of them can mend.
_BUILDING = 2  # with an obstacle or an aisle, or against a separation or a user's constraint
_DOCK = 3  # in front of a door, or off a straight leg that is too short


@inline
def _padded_zone(network: Network, state: Annealing, index: int) -> Edges:
    machine = network.hall.machines[index]
    return placed(machine, state.padded[index, machine.facing], 0.0) if state.padding else zone_of(machine)


@inline
def _overlaps(a: Edges, b: Edges) -> bool:
    return min(a[2] - b[0], b[2] - a[0], a[3] - b[1], b[3] - a[1]) > EPS


@kernel
def _depth(state: Annealing, a: Edges, b: Edges, other: int) -> float:
    """The shortest move that takes `a` out of `b`. The deepest so far is remembered."""
    left, right, down, up = a[2] - b[0], b[2] - a[0], a[3] - b[1], b[3] - a[1]
    depth = min(left, right, down, up)
    if depth <= EPS:
        return 0.0
    if depth > state.depth and other >= 0:
        state.depth, state.intruder = depth, other
        state.way_out[0] = -left if depth == left else right if depth == right else 0.0
        state.way_out[1] = 0.0 if state.way_out[0] else -down if depth == down else up
    return depth


@kernel
def _dock_shortfall(network: Network, index: int, other: int) -> float:
    """By how much a straight leg between two machines (-1 is a door) is too short; negative without one."""
    for k in range(network.hall.machines[index].legs[0], network.hall.machines[index].legs[1]):
        leg = network.legs[network.machine_legs[k]]
        if network.ends[leg.source].machine + network.ends[leg.target].machine == index + other:
            length = docked_length(network, leg)
            if length > 0:
                return max(0.0, shortest_dock(network, leg) - length - EPS)
    return -1.0


@inline
def _at_doors(network: Network, state: Annealing, index: int) -> float:
    """A door needs the floor for its lead and a unit, except from a machine that is docked onto it."""
    total, zone = 0.0, zone_of(network.hall.machines[index])
    for door in range(network.end_count - 1, -1, -1):
        if network.ends[door].machine >= 0:
            break
        lead = edges_of(network.occupants[network.first_lead + door], network.belt.gap)
        if _overlaps(zone, lead):
            shortfall = _dock_shortfall(network, index, -1)
            depth = shortfall if shortfall >= 0 else _depth(state, zone, lead, network.first_lead + door)
            total += _DOCK * depth
    return total


@inline
def _at_leads(network: Network, state: Annealing, machine: Machine, barrier: int) -> float:
    """Each port needs room for a unit. One that has a single leg may face across an aisle."""
    total, occupant = 0.0, network.occupants[barrier]
    for index in range(machine.ends[0], machine.ends[1]):
        tip, reach = onward(port_of(network, index), network.ends[index].lead), network.belt.half
        if occupant.kind == OBSTACLE or network.ends[index].legs > 1 or tip.heading & 1 == occupant.heading:
            unit = tip.x - reach, tip.y - reach, tip.x + reach, tip.y + reach
            total += _BUILDING * _depth(state, unit, edges_of(occupant, 0.0), barrier)
    return total


@kernel
def _between(network: Network, state: Annealing, index: int, other: int) -> float:
    """Two machines that are docked onto each other need no room for other belts between them."""
    a, b = _padded_zone(network, state, index), _padded_zone(network, state, other)
    if not _overlaps(a, b):
        return 0.0
    blamed = -1 if state.group.holds[other] else other
    if not state.padding:
        return _depth(state, a, b, blamed)
    zones = _depth(
        state, zone_of(network.hall.machines[index]), zone_of(network.hall.machines[other]), blamed
    )
    shortfall = _dock_shortfall(network, index, other)
    return zones + (zones + _DOCK * shortfall if shortfall >= 0 else _depth(state, a, b, blamed))


@inline
def _separations(hall: Hall, state: Annealing, index: int) -> float:
    total, machine = 0.0, hall.machines[index]
    for k in range(machine.separations[0], machine.separations[1]):
        other, distance = hall.separations[k].other, hall.separations[k].distance
        if other > index or not state.group.holds[other]:
            a, b = body_of(machine, 0.0), body_of(hall.machines[other], distance)
            total += _BUILDING * _depth(state, a, b, -1 if state.group.holds[other] else other)
    return total


@kernel
def group_overlap(network: Network, state: Annealing) -> float:
    """The sum of all overlaps, in metres."""
    total, state.depth = 0.0, 0.0
    for k in range(state.group.size):
        index = state.group.members[k].machine
        machine, padded = network.hall.machines[index], _padded_zone(network, state, index)
        for j in range(gather(network, grown(padded, state.padding))):
            other = network.found[j]
            occupant = network.occupants[other]
            if occupant.kind == MACHINE and not state.group.holds[other]:
                total += _between(network, state, index, other)
            elif occupant.kind == OBSTACLE:
                total += _BUILDING * _depth(
                    state, zone_of(machine), edges_of(occupant, -network.belt.gap), other
                )
            elif occupant.kind == AISLE:
                total += _BUILDING * _depth(state, body_of(machine, 0.0), edges_of(occupant, 0.0), other)
            if state.padding and OBSTACLE <= occupant.kind <= AISLE:
                total += _at_leads(network, state, machine, other)
        for j in range(k):
            total += _between(network, state, index, state.group.members[j].machine)
        total += _separations(network.hall, state, index) + _BUILDING * rows_missed(network.hall, machine)
        total += _at_doors(network, state, index) if state.padding else 0.0
    return total
