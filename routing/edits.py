"""A change to the floor that can be undone: move machines, rip legs up, and route them again one by one."""

import numpy as np

from hallplan.routing.compiled import shortest_path
from hallplan.routing.estimates import ask
from hallplan.routing.fitting import clashes_with_belts, own_clash, units_hold
from hallplan.routing.index import enter, gather
from hallplan.routing.jit import entry, inline, kernel
from hallplan.routing.paths import clear_ghosts, lay, lift, passes, set_length, span, widen_window
from hallplan.routing.records import (
    EPS,
    MAX_CORNERS,
    MAX_THINGS,
    PIECE,
    Edges,
    Floor,
    copy_point,
    objective,
    sign_of,
)


@kernel
def reserve_lead(floor: Floor, index: int) -> None:
    """Keep the floor in front of a port or door for its lead and a unit, whenever it has no belt."""
    end, lead, half = floor.ends[index], floor.things[floor.first_lead + index], floor.belt.half
    axis, port = end.outward & 1, floor.nodes[index].at
    tip = port[axis] + sign_of(end.outward) * (end.lead + half)
    lead.lo[axis], lead.hi[axis] = min(port[axis], tip), max(port[axis], tip)
    lead.lo[1 - axis], lead.hi[1 - axis] = port[1 - axis] - half, port[1 - axis] + half
    lead.heading = end.outward
    if floor.nodes[index].degree == 0:
        enter(floor, floor.first_lead + index)


@kernel
def fit_keep_out(floor: Floor, index: int) -> None:
    machine, thing = floor.machines[index], floor.things[index]
    box = machine.shapes[machine.facing].keep_out
    for axis in range(2):
        thing.lo[axis], thing.hi[axis] = machine.at[axis] + box.lo[axis], machine.at[axis] + box.hi[axis]
    enter(floor, index)


@kernel
def fit_machine(floor: Floor, index: int) -> None:
    """Bring a machine's keep-out box, its ports and their waiting leads to its pose."""
    machine = floor.machines[index]
    fit_keep_out(floor, index)
    for k in range(machine.ends[0], machine.ends[1]):
        end = floor.ends[k]
        end.outward = (end.upright + machine.facing) & 3
        for axis in range(2):
            floor.nodes[k].at[axis] = machine.at[axis] + end.offsets[machine.facing, axis]
        reserve_lead(floor, k)
    for k in range(machine.legs[0], machine.legs[1]):
        leg = floor.legs[floor.machine_legs[k]]
        if leg.count == 0:
            set_length(floor, leg, span(floor, leg))


@entry
def begin(floor: Floor) -> None:
    """Start an edit. What the last one did stays."""
    edit = floor.edit
    edit.number += 1
    edit.moved = edit.ripped = edit.settled = edit.saved = edit.haunted = 0
    edit.limit, edit.credit, floor.query.taboos = np.inf, 0.0, 0
    for axis in range(2):
        edit.window.lo[axis], edit.window.hi[axis] = np.inf, -np.inf


@entry
def rip(floor: Floor, index: int) -> None:
    """Queue a leg to be routed, and lift its path if it has one."""
    edit, leg = floor.edit, floor.legs[index]
    if leg.edit == edit.number:
        return
    leg.edit, leg.saved[0], leg.saved[1] = edit.number, edit.saved, edit.saved + leg.count
    for k in range(leg.count):
        copy_point(edit.points[edit.saved + k], floor.nodes[leg.corners[k]].at)
    edit.saved += leg.count
    edit.legs[edit.ripped] = index
    edit.ripped += 1
    if leg.count:
        lift(floor, index)
    else:
        widen_window(floor, floor.nodes[leg.source].at)
        widen_window(floor, floor.nodes[leg.target].at)


@kernel
def rip_box(floor: Floor, box: Edges) -> None:
    """Rip up every leg whose belt reaches into a box."""
    pieces = 0
    for k in range(gather(floor, box[0] + EPS, box[1] + EPS, box[2] - EPS, box[3] - EPS)):
        pieces += floor.things[floor.found[k]].kind == PIECE
    reach = floor.belt.half - EPS
    lo, hi = (box[0] - reach, box[1] - reach), (box[2] + reach, box[3] + reach)
    for index in range(floor.leg_count if pieces else 0):
        if passes(floor, floor.legs[index], lo, hi):
            rip(floor, index)
    clear_ghosts(floor, box)


