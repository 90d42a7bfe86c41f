"""Proposes new poses for a machine or a group: nudge, turn, mirror, swap, line up, dock, attach."""

import numpy as np

from hallplan.compiled.geometry import EPS, distance, square
from hallplan.compiled.jit import inline, kernel
from hallplan.compiled.randomness import below, step_size, uniform
from hallplan.heuristics.annealing.estimate import Spot, onward, port_of, shortest_dock
from hallplan.heuristics.annealing.group import disband, join
from hallplan.heuristics.annealing.rigid import (
    carry,
    centre_of,
    grow,
    keep_inside,
    middle_of,
    mirror,
    partner,
)
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import PIECE, Floor, Leg, gather, some_piece


@inline
def _some_leg(floor: Floor, index: int) -> int:
    legs = floor.network.hall.machines[index].legs
    return (
        floor.network.machine_legs[legs[0] + below(floor.random, legs[1] - legs[0])]
        if legs[1] > legs[0]
        else -1
    )


@inline
def _extra(floor: Floor, state: Annealing) -> float:
    chance = uniform(floor.random)
    return (
        0.0
        if chance < 0.55
        else floor.network.belt.pitch
        if chance < 0.7
        else step_size(floor.random, 2 * state.reach)
    )


@inline
def _dock(floor: Floor, state: Annealing, leg: Leg, own: int) -> Spot:
    """A place for an end such that its leg is a straight, an L, a U or a Z."""
    other = leg.source + leg.target - own
    port, lead, own_lead = (
        port_of(floor.network, other),
        floor.network.ends[other].lead,
        floor.network.ends[own].lead,
    )
    chance, side = uniform(floor.random), 1 + 2 * below(floor.random, 2)
    if chance < 0.45:
        zones = (lead + own_lead - 2 * floor.network.belt.half) * (uniform(floor.random) < 0.7)
        spot = onward(port, max(shortest_dock(floor.network, leg), zones) + _extra(floor, state))
        return Spot(spot.x, spot.y, port.heading ^ 2)
    corner = onward(port, lead + _extra(floor, state))
    corner = Spot(corner.x, corner.y, (port.heading + side) & 3)
    if chance < 0.7:
        spot = onward(corner, own_lead + _extra(floor, state))
        return Spot(spot.x, spot.y, corner.heading ^ 2)
    corner = onward(corner, floor.network.belt.pitch + _extra(floor, state))
    spot = onward(Spot(corner.x, corner.y, port.heading ^ (2 if chance < 0.9 else 0)), own_lead)
    return Spot(spot.x, spot.y, spot.heading ^ 2)


@inline
def _along_leg(floor: Floor, state: Annealing, leg: Leg, grouped: bool) -> None:
    """Dock at a partner's port, line up with it, or turn about the own port."""
    index = state.group.members[0].machine
    own = leg.source if floor.network.ends[leg.source].machine == index else leg.target
    old, other, chance = port_of(floor.network, own), leg.source + leg.target - own, uniform(floor.random)
    if grouped:
        grow(floor, state, partner(floor, leg, index))
    tip, goal = (
        onward(old, floor.network.ends[own].lead),
        onward(port_of(floor.network, other), floor.network.ends[other].lead),
    )
    if chance < 0.6:
        carry(state, 0, old, _dock(floor, state, leg, own))
    elif chance < 0.85:
        new = Spot(goal.x, tip.y, tip.heading) if below(floor.random, 2) else Spot(tip.x, goal.y, tip.heading)
        carry(state, 0, tip, new)
    else:
        carry(state, 0, tip, Spot(tip.x, tip.y, tip.heading + 1 + below(floor.random, 3)))


