"""The memory of the compiled code: one record, the floor, that holds the hall and its conveyor network.

A record travels as one pointer, where a tuple of arrays would be copied at every call. Its sizes are
therefore fixed; the pages that a small hall does not use are never touched, and cost no memory.

Headings count quarter turns from +x. A box is a `lo` and a `hi` corner, each indexed by axis.
"""

from typing import Any

import numpy as np

from hallplan.routing.jit import inline

Floor = Any  # a FLOOR record
Record = Any  # any record inside it
Edges = tuple[float, float, float, float]  # a box as left, low, right, high

EPS = 4e-6  # coordinates this close are the same; well inside the checker's tolerance
MAX_MACHINES = 5_000
MAX_LEGS = 50_000
MAX_THINGS = 2**18
MAX_CORNERS = 160
MAX_EDGES = 8_192
MAX_STATES = 2**18
STRIPS = 32

MACHINE, OBSTACLE, AISLE, LEAD, PIECE, UNUSED = range(6)  # kinds of thing
START, BUILD, RIDE, BRANCH, GOAL = range(5)  # kinds of state; see graph.py

XY = ("f8", 2)


def record(**fields: Any) -> np.dtype:
    return np.dtype([(k, *v) if isinstance(v, tuple) else (k, v) for k, v in fields.items()], align=True)