@kernel
def move(floor: Floor, index: int, x: float, y: float, facing: int) -> None:
    """Move a machine, once in an edit, and rip up its legs. Belts in its new place stay."""
    edit, machine = floor.edit, floor.machines[index]
    for k in range(machine.legs[0], machine.legs[1]):
        rip(floor, floor.machine_legs[k])
    for k in range(machine.ends[0], machine.ends[1]):
        port, reach = floor.nodes[k].at, floor.ends[k].lead * (edit.radius > 0) + edit.radius + 1e-3
        clear_ghosts(floor, (port[0] - reach, port[1] - reach, port[0] + reach, port[1] + reach))
    copy_point(machine.before.at, machine.at)
    machine.before.facing = machine.facing
    edit.machines[edit.moved] = index
    edit.moved += 1
    machine.at[0], machine.at[1], machine.facing = x, y, facing
    fit_machine(floor, index)
    for k in range(machine.ends[0], machine.ends[1]):
        widen_window(floor, floor.nodes[k].at)


@kernel
def _end_haunting(floor: Floor) -> None:
    if floor.edit.haunted:
        clear_ghosts(floor, (0.0, 0.0, floor.hall[0], floor.hall[1]))
        floor.edit.haunted = 0


@kernel
def lift_new_paths(floor: Floor) -> None:
    _end_haunting(floor)
    for k in range(floor.edit.ripped):
        if floor.legs[floor.edit.legs[k]].count:
            lift(floor, floor.edit.legs[k])


@entry
def undo(floor: Floor) -> None:
    """Put back the machines and paths of before the edit."""
    edit = floor.edit
    lift_new_paths(floor)
    for k in range(edit.moved):
        machine = floor.machines[edit.machines[k]]
        copy_point(machine.at, machine.before.at)
        machine.facing = machine.before.facing
        fit_machine(floor, edit.machines[k])
    for k in range(edit.ripped):
        saved = floor.legs[edit.legs[k]].saved
        if saved[1] > saved[0]:
            lay(floor, edit.legs[k], edit.points[saved[0] : saved[1]])


@inline
def _spare(floor: Floor) -> float:
    """How far below its limit the edit would end if every waiting leg cost nothing more."""
    edit = floor.edit
    return edit.limit + edit.credit - objective(floor) + floor.penalty * (edit.ripped - edit.settled)


@entry
def ask_next(floor: Floor) -> bool:
    """Set up the search for the next waiting leg. False if none waits, or the edit is over its limit."""
    edit = floor.edit
    if edit.settled == edit.ripped or _spare(floor) < 0:
        return False
    index = edit.legs[edit.settled]
    leg = floor.legs[index]
    ask(floor, index, min(_spare(floor), floor.penalty) + floor.weights[0] * leg.amount * leg.length)
    return True


@entry
def settle(floor: Floor, cost: float) -> None:
    """Lay the path that the search found, or have it search again without a corner that caused a clash."""
    query, index = floor.query, floor.query.leg
    if cost < np.inf and floor.thing_count < MAX_THINGS - 64 * MAX_CORNERS:
        clash = own_clash(floor)
        if clash == 0 and not (floor.effort.alone and clashes_with_belts(floor)):
            lay(floor, index, floor.points[: floor.point_count])
            if not units_hold(floor, index):
                lift(floor, index)
        if floor.legs[index].count == 0 and query.taboos < floor.effort.retries:
            corner = clash - 1 if clash else floor.point_count // 2
            copy_point(query.taboo[query.taboos], floor.points[corner])
            query.taboos += 1
            return
    query.taboos = 0
    floor.edit.settled += 1


@entry
def rebuild(floor: Floor, searches: int) -> bool:
    """Route the waiting legs with the compiled engine. Returns whether the edit ended within its limit."""
    while ask_next(floor):
        if searches == 0:
            return False
        searches -= 1
        settle(floor, shortest_path(floor))
    _end_haunting(floor)
    return objective(floor) <= floor.edit.limit
