"""The nodes and pieces of the network, and the conveyor cost that they add up to."""

from hallplan.routing.index import enter, leave
from hallplan.routing.jit import below, inline, kernel
from hallplan.routing.records import PIECE, UNUSED, Floor, Record, distance, sign_of


@inline
def is_end(floor: Floor, node: int) -> bool:
    return node < floor.end_count


@inline
def least_distance(floor: Floor, node: int) -> float:
    """How far along a piece from this node a unit may stand."""
    return floor.ends[node].lead if is_end(floor, node) else floor.belt.pitch


@inline
def is_in_line(node: Record) -> bool:
    return node.degree == 2 and (node.arms[0] >= 0) == (node.arms[2] >= 0)


@inline
def throughput(floor: Floor, node: Record) -> float:
    load = 0.0
    for heading in range(4):
        if node.arms[heading] >= 0:
            load += floor.things[node.arms[heading]].load
    return load / 2


@inline
def some_piece(floor: Floor) -> int:
    """A piece at random; now and then -1."""
    first = floor.first_lead + floor.end_count
    index = first + below(floor.random, floor.thing_count - first)
    return index if index < floor.thing_count and floor.things[index].kind == PIECE else -1


@inline
def _price(floor: Floor, node: Record) -> float:
    return 0.0 if is_in_line(node) else floor.belt.unit[node.degree]


@kernel
def _set_arm(floor: Floor, index: int, heading: int, piece: int) -> None:
    node = floor.nodes[index]
    floor.conveyor -= _price(floor, node)
    node.degree += (piece >= 0) - (node.arms[heading] >= 0)
    node.arms[heading] = piece
    floor.conveyor += _price(floor, node)
    if is_end(floor, index):  # a port without a belt keeps its lead reserved
        if piece >= 0:
            leave(floor, floor.first_lead + index)
        else:
            enter(floor, floor.first_lead + index)


@kernel
def fit_piece(floor: Floor, index: int) -> None:
    """Set a piece's footprint from its nodes."""
    piece, half = floor.things[index], floor.belt.half
    axis, sign = piece.heading & 1, sign_of(piece.heading)
    tail, head = floor.nodes[piece.tail].at, floor.nodes[piece.head].at
    start = tail[axis] - (0.0 if is_end(floor, piece.tail) else sign * half)
    stop = head[axis] + (0.0 if is_end(floor, piece.head) else sign * half)
    piece.lo[axis], piece.hi[axis] = min(start, stop), max(start, stop)
    piece.lo[1 - axis], piece.hi[1 - axis] = tail[1 - axis] - half, tail[1 - axis] + half
    enter(floor, index)


@inline
def new_node(floor: Floor, heading: int, line: float, t: float) -> int:
    if floor.spare_nodes:
        floor.spare_nodes -= 1
        index = floor.spare_node[floor.spare_nodes]
    else:
        index = floor.node_count
        floor.node_count += 1
    node = floor.nodes[index]
    node.at[heading & 1], node.at[1 - (heading & 1)] = sign_of(heading) * t, line
    node.degree = 0
    for arm in range(4):
        node.arms[arm] = -1
    return index


@kernel
def connect(floor: Floor, tail: int, head: int, heading: int) -> int:
    """A new piece that nothing rides yet."""
    if floor.spare_things:
        floor.spare_things -= 1
        index = floor.spare_thing[floor.spare_things]
    else:
        index = floor.thing_count
        floor.thing_count += 1
    piece = floor.things[index]
    piece.kind, piece.heading, piece.tail, piece.head = PIECE, heading, tail, head
    piece.load, piece.riders = 0.0, 0
    _set_arm(floor, tail, heading, index)
    _set_arm(floor, head, heading ^ 2, index)
    floor.conveyor += floor.belt.metre * distance(floor.nodes[tail].at, floor.nodes[head].at)
    fit_piece(floor, index)
    return index


@kernel
def disconnect(floor: Floor, index: int) -> None:
    piece = floor.things[index]
    _set_arm(floor, piece.tail, piece.heading, -1)
    _set_arm(floor, piece.head, piece.heading ^ 2, -1)
    floor.conveyor -= floor.belt.metre * distance(floor.nodes[piece.tail].at, floor.nodes[piece.head].at)
    piece.kind = UNUSED
    leave(floor, index)
    floor.spare_thing[floor.spare_things] = index
    floor.spare_things += 1


@kernel
def _redirect(floor: Floor, index: int, head: int) -> None:
    piece = floor.things[index]
    tail = floor.nodes[piece.tail].at
    growth = distance(tail, floor.nodes[head].at) - distance(tail, floor.nodes[piece.head].at)
    floor.conveyor += floor.belt.metre * growth
    _set_arm(floor, piece.head, piece.heading ^ 2, -1)
    _set_arm(floor, head, piece.heading ^ 2, index)
    piece.head = head
    fit_piece(floor, index)


@inline
def split(floor: Floor, index: int, node: int) -> None:
    """Cut a piece in two at a new node."""
    piece = floor.things[index]
    head = piece.head
    _redirect(floor, index, node)
    rest = floor.things[connect(floor, node, head, piece.heading)]
    rest.load, rest.riders = piece.load, piece.riders


@kernel
def tidy(floor: Floor, index: int) -> None:
    """Remove a node if it holds no unit any more."""
    node = floor.nodes[index]
    if is_end(floor, index) or not (node.degree == 0 or is_in_line(node)):
        return
    if node.degree:
        onward = floor.things[max(node.arms[0], node.arms[1])].heading
        before, after = node.arms[onward ^ 2], node.arms[onward]
        if floor.things[before].heading != floor.things[after].heading:  # two ghosts that point apart
            return
        head = floor.things[after].head
        disconnect(floor, after)
        _redirect(floor, before, head)
    node.degree = -1
    floor.spare_node[floor.spare_nodes] = index
    floor.spare_nodes += 1
