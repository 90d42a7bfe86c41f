"""Makes one unit out of two: slides a belt line until it continues its neighbour, machines and all.

That straightens a jog, or merges two junctions into a crossing. Random moves hardly ever hit such a spot.
"""

import numpy as np

from hallplan.compiled.geometry import distance, square
from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import below, uniform
from hallplan.routing.edits.push import aim_push, push_node, slide, spread_push
from hallplan.routing.edits.ripping import rip_box
from hallplan.routing.edits.ruin import order_legs
from hallplan.routing.edits.state import Floor, Push
from hallplan.routing.network.paths import widen_window
from hallplan.routing.network.pieces import is_end, some_piece
from hallplan.routing.network.state import Network

_LONGEST = 4  # pitches beyond the shortest that a piece to be closed may have; long ones seldom pay


@inline
def _line_through(network: Network, push: Push, index: int, across: int) -> int:
    """List the other nodes of the belt line that runs through a node, and count them."""
    count = 0
    for heading in (across, across ^ 2):
        node = index
        while network.nodes[node].arms[heading] >= 0 and count < len(push.line):
            piece = network.occupants[network.nodes[node].arms[heading]]
            node = push.line[count] = piece.tail + piece.head - node
            count += 1
    return count


@inline
def close_joint(floor: Floor) -> bool:
    """Rip up the legs at one end of a short piece, and push its line to the other. False if it jams."""
    network, push, random = floor.network, floor.edit.push, floor.random
    index, nodes = some_piece(network, random), network.nodes
    piece = network.occupants[max(index, 0)]
    if index < 0 or is_end(network, piece.tail) or is_end(network, piece.head):
        return False
    length = distance(nodes[piece.tail].at, nodes[piece.head].at)
    if length > network.belt.pitch * (1 + _LONGEST * uniform(random) ** 2) + 1e-3:
        return False
    node, heading = (piece.tail, piece.heading) if below(random, 2) else (piece.head, piece.heading ^ 2)
    count = _line_through(network, push, node, heading ^ 1)
    rip_box(network, floor.edit, square(nodes[node].at[0], nodes[node].at[1], network.belt.half + 1e-3))
    aim_push(network, push, random, heading)
    for k in range(count):
        if is_end(network, push.line[k]) or nodes[push.line[k]].degree > 0:
            push_node(network, push, push.line[k], length)
    if not spread_push(network, push, random, 0.0, np.inf):
        return False
    slide(network, push, 0.0, heading)
    floor.edit.slid = True
    for k in range(count):
        if is_end(network, push.line[k]):
            widen_window(network, nodes[push.line[k]].at)
    order_legs(floor, 0)
    return True
