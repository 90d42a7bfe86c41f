"""Annealing with real routing: a move reroutes only the legs that it touches, and is undone if too dear."""

import numpy as np

from hallplan.heuristics.hybrid.estimate import docked_length, group_estimate
from hallplan.heuristics.hybrid.groups import evade
from hallplan.heuristics.hybrid.joints import close_joint, reopen_joint
from hallplan.heuristics.hybrid.moves import propose
from hallplan.heuristics.hybrid.overlap import group_overlap, placed
from hallplan.heuristics.hybrid.push import try_push
from hallplan.heuristics.hybrid.work import Work, exchange
from hallplan.routing.edits import begin, move, rebuild, rip_box, undo
from hallplan.routing.index import gather
from hallplan.routing.jit import below, entry, inline, kernel, uniform
from hallplan.routing.records import EPS, MAX_LEGS, OBSTACLE, PIECE, Floor, edges_of, objective
from hallplan.routing.ruin import missing_leg, order_legs, ruin
from hallplan.routing.transfer import Plan, save


@inline
def _find_room(floor: Floor, work: Work) -> bool:
    """Adjust a move until its machines keep their rules."""
    shove = uniform(floor.random) < 0.4
    for _ in range(4):
        exchange(floor, work)
        overlap = group_overlap(floor, work, 0.0)
        exchange(floor, work)
        if overlap == 0:
            return True
        if work.depth == 0 or not evade(floor, work, shove):
            break
    return False


@inline
def _looks_good(floor: Floor, work: Work, allowance: float) -> bool:
    """Whether a move changes something, and the estimate gives it a chance."""
    change = 0.0
    for k in range(work.size):
        member, machine = work.members[k], floor.machines[work.members[k].machine]
        change += abs(member.at[0] - machine.at[0]) + abs(member.at[1] - machine.at[1])
        change += member.facing != machine.facing
    if change < 1e-3:
        return False
    limit = group_estimate(floor, work) + allowance - work.doubt * np.log(1 - uniform(floor.random))
    exchange(floor, work)
    cost = group_estimate(floor, work)
    exchange(floor, work)
    return cost <= limit


@inline
def _crowd(floor: Floor, work: Work) -> int:
    """How many legs ride on the busiest belt under the new place of each machine."""
    total = 0
    for k in range(work.size):
        member, most = work.members[k], 0
        machine = floor.machines[member.machine]
        box = placed(member, machine.shapes[member.facing].keep_out, -EPS)
        for j in range(gather(floor, box[0], box[1], box[2], box[3])):
            piece = floor.things[floor.found[j]]
            most = max(most, piece.riders if piece.kind == PIECE else 0)
        total += most
    return total


@kernel
def _is_walled_in(floor: Floor, index: int) -> bool:
    """Whether an end without a belt has no room for a unit in front of it."""
    if floor.nodes[index].degree:
        return False
    box = edges_of(floor.things[floor.first_lead + index], -EPS)
    if min(box[0], box[1], floor.hall[0] - box[2], floor.hall[1] - box[3]) < 0:
        return True
    for k in range(gather(floor, box[0], box[1], box[2], box[3])):
        if floor.things[floor.found[k]].kind <= OBSTACLE and floor.found[k] != floor.ends[index].machine:
            return True
    return False


@inline
def _carry_out(floor: Floor, work: Work) -> bool:
    """Move the machines, and rip up the belts in their way. False if that walls more legs in."""
    allowed, clear_leads = floor.missing, uniform(floor.random) < 0.15
    for k in range(work.size):
        member = work.members[k]
        move(floor, member.machine, member.at[0], member.at[1], member.facing)
    for k in range(work.size):
        index = work.members[k].machine
        rip_box(floor, edges_of(floor.things[index], 0.0))
        for end in range(floor.machines[index].ends[0], floor.machines[index].ends[1] if clear_leads else 0):
            rip_box(floor, edges_of(floor.things[floor.first_lead + end], floor.belt.gap))
    for k in range(floor.edit.ripped):
        leg = floor.legs[floor.edit.legs[k]]
        if (_is_walled_in(floor, leg.source) or _is_walled_in(floor, leg.target)) and docked_length(
            floor, leg
        ) <= 0:
            allowed -= 1
    order_legs(floor, 0)
    return allowed >= 0


@inline
def _machine_to_move(floor: Floor) -> tuple[int, bool]:
    """A machine, and whether it is at or near the end of a missing leg."""
    index = below(floor.random, floor.machine_count)
    if floor.missing == 0 or uniform(floor.random) < 0.5:
        return index, False
    leg = floor.legs[missing_leg(floor)]
    end = leg.source if below(floor.random, 2) else leg.target
    if uniform(floor.random) < 0.6 and floor.ends[end].machine >= 0:
        return floor.ends[end].machine, True
    box = edges_of(floor.things[floor.first_lead + end], 2 * floor.belt.pitch)
    near = floor.found[below(floor.random, gather(floor, box[0], box[1], box[2], box[3]))]
    return (near, True) if near < floor.machine_count else (index, False)


@inline
def _move_machines(floor: Floor, work: Work, allowance: float) -> bool:
    index, urgent = _machine_to_move(floor)
    if not (propose(floor, work, index) and _find_room(floor, work)):
        return False
    if not _looks_good(floor, work, allowance + urgent * 10 * work.doubt):
        return False
    return _crowd(floor, work) * uniform(floor.random) <= work.riders and _carry_out(floor, work)


@inline
def _step(floor: Floor, work: Work) -> None:
    allowance, chance = -work.temperature * np.log(1 - uniform(floor.random)), uniform(floor.random)
    if chance < work.pushes:
        try_push(floor, work, allowance)
        return
    begin(floor)
    floor.edit.limit = objective(floor) + allowance + 1e-12
    if uniform(floor.random) < work.ghosts:
        floor.edit.haunted, floor.edit.credit = 1, -work.credit * np.log(1 - uniform(floor.random))
        floor.edit.radius = max(0.0, uniform(floor.random) - 0.2) * work.radius
    chance -= work.pushes
    joint = chance < work.joints
    if joint:
        hopeful = close_joint(floor, work)
    elif chance < work.joints + work.ruins * (4 if floor.missing else 1):
        ruin(floor)
        hopeful = True
    else:
        hopeful = _move_machines(floor, work, allowance)
    work.routed += hopeful
    work.ripped += floor.edit.ripped
    if not (hopeful and rebuild(floor, MAX_LEGS)):
        if joint and hopeful:
            reopen_joint(floor, work)
        undo(floor)


@entry
def anneal(floor: Floor, work: Work, best: Plan, effort: int) -> int:
    """Take steps until their effort, roughly in microseconds, is spent. Returns how many they were."""
    steps, last = 0, floor.expansions + 2 * work.ripped + effort
    while floor.expansions + 2 * work.ripped + steps < last:
        _step(floor, work)
        steps += 1
        if objective(floor) < work.least - 1e-9:
            work.least = objective(floor)
            save(floor, best)
    return steps
