"""Slides a machine or a belt, and pushes on whatever it runs into. The network keeps its shape.

This is one step of the compaction LP, taken in microseconds: each rule caps how much farther one thing may
move than the thing ahead of it.
"""

from hallplan.heuristics.hybrid.moves import step_size
from hallplan.heuristics.hybrid.overlap import body_of, zone_of
from hallplan.heuristics.hybrid.work import MAX_PUSHED, Work
from hallplan.routing.edits import fit_machine
from hallplan.routing.fitting import least_length
from hallplan.routing.index import gather_run
from hallplan.routing.jit import below, inline, kernel, uniform
from hallplan.routing.network import fit_piece, is_end, some_piece
from hallplan.routing.records import (
    AISLE,
    EPS,
    LEAD,
    MACHINE,
    MAX_MACHINES,
    OBSTACLE,
    PIECE,
    Edges,
    Floor,
    Record,
    along,
    distance,
    edges_of,
    far_side,
    sign_of,
)

_BUILDING = -1 - MAX_MACHINES  # what never moves


@inline
def _mover(floor: Floor, node: int) -> int:
    """What a node moves with: itself, its machine or the building."""
    if not is_end(floor, node):
        return node
    return _BUILDING if floor.ends[node].machine < 0 else -1 - floor.ends[node].machine


@kernel
def _need(push: Record, mover: int, shift: float) -> None:
    """Have something move at least this far."""
    if shift <= 1e-9:
        return
    if mover == _BUILDING or push.count == MAX_PUSHED or push.waiting == len(push.stack):
        push.excess = max(push.excess, shift)
        return
    slot = push.slot[mover + MAX_MACHINES]
    if slot >= push.count or push.nodes[slot] != mover:
        slot = push.slot[mover + MAX_MACHINES] = push.count
        push.nodes[slot], push.shift[slot] = mover, 0.0
        push.count += 1
    if shift > push.shift[slot] + 1e-9:
        push.shift[slot], push.stack[push.waiting] = shift, slot
        push.waiting += 1


@kernel
def _press(push: Record, a: Edges, b: Edges, mover: int, shift: float) -> None:
    """If box `a`, moving by `shift`, would run into box `b`, the latter's mover must give way."""
    axis = push.heading & 1
    if min(a[3 - axis] - b[1 - axis], b[3 - axis] - a[1 - axis]) > EPS:
        slack = a[axis] - b[2 + axis] if push.heading & 2 else b[axis] - a[2 + axis]
        if slack > -4 * EPS:
            _need(push, mover, shift - max(slack, 0.0))


@inline
def _rear(floor: Floor, piece: Record, heading: int) -> int:
    return _mover(floor, piece.head if piece.heading == heading ^ 2 else piece.tail)


@inline
def _ends_at(floor: Floor, piece: Record, machine: int) -> bool:
    return _mover(floor, piece.tail) == -1 - machine or _mover(floor, piece.head) == -1 - machine


@inline
def _gather_ahead(floor: Floor, thing: Record, heading: int, shift: float) -> int:
    side, front, gap = 1 - (heading & 1), far_side(thing, heading), floor.belt.gap
    middle, half = (thing.lo[side] + thing.hi[side]) / 2, (thing.hi[side] - thing.lo[side]) / 2
    return gather_run(floor, heading, middle, (front - gap - 1e-3, front + shift + gap), half + gap)


@kernel
def _push_piece(floor: Floor, push: Record, piece: Record, shift: float) -> None:
    wall = 0.0 if push.heading & 2 else floor.hall[push.heading & 1]
    _need(push, _BUILDING, shift - max(wall - far_side(piece, push.heading), 0.0))
    for k in range(_gather_ahead(floor, piece, push.heading, shift)):
        index = floor.found[k]
        thing, mover, margin = floor.things[index], _BUILDING, 0.0
        if thing.kind == PIECE:
            mover, margin = _rear(floor, thing, push.heading), floor.belt.gap
            counts = thing.tail != piece.tail and thing.tail != piece.head
            counts = counts and thing.head != piece.tail and thing.head != piece.head
        elif thing.kind == MACHINE:
            mover, counts = -1 - index, not _ends_at(floor, piece, index)
        else:
            counts = thing.kind != LEAD and not (thing.kind == AISLE and (thing.heading ^ piece.heading) & 1)
        if counts:
            _press(push, edges_of(piece, 0.0), edges_of(thing, margin), mover, shift)


@kernel
def _push_node(floor: Floor, push: Record, index: int, shift: float) -> float:
    """Pass a push on along a node's arms. Returns what a metre of it adds to the objective."""
    node, force = floor.nodes[index], 0.0
    for heading in range(4):
        if node.arms[heading] < 0:
            continue
        piece = floor.things[node.arms[heading]]
        other = piece.tail + piece.head - index
        slack = distance(node.at, floor.nodes[other].at) - least_length(floor, piece.tail, piece.head)
        weight = floor.weights[0] * piece.load + floor.weights[1] * floor.belt.metre
        if heading == push.heading:
            force -= weight
            _need(push, _mover(floor, other), shift - max(slack, 0.0))
            continue
        behind = heading == push.heading ^ 2
        force += weight * behind
        if not behind or (slack < 1.5 * floor.belt.pitch and uniform(floor.random) < push.drag):
            _need(push, _mover(floor, other), shift)
        if behind or piece.tail == index:
            _push_piece(floor, push, piece, shift)
    return force


