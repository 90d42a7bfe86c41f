"""Makes one unit out of two: slides a belt line until it continues its neighbour, machines and all.

That straightens a jog, or merges two junctions into a crossing. Random moves hardly ever hit such a spot.
"""

from hallplan.heuristics.hybrid.push import aim_push, push_node, slide, spread_push
from hallplan.heuristics.hybrid.work import Work
from hallplan.routing.edits import lift_new_paths
from hallplan.routing.jit import below, inline, uniform
from hallplan.routing.network import is_end, some_piece
from hallplan.routing.paths import widen_window
from hallplan.routing.records import Floor, distance
from hallplan.routing.ruin import order_legs, rip_around


@inline
def _line_through(floor: Floor, work: Work, index: int, across: int) -> int:
    """List the other nodes of the belt line that runs through a node, and count them."""
    count = 0
    for heading in (across, across ^ 2):
        node = index
        while floor.nodes[node].arms[heading] >= 0 and count < len(work.line):
            piece = floor.things[floor.nodes[node].arms[heading]]
            node = work.line[count] = piece.tail + piece.head - node
            count += 1
    return count


@inline
def close_joint(floor: Floor, work: Work) -> bool:
    """Rip up the legs at one end of a short piece, and push its line to the other. False if it jams."""
    index = some_piece(floor)
    piece, push = floor.things[max(index, 0)], work.push
    if index < 0 or is_end(floor, piece.tail) or is_end(floor, piece.head):
        return False
    length = distance(floor.nodes[piece.tail].at, floor.nodes[piece.head].at)
    if length > floor.belt.pitch * (1 + 4 * uniform(floor.random) ** 2) + 1e-3:
        return False
    node, heading = (piece.tail, piece.heading) if below(floor.random, 2) else (piece.head, piece.heading ^ 2)
    count = _line_through(floor, work, node, heading ^ 1)
    rip_around(floor, floor.nodes[node].at[0], floor.nodes[node].at[1], floor.belt.half + 1e-3)
    aim_push(push, heading, max(0.0, 1.5 * uniform(floor.random) - 0.55))
    for k in range(count):
        if is_end(floor, work.line[k]) or floor.nodes[work.line[k]].degree > 0:
            push_node(floor, push, work.line[k], length)
    if not spread_push(floor, push, 0.0):
        return False
    slide(floor, push, 0.0, heading)
    for k in range(count):
        if is_end(floor, work.line[k]):
            widen_window(floor, floor.nodes[work.line[k]].at)
    order_legs(floor, 0)
    return True


@inline
def reopen_joint(floor: Floor, work: Work) -> None:
    lift_new_paths(floor)
    slide(floor, work.push, 0.0, work.push.heading ^ 2)
