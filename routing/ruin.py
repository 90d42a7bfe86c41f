"""Which legs to rip up together, and the order in which to route them again."""

import numpy as np

from hallplan.routing.edits import rip, rip_box
from hallplan.routing.jit import below, entry, inline, kernel, uniform
from hallplan.routing.network import some_piece
from hallplan.routing.paths import span, widen_window
from hallplan.routing.records import Floor, edges_of


@kernel
def order_legs(floor: Floor, first: int) -> None:
    """Sort the waiting legs after the `first`: the short or the heavy ones ahead, give or take chance."""
    edit, keys = floor.edit, floor.heap
    by_amount, by_length, noise = uniform(floor.random), uniform(floor.random), uniform(floor.random)
    for k in range(first, edit.ripped):
        index = edit.legs[k]
        leg = floor.legs[index]
        key = by_length * np.log(span(floor, leg) + 1) - by_amount * np.log(leg.amount)
        key += 2 * noise * uniform(floor.random)
        while k > first and keys[k - 1].rank > key:
            keys[k].rank, edit.legs[k] = keys[k - 1].rank, edit.legs[k - 1]
            k -= 1
        keys[k].rank, edit.legs[k] = key, index


@inline
def rip_around(floor: Floor, x: float, y: float, radius: float) -> None:
    rip_box(floor, (x - radius, y - radius, x + radius, y + radius))


@inline
def missing_leg(floor: Floor) -> int:
    """One of the legs without a path, at random."""
    skip = below(floor.random, floor.missing)
    for index in range(floor.leg_count):
        skip -= floor.legs[index].count == 0
        if skip < 0:
            return index
    return 0


@inline
def _unblock(floor: Floor) -> None:
    """Give a blocked leg the first turn, and clear the floor in front of its ends or on its way."""
    index = missing_leg(floor)
    leg = floor.legs[index]
    rip(floor, index)
    for node in (leg.source, leg.target):
        if uniform(floor.random) < (0.3 if floor.nodes[node].degree else 0.7):
            lead = floor.things[floor.first_lead + node]
            reach = floor.belt.pitch * 3 * uniform(floor.random) ** 2 + floor.belt.gap
            rip_box(floor, edges_of(lead, reach))
    if uniform(floor.random) < 0.3:
        p, q = floor.nodes[leg.source].at, floor.nodes[leg.target].at
        x, y = p[0] + uniform(floor.random) * (q[0] - p[0]), p[1] + uniform(floor.random) * (q[1] - p[1])
        rip_around(floor, x, y, 3 * floor.belt.pitch)
    if uniform(floor.random) < 0.3:
        for axis in range(2):
            floor.edit.window.lo[axis], floor.edit.window.hi[axis] = 0.0, floor.hall[axis]


@inline
def _light_piece(floor: Floor) -> int:
    """A piece at random, by preference one with few riders; -1 if none turned up."""
    best = -1
    for _ in range(1 + below(floor.random, 4)):
        index = some_piece(floor)
        if index >= 0 and (best < 0 or floor.things[index].riders < floor.things[best].riders):
            best = index
    return best


@entry
def ruin(floor: Floor) -> None:
    """Rip up a blocked leg and its blockers, the riders of a piece, the legs at a spot, or a single leg."""
    chance, piece = uniform(floor.random), _light_piece(floor)
    blocked = floor.missing > 0 and uniform(floor.random) < 0.7
    floor.edit.haunted &= blocked or chance < 0.7
    if blocked:
        _unblock(floor)
    elif chance < 0.7 and piece >= 0:
        box = floor.things[piece]
        radius = 0.0 if chance < 0.45 else 3 * floor.belt.pitch * uniform(floor.random)
        x, y = (box.lo[0] + box.hi[0]) / 2, (box.lo[1] + box.hi[1]) / 2
        rip_around(floor, x, y, radius)
    else:
        index = below(floor.random, floor.leg_count)
        leg = floor.legs[index]
        if leg.count:  # let it build a short cut between two of its corners
            first = below(floor.random, leg.count - 1)
            widen_window(floor, floor.nodes[leg.corners[first]].at)
            widen_window(floor, floor.nodes[leg.corners[min(first + 3, leg.count - 1)]].at)
        rip(floor, index)
    order_legs(floor, int(blocked))
