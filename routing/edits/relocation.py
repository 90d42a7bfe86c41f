"""Moves machines within an edit, and rips up the belts that this spoils."""

import numpy as np

from hallplan.compiled.geometry import EPS, edges_of, square
from hallplan.compiled.hall import Pose, copy_pose
from hallplan.compiled.jit import inline, kernel
from hallplan.routing.edits.ripping import rip, rip_box
from hallplan.routing.edits.ruin import order_legs
from hallplan.routing.edits.state import Edit, Floor
from hallplan.routing.network.index import gather
from hallplan.routing.network.machines import fit_machine
from hallplan.routing.network.paths import clear_idle, widen_window
from hallplan.routing.network.state import OBSTACLE, Network


@kernel
def move(network: Network, edit: Edit, index: int, pose: Pose) -> None:
    """Move a machine, once in an edit, and rip up its legs. Belts in its new place stay."""
    machine = network.hall.machines[index]
    for k in range(machine.legs[0], machine.legs[1]):
        rip(network, edit, network.machine_legs[k])
    for k in range(machine.ends[0], machine.ends[1]):
        port, reach = network.nodes[k].at, network.ends[k].lead * (edit.radius > 0) + edit.radius + 1e-3
        clear_idle(network, square(port[0], port[1], reach))
    edit.machines[edit.moved].machine = index
    copy_pose(edit.machines[edit.moved], machine)
    edit.moved += 1
    copy_pose(machine, pose)
    fit_machine(network, index)
    for k in range(machine.ends[0], machine.ends[1]):
        widen_window(network, network.nodes[k].at)


@inline
def clear_places(floor: Floor, leads_too: bool) -> None:
    """Rip up the belts under the machines that have moved, and order all waiting legs.

    An edit that moves more machines than today's cap allows fails here.
    """
    network, edit = floor.network, floor.edit
    if network.today.moved > edit.most_moved:
        edit.limit = -np.inf
        return
    for k in range(edit.moved):
        index = edit.machines[k].machine
        rip_box(network, edit, edges_of(network.occupants[index], 0.0))
        ends = network.hall.machines[index].ends
        for end in range(ends[0], ends[1] if leads_too else 0):
            rip_box(network, edit, edges_of(network.occupants[network.first_lead + end], network.belt.gap))
    order_legs(floor, 0)


@kernel
def is_walled_in(network: Network, index: int) -> bool:
    """Whether an end without a belt has no room for a unit in front of it."""
    if network.nodes[index].degree:
        return False
    box, extent = edges_of(network.occupants[network.first_lead + index], -EPS), network.hall.extent
    if min(box[0], box[1], extent[0] - box[2], extent[1] - box[3]) < 0:
        return True
    for k in range(gather(network, box)):
        other = network.found[k]
        if network.occupants[other].kind <= OBSTACLE and other != network.ends[index].machine:
            return True
    return False
