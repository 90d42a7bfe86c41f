"""The records of an edit, and the floor, which holds all that one thread needs for routing."""

from typing import Annotated

from hallplan.compiled.hall import Pose
from hallplan.compiled.randomness import Random
from hallplan.compiled.records import Array, Floats, Indices, Ints, Record
from hallplan.model import limits
from hallplan.routing.graph.state import Search
from hallplan.routing.network.state import MAX_CORNERS, MAX_OCCUPANTS, Network

MAX_PUSHED = 400


class Push(Record):
    """What a push moves, and how far. A mover is a node, or -1 - index for a machine."""

    heading: int
    loose: bool  # whether belts use the play at their ends before they take a machine along
    drag: float  # the chance that a short piece pulls the node behind it along
    excess: float  # by how much the push must be cut short
    count: int
    most: int  # movers
    waiting: int
    movers: Annotated[Indices, MAX_PUSHED]
    stack: Annotated[Indices, MAX_PUSHED]  # the slots of those that wait to be looked at
    force: Annotated[Floats, MAX_PUSHED]  # the rise of the objective for each metre that it moves
    shift: Annotated[Floats, MAX_PUSHED]
    line: Annotated[Ints, 64]  # the nodes of a belt line that is pushed as a whole
    slot: Annotated[Indices, MAX_OCCUPANTS + limits.MACHINES]  # its place in `movers`, if it is there


class Moved(Pose):
    """A machine, and the pose that it had."""

    machine: int


class Edit(Record):
    number: int
    limit: float  # on the objective
    most_moved: int  # today's cap, unless more machines had moved when it began
    radius: float  # within which a moved port takes idle pieces with it
    credit: float  # what the idle pieces that no path will use may be worth
    slid: bool  # whether the push is part of it
    moved: int
    ripped: int
    settled: int
    saved: int
    push: Push
    machines: Annotated[Array[Moved], limits.MACHINES]
    legs: Annotated[Indices, limits.LEGS]  # those ripped up, in the order in which they are routed
    keys: Annotated[Floats, limits.LEGS]  # by which they were sorted
    ripped_in: Annotated[Ints, limits.LEGS]  # by leg: the number of the last edit that ripped it up
    paths: Annotated[Ints, limits.LEGS, 2]  # by leg: its path before that, as a range of `points`
    points: Annotated[Floats, limits.LEGS * MAX_CORNERS // 4, 2]


class Floor(Record):
    random: Random
    network: Network
    search: Search
    edit: Edit
