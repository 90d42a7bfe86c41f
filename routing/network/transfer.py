"""A plan is a layout as arrays: what a network is saved to and restored from."""

from typing import NamedTuple

import numpy as np

from hallplan.compiled.geometry import copy_point
from hallplan.compiled.jit import kernel
from hallplan.routing.network.index import enter
from hallplan.routing.network.machines import drop_belts, fit_machine
from hallplan.routing.network.paths import lay, set_length, span
from hallplan.routing.network.pieces import fit_end
from hallplan.routing.network.state import Network


class Plan(NamedTuple):
    poses: np.ndarray  # x, y and facing of each machine
    starts: np.ndarray  # leg k's path is points[starts[k] : starts[k + 1]]
    points: np.ndarray


@kernel
def save(network: Network, plan: Plan) -> None:
    for index in range(network.hall.machine_count):
        copy_point(plan.poses[index], network.hall.machines[index].at)
        plan.poses[index, 2] = network.hall.machines[index].facing
    for index in range(network.leg_count):
        leg, start = network.legs[index], plan.starts[index]
        for k in range(leg.corner_count):
            copy_point(plan.points[start + k], network.nodes[leg.corners[k]].at)
        plan.starts[index + 1] = start + leg.corner_count


@kernel
def restore(network: Network, plan: Plan) -> None:
    drop_belts(network)
    network.occupant_count, network.node_count = network.first_lead + network.end_count, network.end_count
    network.spare_occupants = network.spare_nodes = network.today.moved = 0
    network.conveyor, network.missing = 0.0, network.leg_count
    for index in range(network.leg_count):
        network.legs[index].corner_count = 0
    for index in range(network.end_count):
        network.nodes[index].degree = 0
        for heading in range(4):
            network.nodes[index].arms[heading] = -1
        fit_end(network, index)
    for index in range(network.hall.machine_count, network.first_lead):
        enter(network, index)
    for index in range(network.hall.machine_count):
        copy_point(network.hall.machines[index].at, plan.poses[index])
        network.hall.machines[index].facing = int(plan.poses[index, 2])
        network.today.homes[index].away = 0
        fit_machine(network, index)
    network.handling = 0.0  # only now, or the poses of before would leave their rounding errors in it
    for index in range(network.leg_count):
        network.legs[index].length = 0.0
        set_length(network, network.legs[index], span(network, network.legs[index]))
        if plan.starts[index + 1] > plan.starts[index]:
            lay(network, index, plan.points[plan.starts[index] : plan.starts[index + 1]])
