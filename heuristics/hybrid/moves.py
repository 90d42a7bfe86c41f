"""Proposes new poses for a machine or a group: nudge, turn, mirror, swap, line up, dock."""

import numpy as np

from hallplan.heuristics.hybrid.estimate import Spot, onward, port_of, seen_from, shortest_dock
from hallplan.heuristics.hybrid.work import MAX_GROUP, Work, disband, join
from hallplan.routing.jit import below, inline, kernel, uniform
from hallplan.routing.records import EPS, Floor, Record, distance, sign_of


@inline
def step_size(floor: Floor, scale: float) -> float:
    """A length around `scale`, in whole twentieths of a metre."""
    return np.ceil(20 * scale * 4 * uniform(floor.random) ** 3) / 20


@inline
def _some_leg(floor: Floor, index: int) -> int:
    legs = floor.machines[index].legs
    return floor.machine_legs[legs[0] + below(floor.random, legs[1] - legs[0])] if legs[1] > legs[0] else -1


@inline
def _partner(floor: Floor, leg: Record, index: int) -> int:
    return floor.ends[leg.source].machine + floor.ends[leg.target].machine - index


@kernel
def _grow(floor: Floor, work: Work, spared: int) -> None:
    """Add machines that hang on the group by short legs, except `spared`."""
    slack, limit = (
        floor.belt.pitch * 4 * uniform(floor.random) ** 2,
        2 + below(floor.random, MAX_GROUP // 2 - 3),
    )
    done = 0
    while done < work.size:
        index = work.members[done].machine
        done += 1
        for k in range(floor.machines[index].legs[0], floor.machines[index].legs[1]):
            leg = floor.legs[floor.machine_legs[k]]
            other = _partner(floor, leg, index)
            if other < 0 or other == spared or work.grouped[other] or floor.machines[other].fixed:
                continue
            ahead, aside = seen_from(port_of(floor, leg.source), port_of(floor, leg.target))
            near = abs(ahead) + abs(aside) < floor.ends[leg.source].lead + floor.ends[leg.target].lead + slack
            if near and work.size < limit and uniform(floor.random) < 0.85:
                join(floor, work, other)


@kernel
def _carry(work: Work, first: int, old: Spot, new: Spot) -> None:
    """Move the members from `first` on as one rigid body, so that the spot `old` comes to `new`."""
    turns = (new.heading - old.heading) & 3
    for k in range(first, work.size):
        member = work.members[k]
        dx, dy = member.at[0] - old.x, member.at[1] - old.y
        dx, dy = (-dy, dx) if turns & 1 else (dx, dy)
        member.at[0], member.at[1] = new.x + sign_of(turns) * dx, new.y + sign_of(turns) * dy
        member.facing = (member.facing + turns) & 3


@inline
def _centre(machine: Record) -> Spot:
    return Spot(machine.at[0], machine.at[1], machine.facing)


@inline
def _middle(work: Work) -> Spot:
    first, last = work.members[0].at, work.members[work.size - 1].at
    return Spot(np.rint(10 * (first[0] + last[0])) / 20, np.rint(10 * (first[1] + last[1])) / 20, 0)


@inline
def _mirror(floor: Floor, work: Work) -> None:
    """Machines cannot be mirrored themselves; those that face along the axis turn about."""
    middle, axis = _middle(work), below(floor.random, 2)
    for k in range(work.size):
        member = work.members[k]
        member.at[axis] = 2 * (middle.y if axis else middle.x) - member.at[axis]
        member.facing ^= 2 * (member.facing & 1 != axis)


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
        _grow(floor, work, _partner(floor, leg, index))
    tip, goal = onward(old, floor.ends[own].lead), onward(port_of(floor, other), floor.ends[other].lead)
    if chance < 0.6:
        _carry(work, 0, old, _dock(floor, work, leg, own))
    elif chance < 0.85:
        new = Spot(goal.x, tip.y, tip.heading) if below(floor.random, 2) else Spot(tip.x, goal.y, tip.heading)
        _carry(work, 0, tip, new)
    else:
        _carry(work, 0, tip, Spot(tip.x, tip.y, tip.heading + 1 + below(floor.random, 3)))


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
        _grow(floor, work, other)
    here, there, first = _centre(machine), _centre(floor.machines[other]), work.size
    twist = uniform(floor.random) < 0.3
    _carry(work, 0, here, Spot(there.x, there.y, below(floor.random, 4) if twist else there.heading))
    join(floor, work, other)
    _carry(work, first, there, Spot(here.x, here.y, below(floor.random, 4) if twist else here.heading))


@inline
def _alone(floor: Floor, work: Work) -> None:
    """Nudge, turn or mirror the group, or set it down anywhere."""
    chance, middle = uniform(floor.random), _middle(work)
    if chance < 0.15 and work.size > 1:
        _mirror(floor, work)
    elif chance < 0.35:
        _carry(work, 0, middle, Spot(middle.x, middle.y, 1 + below(floor.random, 3)))
    elif chance < 0.4:
        x, y = np.rint(uniform(floor.random) * floor.hall[0]), np.rint(uniform(floor.random) * floor.hall[1])
        _carry(work, 0, middle, Spot(x, y, below(floor.random, 4)))
    else:
        spot = middle
        for _ in range(1 + below(floor.random, 2)):
            spot = onward(Spot(spot.x, spot.y, below(floor.random, 4)), step_size(floor, work.reach))
        _carry(work, 0, middle, Spot(spot.x, spot.y, 0))


@kernel
def keep_inside(floor: Floor, work: Work) -> bool:
    """Slide the members back into hall and regions, together as far as that goes. False if a facing is barred."""
    for together in (True, False):
        for k in range(work.size):
            member = work.members[k]
            if not floor.machines[member.machine].shapes[member.facing].allowed:
                return False
            box = work.centres[member.machine, member.facing]
            for axis in range(2):
                shift = min(max(member.at[axis], box.lo[axis]), box.hi[axis]) - member.at[axis]
                for j in range(0 if together else k, (work.size if together else k + 1) if shift else 0):
                    work.members[j].at[axis] += shift
    return True


@kernel
def propose(floor: Floor, work: Work, index: int) -> bool:
    """Fill the work's members with a move of this machine. False if there is none."""
    disband(work)
    if floor.machines[index].fixed:
        return False
    join(floor, work, index)
    chance, leg, grouped = uniform(floor.random), _some_leg(floor, index), uniform(floor.random) < 0.4
    if chance < 0.45 and leg >= 0:
        _along_leg(floor, work, floor.legs[leg], grouped)
    elif chance < 0.6:
        _swap(floor, work, grouped)
    else:
        if grouped:
            _grow(floor, work, -1)
        _alone(floor, work)
    return keep_inside(floor, work)


@kernel
def evade(floor: Floor, work: Work, shove: bool) -> bool:
    """Undo the deepest overlap of a move that is being tried: slide the group out, or shove the intruder."""
    first, sign = 0, 1.0
    if shove and work.intruder < floor.machine_count and work.size < MAX_GROUP:
        first, sign = work.size, -1.0
        join(floor, work, work.intruder)
    for k in range(first, work.size):
        for axis in range(2):
            work.members[k].at[axis] += sign * work.way_out[axis]
    return keep_inside(floor, work)
