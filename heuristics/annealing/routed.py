"""A step with real routing: a move reroutes only the legs that it touches, and is undone if too dear."""

from hallplan.compiled.geometry import EPS, distance
from hallplan.compiled.hall import placed
from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import exponential, uniform
from hallplan.heuristics.annealing.estimate import docked_length, group_estimate, proposed_estimate
from hallplan.heuristics.annealing.group import Group, exchange
from hallplan.heuristics.annealing.overlap import group_overlap
from hallplan.heuristics.annealing.rigid import evade
from hallplan.heuristics.annealing.state import Annealing
from hallplan.heuristics.annealing.table import propose
from hallplan.routing.operations import (
    PIECE,
    Floor,
    Network,
    begin,
    clear_places,
    gather,
    is_away,
    is_walled_in,
    keep_idle_pieces,
    move,
    rebuild,
    undo,
)

_SHOVE = 0.4  # the chance that a group shoves an intruder aside, and does not slide out of its way
_TRIES = 4  # to find room
_URGENCY = 10  # doubts by which a move that serves a missing leg may look worse
_RIDERS = 5  # other legs that a move may displace, typically; each costs a search
_CLEAR_LEADS = 0.15  # the chance that belts in front of the moved ports are ripped up too
_LOCAL = 0.65  # the share of edits that rebuild only the belts around them; the others find new ways
_RADIUS, _NO_RADIUS = 4, 0.2  # pitches of idle belt that go with a moved port; the chance that none does


@inline
def _find_room(floor: Floor, state: Annealing) -> bool:
    """Adjust a move until its machines keep their rules."""
    hall, shove = floor.network.hall, uniform(floor.random) < _SHOVE
    for _ in range(_TRIES):
        exchange(hall, state.group)
        overlap = group_overlap(floor.network, state)
        exchange(hall, state.group)
        if overlap == 0:
            return True
        if state.depth == 0 or not evade(hall, state, floor.random, shove):
            break
    return False


@inline
def _looks_good(floor: Floor, state: Annealing) -> bool:
    """Whether a move changes something, keeps the cap on moves, and the estimate gives it a chance."""
    network, change, moved, price = floor.network, 0.0, floor.network.today.moved, 0.0
    for k in range(state.group.size):
        member = state.group.members[k]
        machine = network.hall.machines[member.machine]
        change += distance(member.at, machine.at) + (member.facing != machine.facing)
        if network.today.counts:
            home = network.today.homes[member.machine]
            leaves = int(is_away(network.today, member.machine, member)) - home.away
            moved, price = moved + leaves, price + leaves * home.price * network.weights[1]
    doubt = exponential(floor.random, state.doubt) + state.urgent * _URGENCY * state.doubt
    if change < 1e-3 or moved > floor.edit.most_moved:
        return False
    return (
        proposed_estimate(network, state) + price <= group_estimate(network, state) + state.allowance + doubt
    )


@inline
def _displaced(network: Network, group: Group) -> int:
    """How many legs ride on the busiest belt under the new place of each machine."""
    total = 0
    for k in range(group.size):
        member, most = group.members[k], 0
        keep_out = network.hall.machines[member.machine].shapes[member.facing].keep_out
        for j in range(gather(network, placed(member, keep_out, -EPS))):
            piece = network.occupants[network.found[j]]
            most = max(most, piece.riders if piece.kind == PIECE else 0)
        total += most
    return total


@inline
def _carry_out(floor: Floor, group: Group) -> bool:
    """Move the machines, and rip up the belts in their way. False if that walls more legs in."""
    network, allowed = floor.network, floor.network.missing
    for k in range(group.size):
        move(network, floor.edit, group.members[k].machine, group.members[k])
    clear_places(floor, uniform(floor.random) < _CLEAR_LEADS)
    for k in range(floor.edit.ripped):
        leg = network.legs[floor.edit.legs[k]]
        walled_in = is_walled_in(network, leg.source) or is_walled_in(network, leg.target)
        allowed -= walled_in and docked_length(network, leg) <= 0
    return allowed >= 0


@inline
def routed_step(floor: Floor, state: Annealing) -> None:
    network, random = floor.network, floor.random
    begin(floor, state.allowance)
    if uniform(random) < _LOCAL:
        radius = max(0.0, uniform(random) - _NO_RADIUS) * _RADIUS * network.belt.pitch
        keep_idle_pieces(floor, exponential(random, state.credit), radius)
    hopeful = propose(floor, state)
    if hopeful and state.group.size:
        hopeful = _find_room(floor, state) and _looks_good(floor, state)
        hopeful = hopeful and _displaced(network, state.group) * uniform(random) <= _RIDERS
        hopeful = hopeful and _carry_out(floor, state.group)
    state.routed += hopeful
    state.ripped += floor.edit.ripped
    if not (hopeful and rebuild(floor, -1)):
        undo(network, floor.edit)
