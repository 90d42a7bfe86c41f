"""A group of machines that moves as one rigid body."""

import numpy as np

from hallplan.compiled.geometry import sign_of
from hallplan.compiled.hall import Pose
from hallplan.compiled.jit import inline, kernel
from hallplan.compiled.randomness import below, uniform
from hallplan.heuristics.annealing.estimate import Spot, port_of, seen_from
from hallplan.heuristics.annealing.group import join
from hallplan.heuristics.annealing.state import MAX_GROUP, Annealing
from hallplan.routing.operations import Floor, Leg


@inline
def partner(floor: Floor, leg: Leg, index: int) -> int:
    return floor.network.ends[leg.source].machine + floor.network.ends[leg.target].machine - index


@kernel
def grow(floor: Floor, state: Annealing, spared: int) -> None:
    """Add machines that hang on the group by short legs, except `spared`."""
    slack, limit = (
        floor.network.belt.pitch * 4 * uniform(floor.random) ** 2,
        2 + below(floor.random, MAX_GROUP // 2 - 3),
    )
    done = 0
    while done < state.group.size:
        index = state.group.members[done].machine
        done += 1
        for k in range(
            floor.network.hall.machines[index].legs[0], floor.network.hall.machines[index].legs[1]
        ):
            leg = floor.network.legs[floor.network.machine_legs[k]]
            other = partner(floor, leg, index)
            if (
                other < 0
                or other == spared
                or state.group.holds[other]
                or floor.network.hall.machines[other].fixed
            ):
                continue
            ahead, aside = seen_from(port_of(floor.network, leg.source), port_of(floor.network, leg.target))
            near = (
                abs(ahead) + abs(aside)
                < floor.network.ends[leg.source].lead + floor.network.ends[leg.target].lead + slack
            )
            if near and state.group.size < limit and uniform(floor.random) < 0.85:
                join(floor.network.hall, state.group, other)


@kernel
def carry(state: Annealing, first: int, old: Spot, new: Spot) -> None:
    """Move the members from `first` on as one rigid body, so that the spot `old` comes to `new`."""
    turns = (new.heading - old.heading) & 3
    for k in range(first, state.group.size):
        member = state.group.members[k]
        dx, dy = member.at[0] - old.x, member.at[1] - old.y
        dx, dy = (-dy, dx) if turns & 1 else (dx, dy)
        member.at[0], member.at[1] = new.x + sign_of(turns) * dx, new.y + sign_of(turns) * dy
        member.facing = (member.facing + turns) & 3


@inline
def centre_of(machine: Pose) -> Spot:
    return Spot(machine.at[0], machine.at[1], machine.facing)


@inline
def middle_of(state: Annealing) -> Spot:
    first, last = state.group.members[0].at, state.group.members[state.group.size - 1].at
    return Spot(np.rint(10 * (first[0] + last[0])) / 20, np.rint(10 * (first[1] + last[1])) / 20, 0)


@inline
def mirror(floor: Floor, state: Annealing) -> None:
    """Machines cannot be mirrored themselves; those that face along the axis turn about."""
    middle, axis = middle_of(state), below(floor.random, 2)
    for k in range(state.group.size):
        member = state.group.members[k]
        member.at[axis] = 2 * (middle.y if axis else middle.x) - member.at[axis]
        member.facing ^= 2 * (member.facing & 1 != axis)


@kernel
def keep_inside(floor: Floor, state: Annealing) -> bool:
    """Slide the members back into hall and regions, together if they can. False if a facing is barred."""
    for together in (True, False):
        for k in range(state.group.size):
            member = state.group.members[k]
            if not floor.network.hall.machines[member.machine].shapes[member.facing].allowed:
                return False
            box = state.centres[member.machine, member.facing]
            for axis in range(2):
                shift = min(max(member.at[axis], box.lo[axis]), box.hi[axis]) - member.at[axis]
                for j in range(
                    0 if together else k, (state.group.size if together else k + 1) if shift else 0
                ):
                    state.group.members[j].at[axis] += shift
    return True


@kernel
def evade(floor: Floor, state: Annealing, shove: bool) -> bool:
    """Undo the deepest overlap of a move that is being tried: slide the group out, or shove the intruder."""
    first, sign = 0, 1.0
    if shove and state.intruder < floor.network.hall.machine_count and state.group.size < MAX_GROUP:
        first, sign = state.group.size, -1.0
        join(floor.network.hall, state.group, state.intruder)
    for k in range(first, state.group.size):
        for axis in range(2):
            state.group.members[k].at[axis] += sign * state.way_out[axis]
    return keep_inside(floor, state)
