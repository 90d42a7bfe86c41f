"""What all annealers share: the machines of one move with their proposed poses, and the draw of a move."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from hallplan.compiled.hall import Hall, Pose, Row, copy_pose
from hallplan.compiled.jit import inline, kernel
from hallplan.compiled.randomness import Random, below, uniform
from hallplan.compiled.records import Array, Flags, Floats, Record
from hallplan.model import limits

MAX_GROUP = 32
_PASSES = 4  # over a group's rows; mending one may break another

Chances = Annotated[Floats, 32]  # by move: the share of the draws up to which it is chosen


class Member(Pose):
    machine: int


class Group(Record):
    size: int
    members: Annotated[Array[Member], MAX_GROUP]
    holds: Annotated[Flags, limits.MACHINES]  # by machine: 0, or 1 more than its place among the members


def set_chances(chances: Chances, weights: Sequence[float]) -> None:
    chances[:] = 1.0
    chances[: len(weights) - 1] = np.cumsum(weights)[:-1] / sum(weights)


@inline
def draw(random: Random, chances: Chances) -> int:
    chance, position = uniform(random), 0
    while chance >= chances[position]:
        position += 1
    return position


@inline
def join(hall: Hall, group: Group, index: int) -> None:
    """Add a machine, at the pose that it has."""
    group.members[group.size].machine = index
    copy_pose(group.members[group.size], hall.machines[index])
    group.size = group.holds[index] = group.size + 1


@inline
def disband(group: Group) -> None:
    for k in range(group.size):
        group.holds[group.members[k].machine] = 0
    group.size = 0


@kernel
def exchange(hall: Hall, group: Group) -> None:
    """Swap the machines' poses with the group's. Nothing else learns of it."""
    for k in range(group.size):
        member = group.members[k]
        machine = hall.machines[member.machine]
        machine.facing, member.facing = member.facing, machine.facing
        for axis in range(2):
            machine.at[axis], member.at[axis] = member.at[axis], machine.at[axis]


@inline
def _correction(hall: Hall, group: Group, row: Row) -> float:
    """What a row's value lacks, with the members at their proposed poses."""
    value = 0.0
    for k in range(row.terms[0], row.terms[1]):
        term, place = hall.terms[k], int(group.holds[hall.terms[k].machine]) - 1
        at = group.members[place].at if place >= 0 else hall.machines[term.machine].at
        value += term.factor * at[term.axis]
    return min(max(value, row.low), row.high) - value


@kernel
def keep_rows(hall: Hall, group: Group, random: Random) -> None:
    """Mend each of a user's constraints that the move breaks: slide one of its machines, which joins in."""
    for _ in range(_PASSES):
        done, kept = 0, True
        while done < group.size:
            own = hall.machines[group.members[done].machine].terms
            done += 1
            for k in range(own[0], own[1]):
                row = hall.rows[hall.own_terms[k].row]
                lack = _correction(hall, group, row)
                if abs(lack) < 1e-9:
                    continue
                term, kept = hall.terms[row.terms[0] + below(random, row.terms[1] - row.terms[0])], False
                if not (
                    group.holds[term.machine] or hall.machines[term.machine].fixed or group.size == MAX_GROUP
                ):
                    join(hall, group, term.machine)
                if group.holds[term.machine]:
                    member, axis = group.members[int(group.holds[term.machine]) - 1], term.axis
                    box = hall.machines[term.machine].shapes[member.facing].centres
                    member.at[axis] = max(
                        min(member.at[axis] + lack / term.factor, box.hi[axis]), box.lo[axis]
                    )
        if kept:
            return
