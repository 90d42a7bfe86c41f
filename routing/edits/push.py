"""Slides a machine or a belt, and pushes on whatever it runs into. The network keeps its shape.

This is one step of the compaction LP, taken in microseconds: each rule caps how much farther one thing may
move than the thing ahead of it. As in Dijkstra's algorithm, what must move farthest is looked at first. So
each thing is looked at once, and a push that meets a wall or grows too dear is followed no further.
"""

import numpy as np

from hallplan.compiled.geometry import EPS, Edges, along, distance, edges_of, far_side, sign_of
from hallplan.compiled.hall import Hall, Machine, body_of, row_value, zone_of
from hallplan.compiled.jit import inline, kernel
from hallplan.compiled.randomness import Random, below, step_size, uniform
from hallplan.model import limits
from hallplan.routing.edits.state import MAX_PUSHED, Push
from hallplan.routing.network.index import gather_run
from hallplan.routing.network.machines import fit_machine
from hallplan.routing.network.pieces import fit_piece, is_end, kept_unit, least_length, some_piece
from hallplan.routing.network.state import (
    AISLE,
    LEAD,
    MACHINE,
    OBSTACLE,
    PIECE,
    Network,
    Occupant,
    Today,
    objective,
)

_BUILDING = -1 - limits.MACHINES  # what never moves
_SHORT = 1.5  # pitches of slack up to which a piece may drag; more makes pushes wider and dearer
_DRAG = 1.5, 0.55  # slope and offset of a push's drag: a third of them drag nothing
_GREED = 0.6  # the chance that a push stops where it pays best; the others explore
_MOVERS = 40  # that any push may take along; one in ten may take ten times as many
_LOOSE = 0.5  # the chance that it uses the play, if there is any
_SPARING = 0.8  # the chance that it stops at unmoved machines, if changes are priced; else it pays for them


@inline
def _owner(network: Network, node: int) -> int:
    """What a node belongs to: itself, its machine or the building."""
    if not is_end(network, node):
        return node
    return _BUILDING if network.ends[node].machine < 0 else -1 - network.ends[node].machine


@inline
def _is_loose(network: Network, push: Push, node: int) -> bool:
    """Whether a node is the end of a belt, and may slide along its port or door."""
    if not (push.loose and is_end(network, node)):
        return False
    return network.nodes[node].degree > 0 and (network.ends[node].outward ^ push.heading) & 1 == 1


@inline
def _aside(network: Network, push: Push, end: int) -> float:
    return along(network.nodes[end].at, push.heading) - along(network.ends[end].at, push.heading)


@inline
def _mover(network: Network, push: Push, node: int) -> int:
    return node if _is_loose(network, push, node) else _owner(network, node)


@kernel
def _need(push: Push, mover: int, shift: float) -> None:
    """Have something move at least this far."""
    if shift <= push.excess + 1e-9:
        return
    slot = push.slot[max(mover + limits.MACHINES, 0)]
    if slot < push.count and push.movers[slot] == mover:
        push.shift[slot] = shift if shift > push.shift[slot] + 1e-9 else push.shift[slot]
    elif mover == _BUILDING or push.count >= push.most:
        push.excess = shift
    else:
        push.slot[mover + limits.MACHINES] = push.stack[push.waiting] = push.count
        push.movers[push.count], push.shift[push.count], push.force[push.count] = mover, shift, 0.0
        push.count, push.waiting = push.count + 1, push.waiting + 1


@kernel
def _press(push: Push, a: Edges, b: Edges, mover: int, shift: float) -> None:
    """If box `a`, moving by `shift`, would run into box `b`, the latter's mover must give way."""
    axis = push.heading & 1
    if min(a[3 - axis] - b[1 - axis], b[3 - axis] - a[1 - axis]) > EPS:
        slack = a[axis] - b[2 + axis] if push.heading & 2 else b[axis] - a[2 + axis]
        if slack > -4 * EPS:
            _need(push, mover, shift - max(slack, 0.0))


@inline
def _rear(network: Network, push: Push, piece: Occupant) -> int:
    return _mover(network, push, piece.head if piece.heading == push.heading ^ 2 else piece.tail)


@inline
def _ends_at(network: Network, piece: Occupant, machine: int) -> bool:
    return _owner(network, piece.tail) == -1 - machine or _owner(network, piece.head) == -1 - machine


@inline
def _gather_ahead(network: Network, occupant: Occupant, heading: int, shift: float) -> int:
    side, front, gap = 1 - (heading & 1), far_side(occupant, heading), network.belt.gap
    middle, half = (occupant.lo[side] + occupant.hi[side]) / 2, (occupant.hi[side] - occupant.lo[side]) / 2
    return gather_run(network, heading, middle, (front - gap - 1e-3, front + shift + gap), half + gap)


