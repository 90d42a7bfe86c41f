"""The nodes and pieces of the network, and the conveyor cost that they add up to."""

from hallplan.compiled.geometry import copy_point, distance, sign_of
from hallplan.compiled.jit import inline, kernel
from hallplan.compiled.randomness import Random, below
from hallplan.routing.network.index import enter, leave
from hallplan.routing.network.state import PIECE, UNUSED, Network, Node
from hallplan.routing.network.today import arms_of_today, kept_metres, straights_between


@inline
def is_end(network: Network, node: int) -> bool:
    return node < network.end_count


@inline
def least_distance(network: Network, node: int) -> float:
    """How far along a piece from this node a unit may stand."""
    return network.ends[node].lead if is_end(network, node) else network.belt.pitch


@inline
def least_length(network: Network, tail: int, head: int) -> float:
    """The least distance between the two nodes of a piece."""
    units, belt = 2 - is_end(network, tail) - is_end(network, head), network.belt
    return belt.pitch if units == 2 else belt.min_straight + units * belt.half


@inline
def is_in_line(node: Node) -> bool:
    return node.degree == 2 and (node.arms[0] >= 0) == (node.arms[2] >= 0)


@inline
def throughput(network: Network, node: Node) -> float:
    load = 0.0
    for heading in range(4):
        if node.arms[heading] >= 0:
            load += network.occupants[node.arms[heading]].load
    return load / 2


@inline
def some_piece(network: Network, random: Random) -> int:
    """A piece at random; now and then -1."""
    first = network.first_lead + network.end_count
    index = first + below(random, network.occupant_count - first)
    return index if index < network.occupant_count and network.occupants[index].kind == PIECE else -1


@inline
def kept_unit(network: Network, node: Node) -> float:
    """What a node saves because today has a unit of its kind there."""
    today = network.today
    if today.priced and node.degree > 1 and not is_in_line(node):
        return today.prices[node.degree] * (arms_of_today(today, node.at[0], node.at[1]) == node.degree)
    return 0.0


@inline
def _price(network: Network, node: Node) -> float:
    return 0.0 if is_in_line(node) else network.belt.unit[node.degree] - kept_unit(network, node)


@inline
def _set_kept(network: Network, index: int, metres: float) -> None:
    network.conveyor -= network.belt.metre * (metres - network.today.kept[index])
    network.today.kept[index] = metres


@kernel
def _set_arm(network: Network, index: int, heading: int, piece: int) -> None:
    node = network.nodes[index]
    network.conveyor -= _price(network, node)
    node.degree += (piece >= 0) - (node.arms[heading] >= 0)
    node.arms[heading] = piece
    network.conveyor += _price(network, node)
    if is_end(network, index):  # a port without a belt keeps its lead reserved
        if piece >= 0:
            leave(network, network.first_lead + index)
        else:
            enter(network, network.first_lead + index)


@kernel
def fit_end(network: Network, index: int) -> None:
    """Keep the floor in front of a port or door for its lead and a unit, whenever it has no belt."""
    end, lead, half = network.ends[index], network.occupants[network.first_lead + index], network.belt.half
    axis, port = end.outward & 1, end.at
    tip = port[axis] + sign_of(end.outward) * (end.lead + half)
    lead.lo[axis], lead.hi[axis] = min(port[axis], tip), max(port[axis], tip)
    lead.lo[1 - axis], lead.hi[1 - axis] = port[1 - axis] - half, port[1 - axis] + half
    lead.heading = end.outward
    if network.nodes[index].degree == 0 or network.belt.play == 0:  # a belt stays where it meets the end
        copy_point(network.nodes[index].at, port)
    if network.nodes[index].degree == 0:
        enter(network, network.first_lead + index)