@inline
def _swap(floor: Floor, state: Annealing, grouped: bool) -> None:
    """Change places with another machine, by preference a near one; each may take a group along."""
    machine, other, nearest = floor.network.hall.machines[state.group.members[0].machine], 0, np.inf
    for _ in range(1 + below(floor.random, 1 + floor.network.hall.machine_count // 3)):
        index = below(floor.random, floor.network.hall.machine_count)
        apart = distance(machine.at, floor.network.hall.machines[index].at)
        if EPS < apart < nearest:
            other, nearest = index, apart
    if state.group.holds[other]:
        return
    if grouped:
        grow(floor, state, other)
    here, there, first = centre_of(machine), centre_of(floor.network.hall.machines[other]), state.group.size
    twist = uniform(floor.random) < 0.3
    carry(state, 0, here, Spot(there.x, there.y, below(floor.random, 4) if twist else there.heading))
    join(floor.network.hall, state.group, other)
    carry(state, first, there, Spot(here.x, here.y, below(floor.random, 4) if twist else here.heading))


@inline
def _alone(floor: Floor, state: Annealing) -> None:
    """Nudge, turn or mirror the group, or set it down anywhere."""
    chance, middle = uniform(floor.random), middle_of(state)
    if chance < 0.15 and state.group.size > 1:
        mirror(floor, state)
    elif chance < 0.35:
        carry(state, 0, middle, Spot(middle.x, middle.y, 1 + below(floor.random, 3)))
    elif chance < 0.4:
        x, y = (
            np.rint(uniform(floor.random) * floor.network.hall.extent[0]),
            np.rint(uniform(floor.random) * floor.network.hall.extent[1]),
        )
        carry(state, 0, middle, Spot(x, y, below(floor.random, 4)))
    else:
        spot = middle
        for _ in range(1 + below(floor.random, 2)):
            spot = onward(Spot(spot.x, spot.y, below(floor.random, 4)), step_size(floor.random, state.reach))
        carry(state, 0, middle, Spot(spot.x, spot.y, 0))


@inline
def _some_tip(floor: Floor, state: Annealing) -> Spot:
    """The end of one of the first member's leads, or its centre if it has none."""
    member = state.group.members[0]
    ends = floor.network.hall.machines[member.machine].ends
    if ends[0] == ends[1]:
        return centre_of(member)
    end = floor.network.ends[ends[0] + below(floor.random, ends[1] - ends[0])]
    x, y = member.at[0] + end.offsets[member.facing, 0], member.at[1] + end.offsets[member.facing, 1]
    return onward(Spot(x, y, (end.upright + member.facing) & 3), end.lead)


@inline
def _attach(floor: Floor, state: Annealing) -> None:
    """Set the group down with a lead on some belt, by preference a near one: at a unit, or beside it."""
    tip, nearest, goal = _some_tip(floor, state), np.inf, Spot(0.0, 0.0, 0)
    for _ in range(1 + below(floor.random, 1 + floor.network.hall.machine_count // 2)):
        index = some_piece(floor.network, floor.random)
        piece = floor.network.occupants[max(index, 0)]
        node = floor.network.nodes[piece.head].at
        if index >= 0 and abs(node[0] - tip.x) + abs(node[1] - tip.y) < nearest:
            nearest, goal = (
                abs(node[0] - tip.x) + abs(node[1] - tip.y),
                Spot(node[0], node[1], piece.heading ^ 2),
            )
    goal = onward(goal, _extra(floor, state))
    if nearest < np.inf:
        carry(state, 0, tip, Spot(goal.x, goal.y, below(floor.random, 4)))


@inline
def _snap(floor: Floor, state: Annealing) -> None:
    """Shift the group so that a lead lines up with a unit nearby, or ends on the belt that it faces."""
    tip, reach = _some_tip(floor, state), 2 * floor.network.belt.pitch
    count = gather(floor.network, square(tip.x, tip.y, reach))
    piece = floor.network.occupants[floor.network.found[below(floor.random, count)]]
    if count and piece.kind == PIECE:
        node = floor.network.nodes[piece.tail if below(floor.random, 2) else piece.head].at
        x = node[0] if abs(node[0] - tip.x) < reach and (tip.heading & 1 or below(floor.random, 2)) else tip.x
        y = (
            node[1]
            if abs(node[1] - tip.y) < reach and (~tip.heading & 1 or below(floor.random, 2))
            else tip.y
        )
        carry(state, 0, tip, Spot(x, y, tip.heading))


@kernel
def propose(floor: Floor, state: Annealing, index: int) -> bool:
    """Fill the state's members with a move of this machine. False if there is none."""
    disband(state.group)
    if floor.network.hall.machines[index].fixed:
        return False
    join(floor.network.hall, state.group, index)
    chance, leg, grouped = uniform(floor.random), _some_leg(floor, index), uniform(floor.random) < 0.4
    if chance < 0.45 and leg >= 0 and uniform(floor.random) >= state.attaches:
        _along_leg(floor, state, floor.network.legs[leg], grouped)
        return keep_inside(floor, state)
    if grouped and not 0.45 <= chance < 0.6:
        grow(floor, state, -1)
    if chance < 0.45 and state.attaches > 0:
        _attach(floor, state)
        return keep_inside(floor, state)
    if 0.45 <= chance < 0.6:
        _swap(floor, state, grouped)
    elif uniform(floor.random) >= state.snaps / 2:
        _alone(floor, state)
    if uniform(floor.random) < state.snaps:
        _snap(floor, state)
    return keep_inside(floor, state)
