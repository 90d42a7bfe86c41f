"""An instance as arrays, and the two measures of a placement that need no router.

Poses are an (n, 3) array of x, y and an index into FACINGS, in the instance's order of machines.
"""

from typing import NamedTuple

import numpy as np

from hallplan.compiled.jit import entry, inline, kernel
from hallplan.model import End, Instance, Layout, Machine, Pose, Position
from hallplan.model.geometry import FACINGS, Box
from hallplan.model.layout import terminals

SLACK = 1e-6  # metres by which a rule may be missed; well within the checker's tolerance


class Floor(NamedTuple):
    """Boxes are x0, y0, x1, y1. Those of a machine are by facing, and relative to its centre."""

    hall: np.ndarray  # length, width
    bodies: np.ndarray  # (n, 4, 4)
    zones: np.ndarray  # (n, 4, 4)
    limits: np.ndarray  # (n, 4, 4): where the centre may lie, by the walls, the region and `fixed`
    fixed: np.ndarray  # (n,)
    separations: np.ndarray  # (n, n)
    barriers: np.ndarray  # (k, 4): obstacles, then aisles
    obstacles: int


class Legs(NamedTuple):
    """Heaviest first. The second index is 0 for the source and 1 for the target."""

    amounts: np.ndarray  # (m,)
    owners: np.ndarray  # (m, 2): a machine, or -1 for a door
    ends: np.ndarray  # (m, 2, 4, 4): by facing, x and y from the owner's centre, then the outward heading


def floor_of(instance: Instance) -> Floor:
    machines, hall = instance.machines, instance.hall
    upright = [Pose(x=0.0, y=0.0, facing=facing) for facing in FACINGS]
    index = {machine.id: i for i, machine in enumerate(machines)}
    separations = np.zeros((len(machines), len(machines)))
    for rule in instance.separations:
        i, j = index[rule.a], index[rule.b]
        separations[i, j] = separations[j, i] = max(separations[i, j], rule.distance)
    return Floor(
        np.array([hall.length, hall.width], float),
        np.array([[m.body(pose) for pose in upright] for m in machines], float),
        np.array([[m.zone(pose) for pose in upright] for m in machines], float),
        np.array([[_limits(m, m.body(pose), hall.box) for pose in upright] for m in machines], float),
        np.array([m.fixed is not None for m in machines]),
        separations,
        np.array([area.box for area in instance.obstacles + instance.aisles], float).reshape(-1, 4),
        len(instance.obstacles),
    )


def _limits(machine: Machine, body: Box, hall: Box) -> Box:
    if fixed := machine.fixed:
        return Box(fixed.x, fixed.y, fixed.x, fixed.y)
    region = machine.region.box if machine.region else hall
    low = max(region.x0, hall.x0) - body.x0, max(region.y0, hall.y0) - body.y0
    return Box(*low, min(region.x1, hall.x1) - body.x1, min(region.y1, hall.y1) - body.y1)


def legs_of(instance: Instance) -> Legs:
    index = {machine.id: i for i, machine in enumerate(instance.machines)}
    at_origin = (np.tile([0.0, 0.0, facing], (len(index), 1)) for facing in range(4))
    by_facing = [terminals(instance, layout_of(instance, poses)) for poses in at_origin]
    centres = instance.by_centres

    def rows(end: End) -> list[tuple[float, ...]]:
        return [(0, 0, 0, 0) if centres and end.port else (*t[end].point, *t[end].outward) for t in by_facing]

    legs = sorted(instance.legs, key=lambda leg: -leg.amount)
    pairs = [(leg.source, leg.target) for leg in legs]
    return Legs(
        np.array([leg.amount for leg in legs], float),
        np.array([[index.get(end.owner, -1) for end in pair] for pair in pairs], np.int64).reshape(-1, 2),
        np.array([[rows(end) for end in pair] for pair in pairs], float).reshape(-1, 2, 4, 4),
    )