@inline
def _push_machine(floor: Floor, push: Record, index: int, shift: float) -> float:
    machine, heading, force = floor.machines[index], push.heading, 0.0
    room = far_side(machine.shapes[machine.facing].centres, heading) - along(machine.at, heading)
    _need(push, _BUILDING, shift - max(room, 0.0))
    for k in range(_gather_ahead(floor, floor.things[index], heading, shift)):
        other = floor.found[k]
        thing = floor.things[other]
        if thing.kind == MACHINE and other != index:
            _press(push, zone_of(machine), zone_of(floor.machines[other]), -1 - other, shift)
        elif thing.kind == OBSTACLE:
            _press(push, zone_of(machine), edges_of(thing, -floor.belt.gap), _BUILDING, shift)
        elif thing.kind == PIECE and not _ends_at(floor, thing, index):
            _press(
                push,
                edges_of(floor.things[index], 0.0),
                edges_of(thing, 0.0),
                _rear(floor, thing, heading),
                shift,
            )
    for k in range(floor.first_aisle, floor.first_lead):  # a body may be far behind its keep-out's front
        _press(push, body_of(machine, 0.0), edges_of(floor.things[k], 0.0), _BUILDING, shift)
    for k in range(floor.separation_count if machine.separated else 0):
        rule = floor.separations[k]
        if rule.a == index or rule.b == index:
            other = rule.a + rule.b - index
            _press(
                push, body_of(machine, rule.distance), body_of(floor.machines[other], 0.0), -1 - other, shift
            )
    for end in range(machine.ends[0], machine.ends[1]):
        force += _push_node(floor, push, end, shift)
    return force


@inline
def _cost(push: Record, cut: float) -> float:
    total = 0.0
    for slot in range(push.count):
        total += push.force[slot] * max(push.shift[slot] - cut, 0.0)
    return total


@kernel
def _slide_node(floor: Floor, index: int, heading: int, metres: float) -> None:
    node = floor.nodes[index]
    node.at[heading & 1] += sign_of(heading) * metres
    for arm in range(4):
        if node.arms[arm] >= 0:
            growth = metres * ((arm == heading ^ 2) - (arm == heading))
            floor.handling += growth * floor.things[node.arms[arm]].load
            floor.conveyor += growth * floor.belt.metre
            fit_piece(floor, node.arms[arm])


@kernel
def slide(floor: Floor, push: Record, cut: float, heading: int) -> None:
    """Carry out a push that is cut short by so much, or undo it with the opposite heading."""
    for slot in range(push.count):
        mover, metres = push.nodes[slot], push.shift[slot] - cut
        if metres > 0 and mover >= 0:
            _slide_node(floor, mover, heading, metres)
        elif metres > 0:
            machine = floor.machines[-1 - mover]
            machine.at[heading & 1] += sign_of(heading) * metres
            for end in range(machine.ends[0], machine.ends[1]):
                _slide_node(floor, end, heading, metres)
            fit_machine(floor, -1 - mover)


@inline
def aim_push(push: Record, heading: int, drag: float) -> None:
    push.heading, push.drag = heading, drag
    push.count, push.waiting, push.excess = 0, 0, 0.0


@inline
def push_node(floor: Floor, push: Record, node: int, shift: float) -> None:
    _need(push, _mover(floor, node), shift)


@kernel
def spread_push(floor: Floor, push: Record, most_excess: float) -> bool:
    """Find all that must give way. False if the push would have to be cut short by more than that."""
    while push.waiting and push.excess <= most_excess:
        push.waiting -= 1
        slot = push.stack[push.waiting]
        mover, shift = push.nodes[slot], push.shift[slot]
        if mover >= 0:
            push.force[slot] = _push_node(floor, push, mover, shift)
        else:
            push.force[slot] = _push_machine(floor, push, -1 - mover, shift)
    return push.excess <= most_excess


@inline
def try_push(floor: Floor, work: Work, allowance: float) -> None:
    """Push something at random: as far as pays best, or else all the way if that costs under `allowance`."""
    push, full, piece = work.push, step_size(floor, floor.belt.pitch), some_piece(floor)
    aim_push(push, below(floor.random, 4), max(0.0, 1.5 * uniform(floor.random) - 0.55))
    if piece >= 0 and below(floor.random, 2):
        push_node(floor, push, floor.things[piece].tail, full)
    else:
        _need(push, -1 - below(floor.random, floor.machine_count), full)
    if not spread_push(floor, push, full - 1e-4):
        return
    cut, least = push.excess, _cost(push, push.excess)
    if least > allowance or uniform(floor.random) < work.greed:
        for slot in range(push.count):  # the cost bends wherever one more thing stays behind
            if push.shift[slot] > push.excess and (slot == 0 or push.shift[slot] != push.shift[slot - 1]):
                cost = _cost(push, push.shift[slot])
                if cost < least - 1e-13:
                    cut, least = push.shift[slot], cost
    if least <= allowance:
        slide(floor, push, cut, push.heading)
