"""The annealer's own memory, beside the floor: the move in hand and the settings of a stage."""

from typing import Annotated

from hallplan.compiled.geometry import Box
from hallplan.compiled.records import XY, Array, Floats, Indices, Record
from hallplan.heuristics.annealing.group import Chances, Group
from hallplan.model import limits


class Annealing(Record):
    sketching: bool  # whether moves are judged by the estimate, on a floor without belts
    manhattan: bool  # whether the estimate is amount × Manhattan distance alone
    temperature: float
    reach: float  # the size of a typical nudge
    pressure: float  # the price of a metre of overlap, in a sketch
    padding: float  # the most by which a padded zone exceeds the plain one; with 0, the plain ones count
    overlap: float  # what a sketch has left
    doubt: float  # by how much the estimate may misjudge a move
    credit: float  # what the idle pieces of an edit are typically taken to be worth
    chances: Chances
    blocked_chances: Chances  # while legs are missing
    least: float  # the objective of the best plan saved
    routed: int  # moves that got as far as routing
    ripped: int  # legs
    allowance: float  # by how much the move in hand may raise the objective
    urgent: bool  # whether it moves a machine at or near the end of a missing leg
    intruder: int  # what overlaps the group most, and the shortest way out of it
    depth: float
    way_out: XY
    group: Group
    movable_count: int
    movable: Annotated[Indices, limits.MACHINES]  # those from which a move starts
    padded: Annotated[Array[Box], limits.MACHINES, 4]  # zones, by facing like the hall's shapes
    centres: Annotated[Array[Box], limits.MACHINES, 4]  # those that leave room for leads at the walls
    shares: Annotated[Floats, limits.LEGS]  # of its belt that a leg pays in the estimate
