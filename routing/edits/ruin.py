"""Which legs to rip up together, and the order in which to route them again."""

import numpy as np

from hallplan.compiled.geometry import edges_of, square
from hallplan.compiled.jit import inline, kernel
from hallplan.compiled.randomness import Random, below, uniform
from hallplan.routing.edits.ripping import rip, rip_box
from hallplan.routing.edits.state import Edit, Floor
from hallplan.routing.network.paths import open_window, span, widen_window
from hallplan.routing.network.pieces import some_piece
from hallplan.routing.network.state import Network

# The ruins, by the share of the draws up to which each is chosen. The rest rip up a single leg.
_RIDERS, _SPOT = 0.45, 0.7
_UNBLOCK = 0.7  # the chance that a ruin serves a missing leg, if there is one
_RADIUS = 3  # pitches around a spot, at most; more finds more, and costs more searches
_BARE_END, _BUILT_END = 0.7, 0.3  # the chance that the floor in front of a missing leg's end is cleared
_ON_THE_WAY = 0.3  # likewise, a spot between its ends
_ANYWHERE = 0.3  # the chance that it may take any detour, which is a slow search
_SHORT_CUT = 3  # corners that a single leg may skip


@kernel
def order_legs(floor: Floor, first: int) -> None:
    """Sort the waiting legs after the `first`: the short or the heavy ones ahead, give or take chance."""
    edit, random = floor.edit, floor.random
    by_amount, by_length, noise = uniform(random), uniform(random), uniform(random)
    for k in range(first, edit.ripped):
        index = edit.legs[k]
        leg = floor.network.legs[index]
        key = by_length * np.log(span(floor.network, leg) + 1) - by_amount * np.log(leg.amount)
        key += 2 * noise * uniform(random)
        while k > first and edit.keys[k - 1] > key:
            edit.keys[k], edit.legs[k] = edit.keys[k - 1], edit.legs[k - 1]
            k -= 1
        edit.keys[k], edit.legs[k] = key, index


@inline
def missing_leg(network: Network, random: Random) -> int:
    """One of the legs without a path, at random."""
    skip = below(random, network.missing)
    for index in range(network.leg_count):
        skip -= network.legs[index].corner_count == 0
        if skip < 0:
            return index
    return 0


@inline
def _unblock(network: Network, edit: Edit, random: Random) -> None:
    """Give a blocked leg the first turn, and clear the floor in front of its ends or on its way."""
    index = missing_leg(network, random)
    leg, radius = network.legs[index], _RADIUS * network.belt.pitch
    rip(network, edit, index)
    for node in (leg.source, leg.target):
        if uniform(random) < (_BUILT_END if network.nodes[node].degree else _BARE_END):
            lead = network.occupants[network.first_lead + node]
            rip_box(network, edit, edges_of(lead, radius * uniform(random) ** 2 + network.belt.gap))
    if uniform(random) < _ON_THE_WAY:
        p, q = network.nodes[leg.source].at, network.nodes[leg.target].at
        x, y = p[0] + uniform(random) * (q[0] - p[0]), p[1] + uniform(random) * (q[1] - p[1])
        rip_box(network, edit, square(x, y, radius))
    if uniform(random) < _ANYWHERE:
        open_window(network)


@inline
def _light_piece(network: Network, random: Random) -> int:
    """Of up to four pieces at random, the one with the fewest riders; -1 if none turned up."""
    best = -1
    for _ in range(1 + below(random, 4)):
        index = some_piece(network, random)
        if index >= 0 and (best < 0 or network.occupants[index].riders < network.occupants[best].riders):
            best = index
    return best


@kernel
def ruin(floor: Floor) -> None:
    """Rip up a blocked leg and its blockers, the riders of a piece, the legs at a spot, or a single leg."""
    network, edit, random = floor.network, floor.edit, floor.random
    chance, piece = uniform(random), _light_piece(network, random)
    blocked = network.missing > 0 and uniform(random) < _UNBLOCK
    network.keeps_idle &= blocked or chance < _SPOT
    if blocked:
        _unblock(network, edit, random)
    elif chance < _SPOT and piece >= 0:
        box = network.occupants[piece]
        radius = 0.0 if chance < _RIDERS else _RADIUS * network.belt.pitch * uniform(random)
        rip_box(network, edit, square((box.lo[0] + box.hi[0]) / 2, (box.lo[1] + box.hi[1]) / 2, radius))
    else:
        index = below(random, network.leg_count)
        leg = network.legs[index]
        if leg.corner_count:  # let it build a short cut between two of its corners
            first = below(random, leg.corner_count - 1)
            for corner in (first, min(first + _SHORT_CUT, leg.corner_count - 1)):
                widen_window(network, network.nodes[leg.corners[corner]].at)
        rip(network, edit, index)
    order_legs(floor, int(blocked))
