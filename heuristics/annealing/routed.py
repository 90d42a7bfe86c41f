"""Annealing with real routing: a move reroutes only the legs that it touches, and is undone if too dear."""

import numpy as np

from hallplan.compiled.geometry import EPS, edges_of
from hallplan.compiled.hall import placed
from hallplan.compiled.jit import entry, inline
from hallplan.compiled.randomness import below, exponential, uniform
from hallplan.compiled.records import Array
from hallplan.heuristics.annealing.estimate import docked_length, group_estimate
from hallplan.heuristics.annealing.group import exchange
from hallplan.heuristics.annealing.overlap import group_overlap
from hallplan.heuristics.annealing.proposals import propose
from hallplan.heuristics.annealing.rigid import evade
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import (
    PIECE,
    Floor,
    Plan,
    begin,
    clear_places,
    close_joint,
    gather,
    is_walled_in,
    keep_idle_pieces,
    missing_leg,
    move,
    objective,
    rebuild,
    ruin,
    save,
    try_push,
    undo,
)


@inline
def _find_room(floor: Floor, state: Annealing) -> bool:
    """Adjust a move until its machines keep their rules."""
    shove = uniform(floor.random) < 0.4
    for _ in range(4):
        exchange(floor.network.hall, state.group)
        overlap = group_overlap(floor.network, state, 0.0)
        exchange(floor.network.hall, state.group)
        if overlap == 0:
            return True
        if state.depth == 0 or not evade(floor, state, shove):
            break
    return False


@inline
def _looks_good(floor: Floor, state: Annealing, allowance: float) -> bool:
    """Whether a move changes something, and the estimate gives it a chance."""
    change = 0.0
    for k in range(state.group.size):
        member, machine = state.group.members[k], floor.network.hall.machines[state.group.members[k].machine]
        change += abs(member.at[0] - machine.at[0]) + abs(member.at[1] - machine.at[1])
        change += member.facing != machine.facing
    if change < 1e-3:
        return False
    limit = group_estimate(floor.network, state) + allowance - state.doubt * np.log(1 - uniform(floor.random))
    exchange(floor.network.hall, state.group)
    cost = group_estimate(floor.network, state)
    exchange(floor.network.hall, state.group)
    return cost <= limit


@inline
def _crowd(floor: Floor, state: Annealing) -> int:
    """How many legs ride on the busiest belt under the new place of each machine."""
    total = 0
    for k in range(state.group.size):
        member, most = state.group.members[k], 0
        machine = floor.network.hall.machines[member.machine]
        box = placed(member, machine.shapes[member.facing].keep_out, -EPS)
        for j in range(gather(floor.network, box)):
            piece = floor.network.occupants[floor.network.found[j]]
            most = max(most, piece.riders if piece.kind == PIECE else 0)
        total += most
    return total


@inline
def _carry_out(floor: Floor, state: Annealing) -> bool:
    """Move the machines, and rip up the belts in their way. False if that walls more legs in."""
    allowed, clear_leads = floor.network.missing, uniform(floor.random) < 0.15
    for k in range(state.group.size):
        move(floor.network, floor.edit, state.group.members[k].machine, state.group.members[k])
    clear_places(floor, clear_leads)
    for k in range(floor.edit.ripped):
        leg = floor.network.legs[floor.edit.legs[k]]
        if (
            is_walled_in(floor.network, leg.source) or is_walled_in(floor.network, leg.target)
        ) and docked_length(floor.network, leg) <= 0:
            allowed -= 1
    return allowed >= 0


@inline
def _machine_to_move(floor: Floor) -> tuple[int, bool]:
    """A machine, and whether it is at or near the end of a missing leg."""
    index = below(floor.random, floor.network.hall.machine_count)
    if floor.network.missing == 0 or uniform(floor.random) < 0.5:
        return index, False
    leg = floor.network.legs[missing_leg(floor.network, floor.random)]
    end = leg.source if below(floor.random, 2) else leg.target
    if uniform(floor.random) < 0.6 and floor.network.ends[end].machine >= 0:
        return floor.network.ends[end].machine, True
    box = edges_of(floor.network.occupants[floor.network.first_lead + end], 2 * floor.network.belt.pitch)
    near = floor.network.found[below(floor.random, gather(floor.network, box))]
    return (near, True) if near < floor.network.hall.machine_count else (index, False)


@inline
def _move_machines(floor: Floor, state: Annealing, allowance: float) -> bool:
    index, urgent = _machine_to_move(floor)
    if not (propose(floor, state, index) and _find_room(floor, state)):
        return False
    if not _looks_good(floor, state, allowance + urgent * 10 * state.doubt):
        return False
    return _crowd(floor, state) * uniform(floor.random) <= state.riders and _carry_out(floor, state)


@inline
def _step(floor: Floor, state: Annealing) -> None:
    allowance, chance = -state.temperature * np.log(1 - uniform(floor.random)), uniform(floor.random)
    if chance < state.pushes:
        try_push(floor.network, floor.edit.push, floor.random, allowance)
        return
    begin(floor, allowance)
    if uniform(floor.random) < state.ghosts:
        credit = exponential(floor.random, state.credit)
        keep_idle_pieces(floor, credit, max(0.0, uniform(floor.random) - 0.2) * state.radius)
    chance -= state.pushes
    joint = chance < state.joints
    if joint:
        hopeful = close_joint(floor)
    elif chance < state.joints + state.ruins * (4 if floor.network.missing else 1):
        ruin(floor)
        hopeful = True
    else:
        hopeful = _move_machines(floor, state, allowance)
    state.routed += hopeful
    state.ripped += floor.edit.ripped
    if not (hopeful and rebuild(floor, 2**30)):
        undo(floor.network, floor.edit)


@entry
def anneal(floors: Array[Floor], state: Annealing, best: Plan, effort: int) -> int:
    """Take steps until their effort, roughly in microseconds, is spent. Returns how many they were."""
    floor = floors[0]
    steps, last = 0, floor.search.expansions + 2 * state.ripped + effort
    while floor.search.expansions + 2 * state.ripped + steps < last:
        _step(floor, state)
        steps += 1
        if objective(floor.network) < state.least - 1e-9:
            state.least = objective(floor.network)
            save(floor.network, best)
    return steps