@kernel
def fit_piece(network: Network, index: int) -> None:
    """Set a piece's footprint from its nodes."""
    piece, half = network.occupants[index], network.belt.half
    axis, sign = piece.heading & 1, sign_of(piece.heading)
    tail, head = network.nodes[piece.tail].at, network.nodes[piece.head].at
    start = tail[axis] - (0.0 if is_end(network, piece.tail) else sign * half)
    stop = head[axis] + (0.0 if is_end(network, piece.head) else sign * half)
    piece.lo[axis], piece.hi[axis] = min(start, stop), max(start, stop)
    piece.lo[1 - axis], piece.hi[1 - axis] = tail[1 - axis] - half, tail[1 - axis] + half
    enter(network, index)
    if network.today.priced:
        first, last = (
            2 * sign * tail[axis] - sign * start,
            2 * sign * head[axis] - sign * stop,
        )  # its straight
        straights = straights_between(network.today, piece.heading, tail[1 - axis], tail[1 - axis])
        _set_kept(network, index, kept_metres(network.today, straights, first, last, 0.0))


@inline
def new_node(network: Network, heading: int, line: float, t: float) -> int:
    if network.spare_nodes:
        network.spare_nodes -= 1
        index = network.spare_node[network.spare_nodes]
    else:
        index = network.node_count
        network.node_count += 1
    node = network.nodes[index]
    node.at[heading & 1], node.at[1 - (heading & 1)] = sign_of(heading) * t, line
    node.degree = 0
    for arm in range(4):
        node.arms[arm] = -1
    return index


@kernel
def connect(network: Network, tail: int, head: int, heading: int) -> int:
    """A new piece that nothing rides yet."""
    if network.spare_occupants:
        network.spare_occupants -= 1
        index = network.spare_occupant[network.spare_occupants]
    else:
        index = network.occupant_count
        network.occupant_count += 1
    piece = network.occupants[index]
    piece.kind, piece.heading, piece.tail, piece.head = PIECE, heading, tail, head
    piece.load, piece.riders = 0.0, 0
    if network.today.priced:
        network.today.kept[index] = 0.0
    _set_arm(network, tail, heading, index)
    _set_arm(network, head, heading ^ 2, index)
    network.conveyor += network.belt.metre * distance(network.nodes[tail].at, network.nodes[head].at)
    fit_piece(network, index)
    return index


@kernel
def disconnect(network: Network, index: int) -> None:
    piece = network.occupants[index]
    _set_arm(network, piece.tail, piece.heading, -1)
    _set_arm(network, piece.head, piece.heading ^ 2, -1)
    network.conveyor -= network.belt.metre * distance(
        network.nodes[piece.tail].at, network.nodes[piece.head].at
    )
    if network.today.priced:
        _set_kept(network, index, 0.0)
    piece.kind = UNUSED
    leave(network, index)
    network.spare_occupant[network.spare_occupants] = index
    network.spare_occupants += 1


@kernel
def _redirect(network: Network, index: int, head: int) -> None:
    piece = network.occupants[index]
    tail = network.nodes[piece.tail].at
    growth = distance(tail, network.nodes[head].at) - distance(tail, network.nodes[piece.head].at)
    network.conveyor += network.belt.metre * growth
    _set_arm(network, piece.head, piece.heading ^ 2, -1)
    _set_arm(network, head, piece.heading ^ 2, index)
    piece.head = head
    fit_piece(network, index)


@inline
def split(network: Network, index: int, node: int) -> None:
    """Cut a piece in two at a new node."""
    piece = network.occupants[index]
    head = piece.head
    _redirect(network, index, node)
    rest = network.occupants[connect(network, node, head, piece.heading)]
    rest.load, rest.riders = piece.load, piece.riders


@kernel
def tidy(network: Network, index: int) -> None:
    """Remove a node if it holds no unit any more."""
    node = network.nodes[index]
    if is_end(network, index) or not (node.degree == 0 or is_in_line(node)):
        return
    if node.degree:
        onward = network.occupants[max(node.arms[0], node.arms[1])].heading
        before, after = node.arms[onward ^ 2], node.arms[onward]
        if (
            network.occupants[before].heading != network.occupants[after].heading
        ):  # two idle pieces that point apart
            return
        head = network.occupants[after].head
        disconnect(network, after)
        _redirect(network, before, head)
    node.degree = -1
    network.spare_node[network.spare_nodes] = index
    network.spare_nodes += 1
