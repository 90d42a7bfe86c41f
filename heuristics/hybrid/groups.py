"""A group of machines that moves as one rigid body."""

import numpy as np

from hallplan.heuristics.hybrid.estimate import Spot, port_of, seen_from
from hallplan.heuristics.hybrid.work import MAX_GROUP, Work, join
from hallplan.routing.jit import below, inline, kernel, uniform
from hallplan.routing.records import Floor, Record, sign_of


@inline
def partner(floor: Floor, leg: Record, index: int) -> int:
    return floor.ends[leg.source].machine + floor.ends[leg.target].machine - index


@kernel
def grow(floor: Floor, work: Work, spared: int) -> None:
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
            other = partner(floor, leg, index)
            if other < 0 or other == spared or work.grouped[other] or floor.machines[other].fixed:
                continue
            ahead, aside = seen_from(port_of(floor, leg.source), port_of(floor, leg.target))
            near = abs(ahead) + abs(aside) < floor.ends[leg.source].lead + floor.ends[leg.target].lead + slack
            if near and work.size < limit and uniform(floor.random) < 0.85:
                join(floor, work, other)


@kernel
def carry(work: Work, first: int, old: Spot, new: Spot) -> None:
    """Move the members from `first` on as one rigid body, so that the spot `old` comes to `new`."""
    turns = (new.heading - old.heading) & 3
    for k in range(first, work.size):
        member = work.members[k]
        dx, dy = member.at[0] - old.x, member.at[1] - old.y
        dx, dy = (-dy, dx) if turns & 1 else (dx, dy)
        member.at[0], member.at[1] = new.x + sign_of(turns) * dx, new.y + sign_of(turns) * dy
        member.facing = (member.facing + turns) & 3


@inline
def centre_of(machine: Record) -> Spot:
    return Spot(machine.at[0], machine.at[1], machine.facing)


@inline
def middle_of(work: Work) -> Spot:
    first, last = work.members[0].at, work.members[work.size - 1].at
    return Spot(np.rint(10 * (first[0] + last[0])) / 20, np.rint(10 * (first[1] + last[1])) / 20, 0)


@inline
def mirror(floor: Floor, work: Work) -> None:
    """Machines cannot be mirrored themselves; those that face along the axis turn about."""
    middle, axis = middle_of(work), below(floor.random, 2)
    for k in range(work.size):
        member = work.members[k]
        member.at[axis] = 2 * (middle.y if axis else middle.x) - member.at[axis]
        member.facing ^= 2 * (member.facing & 1 != axis)


@kernel
def keep_inside(floor: Floor, work: Work) -> bool:
    """Slide the members back into hall and regions, together if they can. False if a facing is barred."""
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
