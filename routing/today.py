"""Tells a floor of today's layout."""

import numpy as np

from hallplan.model import Instance, Layout, limits
from hallplan.model.change import Equipment, equipment_of
from hallplan.model.geometry import FACINGS, heading_of
from hallplan.routing.edits.state import Floor
from hallplan.routing.loading import HEADINGS, UNITS
from hallplan.routing.network.state import MAX_OCCUPANTS, Today


def set_today(
    floor: Floor, instance: Instance, layout: Layout, priced: bool = False, max_moved: int | None = None
) -> None:
    """Count the machines that move, and keep a cap on them. Set the weights and `load` a plan afterwards.

    If `priced`, the network's conveyor cost is the change cost, and the search for paths prefers kept belt.
    """
    assert instance.conveyor
    today, poses = floor.network.today, layout.poses
    today.counts, today.priced = True, priced
    today.most_moved = len(instance.machines) if max_moved is None else min(max_moved, limits.MACHINES)
    for k, machine in enumerate(instance.machines):
        home, pose = today.homes[k], poses.get(machine.id)
        home.known, home.price = pose is not None, machine.move_cost * priced
        if pose:
            home.at[:], home.facing = (pose.x, pose.y), FACINGS.index(pose.facing)
    today.prices[2:] = [instance.conveyor.price(kind) for kind in UNITS]
    _fill_equipment(today, equipment_of(layout, instance.conveyor) if priced else Equipment((), {}))


def _fill_equipment(today: Today, equipment: Equipment) -> None:
    most = max(len(equipment.straights), len(equipment.units))
    limits.enforce(most, MAX_OCCUPANTS, "straights or units", "today's layout", "leave some conveyors out")
    rows = []
    for start, end in equipment.straights:
        way = heading_of(start, end)
        rows.append((HEADINGS.index(way), start[abs(way[0])], np.dot(start, way), np.dot(end, way)))
    straights = np.reshape(sorted(rows), (-1, 4))
    bounds = np.searchsorted(straights[:, 0], range(5))
    today.headings[:] = np.column_stack([bounds[:-1], bounds[1:]])
    today.lines[: len(rows)], today.spans[: len(rows)] = straights[:, 1], straights[:, 2:]
    units = np.reshape(sorted((*at, 2 + UNITS.index(kind)) for at, kind in equipment.units.items()), (-1, 3))
    today.unit_count = count = len(units)
    today.unit_x[:count], today.unit_y[:count], today.unit_arms[:count] = units.T
