"""A plan is a layout as arrays: what a floor is saved to and restored from."""

from typing import NamedTuple

import numpy as np

from hallplan.routing.edits import begin, fit_machine, reserve_lead, rip
from hallplan.routing.index import enter, leave
from hallplan.routing.jit import entry
from hallplan.routing.paths import lay, set_length, span
from hallplan.routing.records import Floor, copy_point
from hallplan.routing.ruin import order_legs


class Plan(NamedTuple):
    poses: np.ndarray  # x, y and facing of each machine
    starts: np.ndarray  # leg k's path is points[starts[k] : starts[k + 1]]
    points: np.ndarray


@entry
def save(floor: Floor, plan: Plan) -> None:
    for index in range(floor.machine_count):
        copy_point(plan.poses[index], floor.machines[index].at)
        plan.poses[index, 2] = floor.machines[index].facing
    for index in range(floor.leg_count):
        leg, start = floor.legs[index], plan.starts[index]
        for k in range(leg.count):
            copy_point(plan.points[start + k], floor.nodes[leg.corners[k]].at)
        plan.starts[index + 1] = start + leg.count


@entry
def restore(floor: Floor, plan: Plan) -> None:
    for index in range(floor.first_lead, floor.thing_count):
        leave(floor, index)
    floor.thing_count, floor.node_count = floor.first_lead + floor.end_count, floor.end_count
    floor.spare_things = floor.spare_nodes = 0
    floor.handling, floor.conveyor, floor.missing = 0.0, 0.0, floor.leg_count
    for index in range(floor.leg_count):
        floor.legs[index].count, floor.legs[index].length = 0, 0.0
    for index in range(floor.end_count):
        floor.nodes[index].degree = 0
        for heading in range(4):
            floor.nodes[index].arms[heading] = -1
        reserve_lead(floor, index)
    for index in range(floor.machine_count, floor.first_lead):
        enter(floor, index)
    for index in range(floor.machine_count):
        copy_point(floor.machines[index].at, plan.poses[index])
        floor.machines[index].facing = int(plan.poses[index, 2])
        fit_machine(floor, index)
    for index in range(floor.leg_count):
        set_length(floor, floor.legs[index], span(floor, floor.legs[index]))
        if plan.starts[index + 1] > plan.starts[index]:
            lay(floor, index, plan.points[plan.starts[index] : plan.starts[index + 1]])


@entry
def queue_missing(floor: Floor) -> None:
    """Begin an edit in which all legs without a path wait, and belts may be built anywhere."""
    begin(floor)
    for index in range(floor.leg_count):
        if floor.legs[index].count == 0:
            rip(floor, index)
    order_legs(floor, floor.edit.settled)
    for axis in range(2):
        floor.edit.window.lo[axis], floor.edit.window.hi[axis] = 0.0, floor.hall[axis]
