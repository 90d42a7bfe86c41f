"""The records of one search for a path."""

from typing import Annotated

from hallplan.compiled.records import XY, Array, Floats, Index, Indices, Ints, Range, Record
from hallplan.routing.network.state import MAX_CORNERS

MAX_EDGES = 8_192
MAX_STATES = 2**18
GRID = 1e5  # two coordinates are the same if they round alike at this many steps a metre

MAX_TABOOS, MAX_LINES = 32, 1_024

PORT, START, BUILD, RIDE, BRANCH, GOAL = range(6)  # kinds of state; see edges.py


class State(Record):
    at: XY
    cost: float
    estimate: float
    heading: Index
    kind: Index
    piece: Index
    parent: Index


class Query(Record):
    """The leg, and its prices under the weights."""

    leg: int
    ride: float  # the cost of a metre on an existing belt
    build: float  # what a metre of new belt adds to that
    unit: Annotated[Floats, 5]
    cheapest_unit: float
    clear: float  # the least belt that an unconnected target needs
    fresh: float  # the least that reaching the target from today's belt costs
    play: float  # at the target; none once it has a belt
    approach: XY  # the end of the target's lead
    bound: float
    states: int
    fine: bool  # whether this edit's searches have the fine key lines
    pull: float  # toward the target, for each metre, in a search that is in haste
    taboos: int
    taboo: Annotated[Floats, MAX_TABOOS, 2]  # corners that have led to a clash


class Effort(Record):
    """As `loading.Effort` explains it, in metres."""

    sight: float
    states: int
    retries: int
    haste: float
    alone: bool
    plain: bool
    fine: float


class Seen(Record):
    """A key line of the ray, and the sides to which it has edges already."""

    mark: int
    sides: int


class Ray(Record):
    """The straight run being expanded. `t` is the coordinate along it, signed so as to rise."""

    heading: int
    line: float
    start: float
    first: float  # the range of t in which it may turn
    last: float
    reach: float  # as far as a unit is clear of everything
    meets: float  # where it first touches another belt
    met: int
    rate: float
    unit: int  # the arms of the unit at which it turns
    price: float
    straights: Range  # of today, on its line, if it is new belt
    room: float  # what an edge may cost, with its estimate, within the bound
    arms: Annotated[Indices, 4]
    seen: Annotated[Array[Seen], 64]
    axes: int
    axis: Annotated[Floats, 16]  # of waiting leads ahead


class Ranked(Record):
    rank: float
    state: int


class Search(Record):
    effort: Effort
    query: Query
    ray: Ray
    edge_count: int
    point_count: int
    searches: int
    expansions: int
    weighted: bool  # whether the user has weights of their own
    line_count: Annotated[Ints, 2]
    lines: Annotated[Floats, 2, MAX_LINES]  # by axis: the key lines that they lend
    points: Annotated[Floats, MAX_CORNERS, 2]  # the path last found
    edges: Annotated[Array[State], MAX_EDGES]  # of the state last expanded
    states: Annotated[Array[State], MAX_STATES]
    slots: Annotated[Ints, 2 * MAX_STATES]
    heap: Annotated[Array[Ranked], 2 * MAX_STATES]
