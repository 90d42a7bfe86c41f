"""Proposes new poses for a machine or a group: nudge, turn, mirror, swap, line up, dock, attach."""

import numpy as np

from hallplan.heuristics.hybrid.estimate import Spot, onward, port_of, shortest_dock
from hallplan.heuristics.hybrid.groups import carry, centre_of, grow, keep_inside, middle_of, mirror, partner
from hallplan.heuristics.hybrid.work import Work, disband, join
from hallplan.routing.index import gather
from hallplan.routing.jit import below, inline, kernel, uniform
from hallplan.routing.network import some_piece
from hallplan.routing.records import EPS, PIECE, Floor, Record, distance


@inline
def step_size(floor: Floor, scale: float) -> float:
    """A length around `scale`, in whole twentieths of a metre."""
    return np.ceil(20 * scale * 4 * uniform(floor.random) ** 3) / 20


@inline
def _some_leg(floor: Floor, index: int) -> int:
    legs = floor.machines[index].legs
    return floor.machine_legs[legs[0] + below(floor.random, legs[1] - legs[0])] if legs[1] > legs[0] else -1


@inline
def _extra(floor: Floor, work: Work) -> float:
    chance = uniform(floor.random)
    return 0.0 if chance < 0.55 else floor.belt.pitch if chance < 0.7 else step_size(floor, 2 * work.reach)


@inline
def _dock(floor: Floor, work: Work, leg: Record, own: int) -> Spot:
    """A place for an end such that its leg is a straight, an L, a U or a Z."""
    other = leg.source + leg.target - own
    port, lead, own_lead = port_of(floor, other), floor.ends[other].lead, floor.ends[own].lead
    chance, side = uniform(floor.random), 1 + 2 * below(floor.random, 2)
    if chance < 0.45:
        zones = (lead + own_lead - 2 * floor.belt.half) * (uniform(floor.random) < 0.7)
        spot = onward(port, max(shortest_dock(floor, leg), zones) + _extra(floor, work))
        return Spot(spot.x, spot.y, port.heading ^ 2)
    corner = onward(port, lead + _extra(floor, work))
    corner = Spot(corner.x, corner.y, (port.heading + side) & 3)
    if chance < 0.7:
        spot = onward(corner, own_lead + _extra(floor, work))
        return Spot(spot.x, spot.y, corner.heading ^ 2)
    corner = onward(corner, floor.belt.pitch + _extra(floor, work))
    spot = onward(Spot(corner.x, corner.y, port.heading ^ (2 if chance < 0.9 else 0)), own_lead)
    return Spot(spot.x, spot.y, spot.heading ^ 2)


@inline
def _along_leg(floor: Floor, work: Work, leg: Record, grouped: bool) -> None:
    """Dock at a partner's port, line up with it, or turn about the own port."""
    index = work.members[0].machine
    own = leg.source if floor.ends[leg.source].machine == index else leg.target
    old, other, chance = port_of(floor, own), leg.source + leg.target - own, uniform(floor.random)
    if grouped:
        grow(floor, work, partner(floor, leg, index))
    tip, goal = onward(old, floor.ends[own].lead), onward(port_of(floor, other), floor.ends[other].lead)
    if chance < 0.6:
        carry(work, 0, old, _dock(floor, work, leg, own))
    elif chance < 0.85:
        new = Spot(goal.x, tip.y, tip.heading) if below(floor.random, 2) else Spot(tip.x, goal.y, tip.heading)
        carry(work, 0, tip, new)
    else:
        carry(work, 0, tip, Spot(tip.x, tip.y, tip.heading + 1 + below(floor.random, 3)))


