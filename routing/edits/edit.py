"""An edit from start to end: begin it, route the legs that it has ripped up, and undo it if need be."""

import numpy as np

from hallplan.compiled.geometry import copy_point
from hallplan.compiled.hall import copy_pose
from hallplan.compiled.jit import inline, kernel
from hallplan.compiled.randomness import uniform
from hallplan.routing.edits.push import slide
from hallplan.routing.edits.state import Edit, Floor
from hallplan.routing.engines.compiled import shortest_path
from hallplan.routing.graph.estimates import ask
from hallplan.routing.graph.fitting import clashes_with_belts, own_clash, units_hold
from hallplan.routing.network.machines import fit_machine
from hallplan.routing.network.paths import clear_idle, lay, lift
from hallplan.routing.network.state import MAX_CORNERS, MAX_OCCUPANTS, Network, objective


@kernel
def begin(floor: Floor, allowance: float) -> None:
    """Start an edit that may raise the objective by `allowance`. What the last one did stays."""
    network, edit, fine = floor.network, floor.edit, floor.search.effort.fine
    edit.number += 1
    edit.moved = edit.ripped = edit.settled = edit.saved = floor.search.query.taboos = 0
    edit.limit = objective(network) + allowance + 1e-12
    edit.most_moved = max(network.today.most_moved, network.today.moved)
    # The first leg through a kept junction pays for parts that the next one makes needless.
    edit.credit = network.weights[1] * network.today.prices[3] if network.today.priced else 0.0
    floor.search.query.fine = fine > 0 and uniform(floor.random) < fine
    edit.slid = network.keeps_idle = False
    for axis in range(2):
        network.window.lo[axis], network.window.hi[axis] = np.inf, -np.inf


@inline
def keep_idle_pieces(floor: Floor, credit: float, radius: float) -> None:
    """Let this edit rebuild only the belts around it. Edit explains the two figures."""
    floor.network.keeps_idle, floor.edit.radius = True, radius
    floor.edit.credit += credit


@inline
def _drop_idle_pieces(network: Network) -> None:
    if network.keeps_idle:
        clear_idle(network, (0.0, 0.0, network.hall.extent[0], network.hall.extent[1]))
        network.keeps_idle = False


@kernel
def undo(network: Network, edit: Edit) -> None:
    """Put back the machines and paths of before the edit."""
    network.keeps_idle &= edit.ripped > 0  # or else no piece is idle, and looking for them is slow
    _drop_idle_pieces(network)
    for k in range(edit.ripped):
        if network.legs[edit.legs[k]].corner_count:
            lift(network, edit.legs[k])
    if edit.slid:
        slide(network, edit.push, 0.0, edit.push.heading ^ 2)
    for k in range(edit.moved):
        copy_pose(network.hall.machines[edit.machines[k].machine], edit.machines[k])
        fit_machine(network, edit.machines[k].machine)
    for k in range(edit.ripped):
        first, stop = edit.paths[edit.legs[k], 0], edit.paths[edit.legs[k], 1]
        if stop > first:
            lay(network, edit.legs[k], edit.points[first:stop])


@kernel
def ask_next(floor: Floor) -> bool:
    """Set up the search for the next waiting leg. False if none waits, or the edit is over its limit."""
    network, edit = floor.network, floor.edit
    # How far below its limit the edit would end if every waiting leg cost nothing more:
    spare = edit.limit + edit.credit - objective(network) + network.penalty * (edit.ripped - edit.settled)
    if edit.settled == edit.ripped or spare < 0:
        return False
    index = edit.legs[edit.settled]
    leg, was_missing = network.legs[index], edit.paths[index, 0] == edit.paths[index, 1]
    bound = min(spare, network.penalty) + network.weights[0] * leg.amount * leg.length
    ask(network, floor.search, index, bound, was_missing)
    return True


@kernel
def settle(floor: Floor, cost: float) -> None:
    """Lay the path that the search found, or have it search again without a corner that caused a clash."""
    network, search, query = floor.network, floor.search, floor.search.query
    if cost < np.inf and network.occupant_count < MAX_OCCUPANTS - 64 * MAX_CORNERS:
        clash = own_clash(network, search)
        if clash == 0 and not (search.effort.alone and clashes_with_belts(network, search)):
            lay(network, query.leg, search.points[: search.point_count])
            if not units_hold(network, query.leg):
                lift(network, query.leg)
        if network.legs[query.leg].corner_count == 0 and query.taboos < search.effort.retries:
            corner = clash - 1 if clash else search.point_count // 2
            copy_point(query.taboo[query.taboos], search.points[corner])
            query.taboos += 1
            return
    query.taboos = 0
    floor.edit.settled += 1


@kernel
def rebuild(floor: Floor, searches: int) -> bool:
    """Route the waiting legs with the compiled engine. Returns whether the edit ended within its limit."""
    while ask_next(floor):
        if searches == 0:
            return False
        searches -= 1
        settle(floor, shortest_path(floor.network, floor.search))
    _drop_idle_pieces(floor.network)
    return objective(floor.network) <= floor.edit.limit
