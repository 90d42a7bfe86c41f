"""A group of machines that moves as one rigid body."""

import numpy as np

from hallplan.compiled.geometry import sign_of
from hallplan.compiled.hall import Hall, Pose
from hallplan.compiled.jit import inline, kernel
from hallplan.compiled.randomness import Random, below, uniform
from hallplan.heuristics.annealing.estimate import Spot, port_of, seen_from
from hallplan.heuristics.annealing.group import MAX_GROUP, Group, join, keep_rows
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Network

_MOST = 10  # machines that a group grows to; larger ones seldom find room
_SLACK = 4  # pitches by which a leg that holds a group together may exceed its two leads, at most
_HOLD = 0.85  # the chance that such a leg does; the others split a chain at random


@kernel
def grow(network: Network, group: Group, random: Random, spared: int) -> None:
    """Add machines that hang on the group by short legs, except `spared`."""
    slack, limit = network.belt.pitch * _SLACK * uniform(random) ** 2, 2 + below(random, _MOST - 1)
    done, machines = 0, network.hall.machines
    while done < group.size:
        index = group.members[done].machine
        done += 1
        for k in range(machines[index].legs[0], machines[index].legs[1]):
            leg = network.legs[network.machine_legs[k]]
            source, target = network.ends[leg.source], network.ends[leg.target]
            other = source.machine + target.machine - index
            if other < 0 or other == spared or group.holds[other] or machines[other].fixed:
                continue
            ahead, aside = seen_from(port_of(network, leg.source), port_of(network, leg.target))
            near = abs(ahead) + abs(aside) < source.lead + target.lead + slack
            if near and group.size < limit and uniform(random) < _HOLD:
                join(network.hall, group, other)


@kernel
def carry(group: Group, first: int, old: Spot, new: Spot) -> None:
    """Move the members from `first` on as one rigid body, so that the spot `old` comes to `new`."""
    turns = (new.heading - old.heading) & 3
    for k in range(first, group.size):
        member = group.members[k]
        dx, dy = member.at[0] - old.x, member.at[1] - old.y
        dx, dy = (-dy, dx) if turns & 1 else (dx, dy)
        member.at[0], member.at[1] = new.x + sign_of(turns) * dx, new.y + sign_of(turns) * dy
        member.facing = (member.facing + turns) & 3


@inline
def centre_of(machine: Pose) -> Spot:
    return Spot(machine.at[0], machine.at[1], machine.facing)


@inline
def middle_of(group: Group) -> Spot:
    first, last = group.members[0].at, group.members[group.size - 1].at
    return Spot(np.rint(10 * (first[0] + last[0])) / 20, np.rint(10 * (first[1] + last[1])) / 20, 0)


@kernel
def keep_inside(hall: Hall, state: Annealing, random: Random) -> bool:
    """Slide the members back into hall and regions, together if they can. False if a facing is barred."""
    group = state.group
    for together in (True, False):
        for k in range(group.size):
            member = group.members[k]
            if not hall.machines[member.machine].shapes[member.facing].allowed:
                return False
            box = state.centres[member.machine, member.facing]
            for axis in range(2):
                shift = min(max(member.at[axis], box.lo[axis]), box.hi[axis]) - member.at[axis]
                for j in range(0 if together else k, (group.size if together else k + 1) if shift else 0):
                    group.members[j].at[axis] += shift
    keep_rows(hall, group, random)
    return True


@kernel
def evade(hall: Hall, state: Annealing, random: Random, shove: bool) -> bool:
    """Undo the deepest overlap of a move that is being tried: slide the group out, or shove the intruder."""
    group, first, sign = state.group, 0, 1.0
    if shove and state.intruder < hall.machine_count and group.size < MAX_GROUP:
        first, sign = group.size, -1.0
        join(hall, group, state.intruder)
    for k in range(first, group.size):
        for axis in range(2):
            group.members[k].at[axis] += sign * state.way_out[axis]
    return keep_inside(hall, state, random)
