"""The records of the network."""

from typing import Annotated

from hallplan.compiled.geometry import Box
from hallplan.compiled.hall import Hall, Pose
from hallplan.compiled.jit import inline
from hallplan.compiled.records import XY, Array, Bits, Floats, Index, Indices, Ints, Record
from hallplan.model import limits

MAX_OCCUPANTS = 2**18
MAX_CORNERS = 160
STRIPS = 32  # on each axis of the spatial index; more find occupants faster, and list them more slowly

MACHINE, OBSTACLE, AISLE, LEAD, PIECE, UNUSED = range(6)  # kinds of occupant


class Belt(Record):
    half: float  # of its width
    gap: float
    min_straight: float
    spacing: float  # the least distance between parallel centre lines
    pitch: float  # the least distance between units on one piece
    metre: float  # the price of one
    unit: Annotated[Floats, 5]  # by number of arms: the price, less that of the belt that the unit replaces
    most_arms: int
    capacity: float
    play: float


class End(Record):
    """A used port or door. Its node has the same index, and lies within the play of it."""

    at: XY
    machine: int  # -1 for a door
    offsets: Annotated[Floats, 4, 2]  # by facing
    upright: int  # the outward heading when the machine faces up
    outward: int
    lead: float  # the least distance to the centre of a unit
    legs: int


class Leg(Record):
    source: int
    target: int
    amount: float
    length: float  # while it has no path, the Manhattan distance
    cut_short: bool  # whether its last search ran out of states
    corner_count: int  # both ends included; 0 without a path
    corners: Annotated[Indices, MAX_CORNERS]  # nodes


class Node(Record):
    at: XY
    arms: Annotated[Indices, 4]  # the piece in each heading, or -1
    degree: int


class Occupant(Box):
    """Whatever takes up floor, by the box that belts must stay out of."""

    kind: Index
    heading: Index  # of travel on a piece, outward on a lead, lengthwise on an aisle
    tail: Index  # the node where a piece or lead starts
    head: Index
    load: float
    riders: int  # the legs that use a piece


class Home(Pose):
    """A machine's pose of today."""

    known: bool  # False for a new machine
    away: int  # 1 if it has moved
    price: float


class Today(Record):
    """Today's layout. It has straights and units only if changes are priced."""

    counts: bool  # whether there is one
    priced: bool
    moved: int
    most_moved: int
    unit_count: int
    prices: Annotated[Floats, 5]  # of a unit, by number of arms
    headings: Annotated[Ints, 4, 2]  # the range of the straights with each
    homes: Annotated[Array[Home], limits.MACHINES]
    lines: Annotated[Floats, MAX_OCCUPANTS]  # of the straights, rising within a heading
    spans: Annotated[Floats, MAX_OCCUPANTS, 2]  # their start and end, as signed coordinates
    unit_x: Annotated[Floats, MAX_OCCUPANTS]  # rising
    unit_y: Annotated[Floats, MAX_OCCUPANTS]
    unit_arms: Annotated[Ints, MAX_OCCUPANTS]
    kept: Annotated[Floats, MAX_OCCUPANTS]  # by occupant: the metres of a piece's straight that are kept


class Network(Record):
    belt: Belt
    handling: float
    conveyor: float  # with priced changes, the change cost
    missing: int  # legs without a path
    weights: XY  # of the two costs
    penalty: float  # for each missing leg
    window: Box  # where new belt may be built: around all that an edit has taken away
    margin: float  # how far around
    keeps_idle: bool  # whether pieces that lose their last rider stay for now; see paths.py
    end_count: int
    leg_count: int
    first_lead: int  # occupants are machines, obstacles, aisles, one lead for each end, and then pieces
    occupant_count: int
    node_count: int
    spare_occupants: int
    spare_nodes: int
    obstacle_points: int  # where the key lines of the obstacles cross
    per_strip: XY
    today: Today
    hall: Hall
    skirts: Annotated[
        Array[Box], limits.MACHINES + limits.AREAS
    ]  # by occupant: what lends an obstacle's lines
    ends: Annotated[Array[End], 2 * limits.LEGS]
    legs: Annotated[Array[Leg], limits.LEGS]
    machine_legs: Annotated[Indices, 2 * limits.LEGS]
    nodes: Annotated[Array[Node], MAX_OCCUPANTS]
    occupants: Annotated[Array[Occupant], MAX_OCCUPANTS]
    spare_node: Annotated[Indices, MAX_OCCUPANTS]
    spare_occupant: Annotated[Indices, MAX_OCCUPANTS]
    found: Annotated[Indices, MAX_OCCUPANTS]  # by the last `gather`
    index: Annotated[Bits, MAX_OCCUPANTS // 64, 4, STRIPS]


@inline
def objective(network: Network) -> float:
    costs = network.weights[0] * network.handling + network.weights[1] * network.conveyor
    return costs + network.penalty * network.missing