@kernel
def _push_piece(network: Network, push: Push, piece: Occupant, shift: float) -> None:
    wall = 0.0 if push.heading & 2 else network.hall.extent[push.heading & 1]
    _need(push, _BUILDING, shift - max(wall - far_side(piece, push.heading), 0.0))
    for k in range(_gather_ahead(network, piece, push.heading, shift)):
        index = network.found[k]
        occupant, mover, margin = network.occupants[index], _BUILDING, 0.0
        if occupant.kind == PIECE:
            mover, margin = _rear(network, push, occupant), network.belt.gap
            counts = occupant.tail != piece.tail and occupant.tail != piece.head
            counts = counts and occupant.head != piece.tail and occupant.head != piece.head
        elif occupant.kind == MACHINE:
            mover, counts = -1 - index, not _ends_at(network, piece, index)
        else:
            counts = occupant.kind != LEAD and not (
                occupant.kind == AISLE and (occupant.heading ^ piece.heading) & 1
            )
        if counts:
            _press(push, edges_of(piece, 0.0), edges_of(occupant, margin), mover, shift)


@kernel
def _push_node(network: Network, push: Push, random: Random, index: int, shift: float) -> float:
    """Pass a push on along a node's arms. Returns what a metre of it adds to the objective."""
    node, force = network.nodes[index], 0.0
    if _is_loose(network, push, index):
        _need(
            push, _owner(network, index), shift - max(network.belt.play - _aside(network, push, index), 0.0)
        )
    for heading in range(4):
        if node.arms[heading] < 0:
            continue
        piece = network.occupants[node.arms[heading]]
        other = piece.tail + piece.head - index
        slack = distance(node.at, network.nodes[other].at) - least_length(network, piece.tail, piece.head)
        weight = network.weights[0] * piece.load + network.weights[1] * network.belt.metre
        if heading == push.heading:
            force -= weight
            _need(push, _mover(network, push, other), shift - max(slack, 0.0))
            continue
        behind = heading == push.heading ^ 2
        force += weight * behind
        if not behind or (slack < _SHORT * network.belt.pitch and uniform(random) < push.drag):
            _need(push, _mover(network, push, other), shift)
        if behind or piece.tail == index:
            _push_piece(network, push, piece, shift)
    return force


@inline
def _push_rows(hall: Hall, push: Push, machine: Machine, shift: float) -> None:
    """A row on the difference of two coordinates passes the push on; any other shares out its slack."""
    for k in range(machine.terms[0], machine.terms[1]):
        term = hall.own_terms[k]
        if term.axis == push.heading & 1:
            row = hall.rows[term.row]
            value, first, count = row_value(hall, row), row.terms[0], row.terms[1] - row.terms[0]
            slack = max(0.0, row.high - value if term.factor * sign_of(push.heading) > 0 else value - row.low)
            other = hall.terms[first + (hall.terms[first].machine == term.machine)]
            if count == 2 and other.axis == term.axis and other.factor == -term.factor:
                _need(push, -1 - other.machine, shift - slack)
            else:
                _need(push, _BUILDING, shift - slack / count)


@inline
def _push_machine(network: Network, push: Push, random: Random, index: int, shift: float) -> float:
    hall, heading, force = network.hall, push.heading, 0.0
    machine, keep_out = hall.machines[index], edges_of(network.occupants[index], 0.0)
    room = far_side(machine.shapes[machine.facing].centres, heading) - along(machine.at, heading)
    _need(push, _BUILDING, shift - max(room, 0.0))
    for k in range(_gather_ahead(network, network.occupants[index], heading, shift)):
        other = network.found[k]
        occupant = network.occupants[other]
        if occupant.kind == MACHINE and other != index:
            _press(push, zone_of(machine), zone_of(hall.machines[other]), -1 - other, shift)
        elif occupant.kind == OBSTACLE:
            _press(push, zone_of(machine), edges_of(occupant, -network.belt.gap), _BUILDING, shift)
        elif occupant.kind == PIECE and not _ends_at(network, occupant, index):
            _press(push, keep_out, edges_of(occupant, 0.0), _rear(network, push, occupant), shift)
    for k in range(hall.obstacle_count, hall.area_count):  # a body may be far behind its keep-out's front
        _press(push, body_of(machine, 0.0), edges_of(hall.areas[k], 0.0), _BUILDING, shift)
    for k in range(machine.separations[0], machine.separations[1]):
        rule = hall.separations[k]
        other_body = body_of(hall.machines[rule.other], 0.0)
        _press(push, body_of(machine, rule.distance), other_body, -1 - rule.other, shift)
    _push_rows(hall, push, machine, shift)
    for end in range(machine.ends[0], machine.ends[1]):
        if _is_loose(network, push, end):
            _need(push, end, shift - max(network.belt.play + _aside(network, push, end), 0.0))
        else:
            force += _push_node(network, push, random, end, shift)
    return force


@inline
def _cost(push: Push, cut: float) -> float:
    total = 0.0
    for slot in range(push.count):
        total += push.force[slot] * max(push.shift[slot] - cut, 0.0)
    return total


@kernel
def _slide_node(network: Network, index: int, heading: int, metres: float) -> None:
    node = network.nodes[index]
    if node.degree <= 0:  # a port without a belt follows its machine
        return
    network.conveyor += kept_unit(network, node)
    node.at[heading & 1] += sign_of(heading) * metres
    network.conveyor -= kept_unit(network, node)
    for arm in range(4):
        if node.arms[arm] >= 0:
            growth = metres * ((arm == heading ^ 2) - (arm == heading))
            network.handling += growth * network.occupants[node.arms[arm]].load
            network.conveyor += growth * network.belt.metre
            fit_piece(network, node.arms[arm])