BOX = record(lo=XY, hi=XY)
POSE = record(at=XY, facing="i8")
SHAPE = record(  # a machine in one facing, by offsets from its centre
    body=BOX,
    zone=BOX,
    keep_out=BOX,
    centres=BOX,  # where hall, region and `fixed` let the centre be
    allowed="i8",
)
MACHINE_RECORD = record(
    at=XY,
    facing="i8",
    shapes=(SHAPE, 4),
    fixed="i8",
    separated="i8",
    ends=("i8", 2),  # a range of floor.ends
    legs=("i8", 2),  # a range of floor.machine_legs
    before=POSE,  # the edit that moved it
)
END = record(  # a used port or door; its node has the same index
    machine="i8",  # -1 for a door
    offsets=("f8", (4, 2)),
    upright="i8",  # the outward heading when the machine faces up
    outward="i8",
    lead="f8",  # the least distance to the centre of a unit
    legs="i8",
)
LEG = record(
    source="i8",
    target="i8",
    amount="f8",
    length="f8",  # while it has no path, the Manhattan distance
    count="i8",  # of corners, both ends included; 0 without a path
    edit="i8",  # the last edit that ripped it up
    saved=("i8", 2),  # a range of edit.points: its path before that
    corners=("i4", MAX_CORNERS),
)
NODE = record(at=XY, arms=("i4", 4), degree="i8")
THING = record(  # whatever takes up floor
    load="f8",
    lo=XY,
    hi=XY,
    kind="i4",
    heading="i4",  # of travel on a piece, outward on a lead, lengthwise on an aisle
    tail="i4",  # the node where a piece or lead starts
    head="i4",
    riders="i8",
)
SEPARATION = record(a="i8", b="i8", distance="f8")
BELT = record(
    half="f8",
    gap="f8",
    min_straight="f8",
    spacing="f8",  # the least distance between parallel centre lines
    pitch="f8",  # the least distance between units on one piece
    metre="f8",
    unit=("f8", 5),  # by number of arms: the price, less that of the belt that the unit replaces
    most_arms="i8",
    capacity="f8",
)
STATE = record(at=XY, cost="f8", estimate="f8", heading="i4", kind="i4", piece="i4", parent="i4")
QUERY = record(  # the search for one leg
    leg="i8",
    ride="f8",  # the cost of a metre on an existing belt
    build="f8",  # what a metre of new belt adds to that
    unit=("f8", 5),
    cheapest_unit="f8",
    clear="f8",  # the least belt that an unconnected target needs
    approach=XY,  # the end of the target's lead
    bound="f8",
    states="i8",
    pull="f8",  # toward the target, for each metre, in a search that is in haste
    taboos="i8",
    taboo=("f8", (8, 2)),
)
EFFORT = record(
    sight="f8",  # how far to either side things lend their key lines
    margin="f8",  # how far around an edit new belt may be built
    states="i8",  # give up after expanding this many
    retries="i8",  # after a path that clashes with itself
    haste="f8",  # above 0, the search leans toward the target and may miss the cheapest path
    alone="i8",  # ignore other belts
    plain="i8",  # ignore the least distance between units, too
)
RAY = record(  # the straight run being expanded; `t` is the coordinate along it, signed to rise
    heading="i8",
    line="f8",
    start="f8",
    first="f8",  # the range of t in which it may turn
    last="f8",
    reach="f8",  # as far as a unit is clear of everything
    meets="f8",  # where it first touches another belt
    met="i8",
    rate="f8",
    price="f8",
    room="f8",  # what an edge may cost, with its estimate, within the bound
    arms=("i4", 4),
    seen=(record(mark="i8", sides="i8"), 64),
    axes="i8",
    axis=("f8", 16),  # of waiting leads ahead
)
EDIT = record(  # a change that can be undone
    number="i8",
    window=BOX,
    limit="f8",
    haunted="i8",  # whether pieces that lose their last rider stay for now, so that new paths can use them
    radius="f8",  # within which a moved port takes the ghosts with it
    credit="f8",  # what the ghosts that no path uses may be worth
    moved="i8",
    ripped="i8",
    settled="i8",
    saved="i8",
    machines=("i4", MAX_MACHINES),
    legs=("i4", MAX_LEGS),
    points=("f8", (MAX_LEGS * MAX_CORNERS // 4, 2)),
)
FLOOR = record(
    hall=XY,
    belt=BELT,
    machine_count="i8",
    end_count="i8",
    leg_count="i8",
    separation_count="i8",
    first_aisle="i8",  # things are machines, obstacles, aisles, one lead for each end, and then pieces
    first_lead="i8",
    thing_count="i8",
    node_count="i8",
    spare_things="i8",
    spare_nodes="i8",
    handling="f8",
    conveyor="f8",
    missing="i8",  # legs without a path
    weights=XY,
    penalty="f8",  # for each of those
    random=("u8", 1),
    per_strip=XY,
    effort=EFFORT,
    query=QUERY,
    ray=RAY,
    edge_count="i8",
    point_count="i8",
    searches="i8",
    expansions="i8",
    points=("f8", (MAX_CORNERS, 2)),  # the path last found
    edges=(STATE, MAX_EDGES),
    edit=EDIT,
    machines=(MACHINE_RECORD, MAX_MACHINES),
    ends=(END, 2 * MAX_LEGS),
    legs=(LEG, MAX_LEGS),
    machine_legs=("i4", 2 * MAX_LEGS),
    separations=(SEPARATION, MAX_LEGS),
    nodes=(NODE, MAX_THINGS),
    things=(THING, MAX_THINGS),
    spare_node=("i4", MAX_THINGS),
    spare_thing=("i4", MAX_THINGS),
    found=("i4", MAX_THINGS),
    index=("u8", (MAX_THINGS // 64, 4, STRIPS)),
    states=(STATE, MAX_STATES),
    slots=("i8", 2 * MAX_STATES),
    heap=(record(rank="f8", state="i8"), 2 * MAX_STATES),
)


@inline
def sign_of(heading: int) -> int:
    return 1 - (heading & 2)


@inline
def heading_between(p: np.ndarray, q: np.ndarray) -> int:
    dx, dy = q[0] - p[0], q[1] - p[1]
    if abs(dx) > abs(dy):
        return 0 if dx > 0 else 2
    return 1 if dy > 0 else 3


@inline
def distance(p: np.ndarray, q: np.ndarray) -> float:
    return abs(p[0] - q[0]) + abs(p[1] - q[1])


@inline
def copy_point(to: np.ndarray, point: np.ndarray) -> None:
    to[0], to[1] = point[0], point[1]


@inline
def edges_of(thing: Record, margin: float) -> Edges:
    return thing.lo[0] - margin, thing.lo[1] - margin, thing.hi[0] + margin, thing.hi[1] + margin


@inline
def near_side(box: Record, heading: int) -> float:
    """The signed coordinate at which something with this heading enters a box."""
    return -box.hi[heading & 1] if heading & 2 else box.lo[heading & 1]


@inline
def far_side(box: Record, heading: int) -> float:
    return -box.lo[heading & 1] if heading & 2 else box.hi[heading & 1]


@inline
def along(point: np.ndarray, heading: int) -> float:
    return sign_of(heading) * point[heading & 1]


@inline
def objective(floor: Floor) -> float:
    costs = floor.weights[0] * floor.handling + floor.weights[1] * floor.conveyor
    return costs + floor.penalty * floor.missing
