"""The port-to-port estimate: what a leg would cost with only its own two machines on the floor."""

from typing import NamedTuple

from hallplan.compiled.geometry import EPS, sign_of
from hallplan.compiled.jit import inline, kernel
from hallplan.heuristics.annealing.group import exchange
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import End, Leg, Network

_TOO_SHORT = 4  # metres that each one costs by which a straight leg is too short


class Spot(NamedTuple):
    x: float
    y: float
    heading: int


@inline
def port_of(network: Network, index: int) -> Spot:
    """An end and its outward heading, by its machine's pose."""
    end = network.ends[index]
    if end.machine < 0:
        return Spot(network.nodes[index].at[0], network.nodes[index].at[1], end.outward)
    machine = network.hall.machines[end.machine]
    x, y = machine.at[0] + end.offsets[machine.facing, 0], machine.at[1] + end.offsets[machine.facing, 1]
    return Spot(x, y, (end.upright + machine.facing) & 3)


@inline
def onward(spot: Spot, metres: float) -> Spot:
    step = sign_of(spot.heading) * metres
    return (
        Spot(spot.x, spot.y + step, spot.heading)
        if spot.heading & 1
        else Spot(spot.x + step, spot.y, spot.heading)
    )


@inline
def seen_from(spot: Spot, other: Spot) -> tuple[float, float]:
    """How far ahead of a spot another lies, and its offset on the other axis."""
    dx, dy = other.x - spot.x, other.y - spot.y
    return (sign_of(spot.heading) * dy, dx) if spot.heading & 1 else (sign_of(spot.heading) * dx, dy)


@inline
def docked_length(network: Network, leg: Leg) -> float:
    """The length of a leg as one straight belt; not positive if its ends do not face each other."""
    source, target = port_of(network, leg.source), port_of(network, leg.target)
    ahead, aside = seen_from(source, target)
    return (
        ahead if source.heading == target.heading ^ 2 and abs(aside) <= 2 * network.belt.play + EPS else 0.0
    )


@inline
def shortest_dock(network: Network, leg: Leg) -> float:
    """The least length of a straight leg. If other legs share its ends, a unit must fit on it."""
    source, target = network.ends[leg.source], network.ends[leg.target]
    return network.belt.min_straight if source.legs + target.legs == 2 else source.lead + target.lead


@inline
def _way_round(network: Network, end: End, tip: Spot, aside: float) -> float:
    """The extra metres around an end's own machine, to a point behind the tip of its lead."""
    if end.machine < 0:
        return 0.0
    machine, side = network.hall.machines[end.machine], 1 - (tip.heading & 1)
    box, offset = machine.shapes[machine.facing].keep_out, (tip.y if side else tip.x) - machine.at[side]
    room = min(box.hi[side] - offset - max(aside, 0.0), offset + min(aside, 0.0) - box.lo[side])
    return 2 * max(0.0, room + network.belt.half)


@kernel
def _leg_estimate(network: Network, state: Annealing, index: int) -> float:
    leg, belt = network.legs[index], network.belt
    source, target = network.ends[leg.source], network.ends[leg.target]
    start, stop = port_of(network, leg.source), port_of(network, leg.target)
    if state.manhattan:
        return network.weights[0] * leg.amount * (abs(start.x - stop.x) + abs(start.y - stop.y))
    start, stop = onward(start, source.lead), onward(stop, target.lead)
    (ahead, aside), (back, beside) = seen_from(start, stop), seen_from(stop, start)
    metres, facing = source.lead + target.lead, start.heading == stop.heading ^ 2
    if facing and abs(aside) <= 2 * belt.play + EPS and metres + ahead > 0:
        metres, turns = metres + ahead, 0
        metres += _TOO_SHORT * max(0.0, shortest_dock(network, leg) - metres)
    else:
        metres += abs(ahead) + abs(aside)
        if (start.heading ^ stop.heading) & 1:
            turns = 1 if min(ahead, back) >= -EPS else 3
        else:
            turns = 4 if facing and ahead < -EPS else 2
            metres += 2 * max(0.0, belt.pitch - abs(aside))
        metres += _way_round(network, source, start, aside) if ahead < -EPS else 0.0
        metres += _way_round(network, target, stop, beside) if back < -EPS else 0.0
    building = state.shares[index] * (metres * belt.metre + turns * max(belt.unit[2], 0.0))
    return network.weights[0] * leg.amount * metres + network.weights[1] * building


@kernel
def group_estimate(network: Network, state: Annealing) -> float:
    """The estimate of all legs that end at a machine of the move."""
    total = 0.0
    for k in range(state.group.size):
        index = state.group.members[k].machine
        for j in range(network.hall.machines[index].legs[0], network.hall.machines[index].legs[1]):
            owner = network.ends[network.legs[network.machine_legs[j]].source].machine
            if owner == index or owner < 0 or not state.group.holds[owner]:
                total += _leg_estimate(network, state, network.machine_legs[j])
    return total


@inline
def proposed_estimate(network: Network, state: Annealing) -> float:
    exchange(network.hall, state.group)
    cost = group_estimate(network, state)
    exchange(network.hall, state.group)
    return cost