@kernel
def slide(network: Network, push: Push, cut: float, heading: int) -> None:
    """Carry out a push that is cut short by so much, or undo it with the opposite heading."""
    for slot in range(push.count):
        mover, metres = push.movers[slot], push.shift[slot] - cut
        if metres > 0 and mover >= 0:
            _slide_node(network, mover, heading, metres)
        elif metres > 0:
            machine = network.hall.machines[-1 - mover]
            machine.at[heading & 1] += sign_of(heading) * metres
            for end in range(machine.ends[0], machine.ends[1]):
                if not _is_loose(network, push, end):
                    _slide_node(network, end, heading, metres)
            fit_machine(network, -1 - mover)


@inline
def aim_push(network: Network, push: Push, random: Random, heading: int) -> None:
    push.heading, push.drag = heading, max(0.0, _DRAG[0] * uniform(random) - _DRAG[1])
    push.loose = network.belt.play > 0 and uniform(random) < _LOOSE
    push.count, push.waiting, push.excess = 0, 0, 0.0
    push.most = int(min(MAX_PUSHED, _MOVERS / (1 - uniform(random))))


@inline
def push_node(network: Network, push: Push, node: int, shift: float) -> None:
    _need(push, _mover(network, push, node), shift)


@inline
def _unsettles(today: Today, mover: int) -> bool:
    return mover < 0 and today.homes[-1 - mover].known and not today.homes[-1 - mover].away


@inline
def _spare_unmoved(today: Today, push: Push, random: Random) -> None:
    """Cut a push short, so that it takes no more machines from their poses of today than it may."""
    allowed = 0 if today.priced and uniform(random) < _SPARING else today.most_moved - today.moved
    for slot in range(push.count if allowed < push.count else 0):
        if _unsettles(today, push.movers[slot]) and push.shift[slot] > push.excess:
            as_far = 0
            for other in range(push.count):
                as_far += _unsettles(today, push.movers[other]) and push.shift[other] >= push.shift[slot]
            if as_far > allowed:
                push.excess = push.shift[slot]


@inline
def _farthest_waiting(push: Push, last: float) -> int:
    """Take its slot off the stack. None must move farther than the `last` one, and many as far."""
    best = k = push.waiting - 1
    while k > 0 and push.shift[push.stack[best]] < last - 1e-9:
        k -= 1
        best = k if push.shift[push.stack[k]] > push.shift[push.stack[best]] else best
    push.waiting -= 1
    slot, push.stack[best] = push.stack[best], push.stack[push.waiting]
    return slot


@kernel
def spread_push(network: Network, push: Push, random: Random, most_excess: float, most_cost: float) -> bool:
    """Find all that must give way. False if the push would have to be cut short by more than `most_excess`.

    It is cut short, too, once its cost has passed `most_cost` and is still rising.
    """
    last, force, cost = push.shift[0], 0.0, 0.0
    while push.waiting and push.excess <= most_excess:
        slot = _farthest_waiting(push, last)
        mover, shift = push.movers[slot], push.shift[slot]
        cost += force * (last - shift)
        if shift < last - 1e-9 and force > 0 and cost > most_cost:
            push.excess = max(push.excess, shift)
        if shift <= push.excess:
            break
        last = shift
        if mover >= 0:
            push.force[slot] = _push_node(network, push, random, mover, shift)
        else:
            push.force[slot] = _push_machine(network, push, random, -1 - mover, shift)
        force += push.force[slot]
    if network.today.counts and push.excess <= most_excess:
        _spare_unmoved(network.today, push, random)
    return push.excess <= most_excess


@inline
def try_push(network: Network, push: Push, random: Random, allowance: float) -> None:
    """Push something at random: as far as pays best, or else all the way if that costs under `allowance`."""
    full, piece = step_size(random, network.belt.pitch), some_piece(network, random)
    aim_push(network, push, random, below(random, 4))
    if piece >= 0 and below(random, 2):
        push_node(network, push, network.occupants[piece].tail, full)
    else:
        _need(push, -1 - below(random, network.hall.machine_count), full)
    greedy = uniform(random) < _GREED
    if not spread_push(network, push, random, full - 1e-4, -np.inf if greedy else allowance):
        return
    cut, least = push.excess, _cost(push, push.excess)
    if least > allowance or greedy:
        for slot in range(push.count):  # the cost bends wherever one more mover stays behind
            if push.shift[slot] > push.excess and (slot == 0 or push.shift[slot] != push.shift[slot - 1]):
                cost = _cost(push, push.shift[slot])
                if cost < least - 1e-13:
                    cut, least = push.shift[slot], cost
    if least <= allowance:
        limit = objective(network) + allowance + 1e-12
        slide(network, push, cut, push.heading)
        if network.today.priced and objective(network) > limit:  # the forces know nothing of what is kept
            slide(network, push, cut, push.heading ^ 2)
