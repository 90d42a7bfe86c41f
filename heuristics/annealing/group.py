"""The machines of one move, with the poses that it proposes. All annealers share this."""

from typing import Annotated

from hallplan.compiled.hall import Hall, Pose, copy_pose
from hallplan.compiled.jit import inline
from hallplan.compiled.records import Array, Flags, Record
from hallplan.model import limits


class Member(Pose):
    machine: int


class Group(Record):
    size: int
    members: Annotated[Array[Member], 32]
    holds: Annotated[Flags, limits.MACHINES]  # by machine


@inline
def join(hall: Hall, group: Group, index: int) -> None:
    """Add a machine, at the pose that it has."""
    group.members[group.size].machine, group.holds[index] = index, 1
    copy_pose(group.members[group.size], hall.machines[index])
    group.size += 1


@inline
def disband(group: Group) -> None:
    for k in range(group.size):
        group.holds[group.members[k].machine] = 0
    group.size = 0


@inline
def exchange(hall: Hall, group: Group) -> None:
    """Swap the machines' poses with the group's. Nothing else learns of it."""
    for k in range(group.size):
        member = group.members[k]
        machine = hall.machines[member.machine]
        machine.facing, member.facing = member.facing, machine.facing
        for axis in range(2):
            machine.at[axis], member.at[axis] = member.at[axis], machine.at[axis]
