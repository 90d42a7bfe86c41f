"""The annealer's own memory, beside the floor: the move in hand and the settings of a stage."""

from typing import Annotated

from hallplan.compiled.geometry import Box
from hallplan.compiled.records import XY, Array, Floats, Record
from hallplan.heuristics.annealing.group import Group
from hallplan.model import limits

MAX_GROUP = 24


class Annealing(Record):
    temperature: float
    reach: float  # the size of a typical nudge
    pressure: float  # the price of a metre of overlap, in a sketch
    padded: bool  # whether machines claim room for belts around their zones
    doubt: float  # by how much the estimate may misjudge a move
    pushes: float
    joints: float
    ruins: float
    snaps: float
    attaches: float
    ghosts: float
    credit: float
    radius: float
    riders: float
    least: float  # the objective of the best plan saved
    routed: int  # moves that got as far as routing
    ripped: int  # legs
    intruder: int  # what overlaps the group most, and the shortest way out of it
    depth: float
    way_out: XY
    group: Group
    claims: Annotated[Array[Box], limits.MACHINES, 4]  # by facing, like the hall's shapes
    centres: Annotated[Array[Box], limits.MACHINES, 4]  # those that leave room for leads at the walls
    shares: Annotated[Floats, limits.LEGS]  # of its belt that a leg pays in the estimate
