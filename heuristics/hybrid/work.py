"""The annealer's own memory, beside the floor: the move in hand and the settings of a stage."""

from typing import Any

from hallplan.routing.jit import inline
from hallplan.routing.records import BOX, MAX_LEGS, MAX_MACHINES, MAX_THINGS, XY, Floor, record

Work = Any  # a WORK record

MAX_GROUP = 24
MAX_PUSHED = 400

MEMBER = record(machine="i8", at=XY, facing="i8")
PUSH = record(
    heading="i8",
    drag="f8",  # the chance that a short piece pulls the node behind it along
    excess="f8",  # by how much the push must be cut short
    count="i8",
    waiting="i8",
    nodes=("i4", MAX_PUSHED),  # a machine counts as node -1 - index
    stack=("i4", 8 * MAX_PUSHED),
    force=("f8", MAX_PUSHED),  # the rise of the objective for each metre that it moves
    shift=("f8", MAX_PUSHED),
    slot=("i4", MAX_THINGS + MAX_MACHINES),  # its place in `nodes`, if it is there
)
WORK = record(
    temperature="f8",
    reach="f8",  # the size of a typical nudge
    pressure="f8",  # the price of a metre of overlap, in a sketch
    padded="i8",  # whether machines claim room for belts around their zones
    greed="f8",  # the chance that a push stops where it pays best
    doubt="f8",  # by how much the estimate may misjudge a move
    pushes="f8",  # the shares of the kinds of step; the rest move machines
    joints="f8",
    ruins="f8",
    snaps="f8",  # the chance that a move ends in line with a belt
    attaches="f8",  # the chance that a machine docks at any belt, and not at a partner
    ghosts="f8",  # the share of edits that are haunted, and their typical credit and greatest radius
    credit="f8",
    radius="f8",
    riders="f8",  # how many other legs a move may displace, typically
    least="f8",  # the objective of the best plan saved
    routed="i8",  # moves that got as far as routing
    ripped="i8",  # legs
    size="i8",
    members=(MEMBER, MAX_GROUP),  # the new poses; the old ones while the move is tried
    intruder="i8",  # what overlaps the group most, and the shortest way out of it
    depth="f8",
    way_out=XY,
    push=PUSH,
    line=("i8", 64),  # the nodes of one belt line
    grouped=("u1", MAX_MACHINES),
    claims=(BOX, (MAX_MACHINES, 4)),  # by facing, like the floor's shapes
    centres=(BOX, (MAX_MACHINES, 4)),  # where a centre leaves room for the leads at the walls
    shares=("f8", MAX_LEGS),  # of its belt that a leg pays in the estimate
)


@inline
def join(floor: Floor, work: Work, index: int) -> None:
    """Add a machine to the move, at the pose that it has."""
    member, machine = work.members[work.size], floor.machines[index]
    member.machine, member.facing = index, machine.facing
    member.at[0], member.at[1] = machine.at[0], machine.at[1]
    work.grouped[index] = 1
    work.size += 1


@inline
def disband(work: Work) -> None:
    for k in range(work.size):
        work.grouped[work.members[k].machine] = 0
    work.size = 0


@inline
def exchange(floor: Floor, work: Work) -> None:
    """Swap the machines' poses with the move's. Nothing else on the floor learns of it."""
    for k in range(work.size):
        member = work.members[k]
        machine = floor.machines[member.machine]
        machine.facing, member.facing = member.facing, machine.facing
        for axis in range(2):
            machine.at[axis], member.at[axis] = member.at[axis], machine.at[axis]