def layout_of(instance: Instance, poses: np.ndarray) -> Layout:
    positions = (
        Position(id=machine.id, x=x, y=y, facing=FACINGS[int(facing)])
        for machine, (x, y, facing) in zip(instance.machines, poses.tolist(), strict=True)
    )
    return Layout(machines=tuple(positions))


Rect = tuple[float, float, float, float]


@inline
def box_at(boxes: np.ndarray, poses: np.ndarray, i: int, margin: float) -> Rect:
    """Machine i's body or zone in the hall, grown by a margin."""
    f, x, y = int(poses[i, 2]), poses[i, 0], poses[i, 1]
    x0, y0, x1, y1 = boxes[i, f, 0], boxes[i, f, 1], boxes[i, f, 2], boxes[i, f, 3]
    return x + x0 - margin, y + y0 - margin, x + x1 + margin, y + y1 + margin


@inline
def depth(a: Rect, b: Rect) -> float:
    """The shortest slide that parts two boxes; 0 if they are apart."""
    least = min(min(a[2] - b[0], b[2] - a[0]), min(a[3] - b[1], b[3] - a[1]))
    return least if least > SLACK else 0.0


@inline
def clash(floor: Floor, poses: np.ndarray, i: int, j: int) -> tuple[Rect, Rect]:
    """The two boxes that machine i and thing j must keep apart. The machines come before the barriers."""
    k = j - len(poses)
    if k >= 0:
        barrier = floor.barriers[k, 0], floor.barriers[k, 1], floor.barriers[k, 2], floor.barriers[k, 3]
        return box_at(floor.zones if k < floor.obstacles else floor.bodies, poses, i, 0.0), barrier
    if floor.separations[i, j] > 0:
        a, b = box_at(floor.bodies, poses, i, floor.separations[i, j]), box_at(floor.bodies, poses, j, 0.0)
        if depth(a, b) > 0:
            return a, b
    return box_at(floor.zones, poses, i, 0.0), box_at(floor.zones, poses, j, 0.0)


@entry
def intrusion(floor: Floor, poses: np.ndarray, i: int) -> float:
    """The metres by which machine i breaks the rules for machines."""
    total, f = 0.0, int(poses[i, 2])
    for axis in range(2):
        beyond = max(floor.limits[i, f, axis] - poses[i, axis], poses[i, axis] - floor.limits[i, f, axis + 2])
        total += beyond if beyond > SLACK else 0.0
    for j in range(len(poses) + len(floor.barriers)):
        if j != i:
            a, b = clash(floor, poses, i, j)
            total += depth(a, b)
    return total


@entry
def overlap(floor: Floor, poses: np.ndarray) -> float:
    """The intrusions of all machines: 0 where the rules for machines hold."""
    total = 0.0
    for i in range(len(poses)):
        total += intrusion(floor, poses, i)
    return total


@kernel
def end_at(legs: Legs, poses: np.ndarray, leg: int, side: int) -> Rect:
    """A leg's source (side 0) or target in the hall: x, y and the outward heading."""
    i = legs.owners[leg, side]
    x, y, f = (poses[i, 0], poses[i, 1], int(poses[i, 2])) if i >= 0 else (0.0, 0.0, 0)
    ends = legs.ends
    return x + ends[leg, side, f, 0], y + ends[leg, side, f, 1], ends[leg, side, f, 2], ends[leg, side, f, 3]


@entry
def manhattan_cost(legs: Legs, poses: np.ndarray) -> float:
    """Amount × Manhattan distance: all that the baselines know, and the true cost without conveyors."""
    total = 0.0
    for leg in range(len(legs.amounts)):
        p, q = end_at(legs, poses, leg, 0), end_at(legs, poses, leg, 1)
        total += legs.amounts[leg] * (abs(p[0] - q[0]) + abs(p[1] - q[1]))
    return total