@inline
def _swap(floor: Floor, work: Work, grouped: bool) -> None:
    """Change places with another machine, by preference a near one; each may take a group along."""
    machine, other, nearest = floor.machines[work.members[0].machine], 0, np.inf
    for _ in range(1 + below(floor.random, 1 + floor.machine_count // 3)):
        index = below(floor.random, floor.machine_count)
        apart = distance(machine.at, floor.machines[index].at)
        if EPS < apart < nearest:
            other, nearest = index, apart
    if work.grouped[other]:
        return
    if grouped:
        grow(floor, work, other)
    here, there, first = centre_of(machine), centre_of(floor.machines[other]), work.size
    twist = uniform(floor.random) < 0.3
    carry(work, 0, here, Spot(there.x, there.y, below(floor.random, 4) if twist else there.heading))
    join(floor, work, other)
    carry(work, first, there, Spot(here.x, here.y, below(floor.random, 4) if twist else here.heading))


@inline
def _alone(floor: Floor, work: Work) -> None:
    """Nudge, turn or mirror the group, or set it down anywhere."""
    chance, middle = uniform(floor.random), middle_of(work)
    if chance < 0.15 and work.size > 1:
        mirror(floor, work)
    elif chance < 0.35:
        carry(work, 0, middle, Spot(middle.x, middle.y, 1 + below(floor.random, 3)))
    elif chance < 0.4:
        x, y = np.rint(uniform(floor.random) * floor.hall[0]), np.rint(uniform(floor.random) * floor.hall[1])
        carry(work, 0, middle, Spot(x, y, below(floor.random, 4)))
    else:
        spot = middle
        for _ in range(1 + below(floor.random, 2)):
            spot = onward(Spot(spot.x, spot.y, below(floor.random, 4)), step_size(floor, work.reach))
        carry(work, 0, middle, Spot(spot.x, spot.y, 0))


@inline
def _some_tip(floor: Floor, work: Work) -> Spot:
    """The end of one of the first member's leads, or its centre if it has none."""
    member = work.members[0]
    ends = floor.machines[member.machine].ends
    if ends[0] == ends[1]:
        return centre_of(member)
    end = floor.ends[ends[0] + below(floor.random, ends[1] - ends[0])]
    x, y = member.at[0] + end.offsets[member.facing, 0], member.at[1] + end.offsets[member.facing, 1]
    return onward(Spot(x, y, (end.upright + member.facing) & 3), end.lead)


@inline
def _attach(floor: Floor, work: Work) -> None:
    """Set the group down with a lead on some belt, by preference a near one: at a unit, or beside it."""
    tip, nearest, goal = _some_tip(floor, work), np.inf, Spot(0.0, 0.0, 0)
    for _ in range(1 + below(floor.random, 1 + floor.machine_count // 2)):
        index = some_piece(floor)
        piece = floor.things[max(index, 0)]
        node = floor.nodes[piece.head].at
        if index >= 0 and abs(node[0] - tip.x) + abs(node[1] - tip.y) < nearest:
            nearest, goal = (
                abs(node[0] - tip.x) + abs(node[1] - tip.y),
                Spot(node[0], node[1], piece.heading ^ 2),
            )
    goal = onward(goal, _extra(floor, work))
    if nearest < np.inf:
        carry(work, 0, tip, Spot(goal.x, goal.y, below(floor.random, 4)))


@inline
def _snap(floor: Floor, work: Work) -> None:
    """Shift the group so that a lead lines up with a unit nearby, or ends on the belt that it faces."""
    tip, reach = _some_tip(floor, work), 2 * floor.belt.pitch
    count = gather(floor, tip.x - reach, tip.y - reach, tip.x + reach, tip.y + reach)
    piece = floor.things[floor.found[below(floor.random, count)]]
    if count and piece.kind == PIECE:
        node = floor.nodes[piece.tail if below(floor.random, 2) else piece.head].at
        x = node[0] if abs(node[0] - tip.x) < reach and (tip.heading & 1 or below(floor.random, 2)) else tip.x
        y = (
            node[1]
            if abs(node[1] - tip.y) < reach and (~tip.heading & 1 or below(floor.random, 2))
            else tip.y
        )
        carry(work, 0, tip, Spot(x, y, tip.heading))


@kernel
def propose(floor: Floor, work: Work, index: int) -> bool:
    """Fill the work's members with a move of this machine. False if there is none."""
    disband(work)
    if floor.machines[index].fixed:
        return False
    join(floor, work, index)
    chance, leg, grouped = uniform(floor.random), _some_leg(floor, index), uniform(floor.random) < 0.4
    if chance < 0.45 and leg >= 0 and uniform(floor.random) >= work.attaches:
        _along_leg(floor, work, floor.legs[leg], grouped)
        return keep_inside(floor, work)
    if grouped and not 0.45 <= chance < 0.6:
        grow(floor, work, -1)
    if chance < 0.45 and work.attaches > 0:
        _attach(floor, work)
        return keep_inside(floor, work)
    if 0.45 <= chance < 0.6:
        _swap(floor, work, grouped)
    elif uniform(floor.random) >= work.snaps / 2:
        _alone(floor, work)
    if uniform(floor.random) < work.snaps:
        _snap(floor, work)
    return keep_inside(floor, work)
