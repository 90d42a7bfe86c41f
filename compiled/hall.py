"""The hall and its machines, as every compiled search sees them.

Outside compiled code, poses are an array with a row for each machine: x, y and the index of its facing.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Any

import numpy as np

from hallplan import model
from hallplan.compiled.geometry import EPS, Box, Edges
from hallplan.compiled.jit import inline
from hallplan.compiled.records import XY, Array, Range, Record
from hallplan.model import Instance, Layout, Position, geometry, limits
from hallplan.model.geometry import FACINGS


class Pose(Record):
    at: XY
    facing: int


class Shape(Record):
    """A machine in one facing, by offsets from its centre."""

    body: Box
    zone: Box
    keep_out: Box  # for belts
    centres: Box  # where hall, region and `fixed` let the centre be; no offsets
    allowed: bool


class Machine(Pose):
    shapes: Annotated[Array[Shape], 4]
    fixed: bool
    side: float  # of a square as large as its zone
    separations: Range
    terms: Range  # in the hall's `own_terms`
    ends: Range  # its ports and its legs, as the search that owns the hall numbers them
    legs: Range


class Separation(Record):
    other: int
    distance: float


class Term(Record):
    machine: int
    axis: int
    factor: float
    row: int


class Row(Record):
    """A user's constraint on several coordinates. One on a single coordinate narrows its `centres`."""

    terms: Range
    low: float
    high: float


class Hall(Record):
    extent: XY
    machine_count: int
    obstacle_count: int
    area_count: int
    machines: Annotated[Array[Machine], limits.MACHINES]
    areas: Annotated[Array[Box], 2 * limits.AREAS]  # the obstacles, and then the aisles
    separations: Annotated[Array[Separation], 2 * limits.ENTRIES]  # each from both sides
    rows: Annotated[Array[Row], limits.TERMS]
    terms: Annotated[Array[Term], limits.TERMS]  # row by row
    own_terms: Annotated[Array[Term], limits.TERMS]  # the same, machine by machine


def fill_hall(hall: Hall, instance: Instance) -> None:
    hall.extent[:] = instance.hall.length, instance.hall.width
    hall.machine_count, hall.obstacle_count = len(instance.machines), len(instance.obstacles)
    for k, machine in enumerate(instance.machines):
        _describe(hall.machines[k], machine, instance)
    for k, area in enumerate((*instance.obstacles, *instance.aisles)):
        set_box(hall.areas[k], area.box)
        hall.area_count += 1
    index = {name: k for k, name in enumerate(instance.machine)}
    rules: list[list[tuple[int, float]]] = [[] for _ in index]
    for rule in instance.separations:
        rules[index[rule.a]].append((index[rule.b], rule.distance))
        rules[index[rule.b]].append((index[rule.a], rule.distance))
    hall.machines[: len(index)]["separations"] = packed(rules, hall.separations[:])
    joint = [row for row in instance.constraints if len(row.terms) > 1]
    terms: list[list[tuple]] = [
        [(index[name], *rest, k) for name, *rest in row.terms] for k, row in enumerate(joint)
    ]
    for k, span in enumerate(packed(terms, hall.terms[:])):
        hall.rows[:][k] = span, joint[k].low, joint[k].high
    own: list[list[tuple]] = [[] for _ in index]
    for term in chain(*terms):
        own[term[0]].append(term)
    hall.machines[: len(index)]["terms"] = packed(own, hall.own_terms[:])


def packed(lists: Sequence[Sequence[Any]], into: np.ndarray) -> np.ndarray:
    """Write lists one after the other, and return the range of each."""
    stops = np.cumsum([0, *map(len, lists)])
    into[: stops[-1]] = [item for items in lists for item in items]
    return np.column_stack([stops[:-1], stops[1:]])


def set_box(box: Box, edges: geometry.Box) -> None:
    box.lo[:], box.hi[:] = edges[:2], edges[2:]


def _describe(record: Machine, machine: model.Machine, instance: Instance) -> None:
    room = instance.hall.box.between(machine.region.box) if machine.region else instance.hall.box
    low, high = np.full(2, -np.inf), np.full(2, np.inf)
    for ((name, axis, factor), *others), *bounds, _ in instance.constraints:
        if name == machine.id and not others:
            least, most = sorted(bound / factor for bound in bounds)
            low[axis], high[axis] = max(low[axis], least), min(high[axis], most)
    for k, facing in enumerate(FACINGS):
        shape, pose = record.shapes[k], model.Pose(x=0, y=0, facing=facing)
        body, zone = machine.body(pose), machine.zone(pose)
        centres = geometry.Box(*(side - offset for side, offset in zip(room, body, strict=True)))
        centres = geometry.Box(*np.maximum(centres[:2], low), *np.minimum(centres[2:], high))
        if fixed := machine.fixed:
            centres = geometry.Box(fixed.x, fixed.y, fixed.x, fixed.y)
        keep_out = machine.zone(pose, instance.conveyor.gap) if instance.conveyor else zone
        for box, edges in (shape.body, body), (shape.zone, zone), (shape.keep_out, keep_out):
            set_box(box, edges)
        set_box(shape.centres, centres)
        fits = centres.x0 <= centres.x1 + 2 * EPS and centres.y0 <= centres.y1 + 2 * EPS
        shape.allowed = fits and facing in machine.allowed_facings
    if not record.shapes[:]["allowed"].any():  # it fits nowhere, but the nearest miss needs a pose
        record.shapes[FACINGS.index(machine.allowed_facings[0])].allowed = True
    record.side, record.fixed = zone.area**0.5, machine.fixed is not None


def poses_of(instance: Instance, layout: Layout) -> np.ndarray:
    poses = layout.poses
    return np.array([(p.x, p.y, FACINGS.index(p.facing)) for p in (poses[name] for name in instance.machine)])


def poses_in(records: np.ndarray) -> np.ndarray:
    """The poses of a slice of Pose records."""
    return np.column_stack([records["at"], records["facing"]])


def drawn_poses(
    machines: np.ndarray,
    random: np.random.Generator,
    near: np.ndarray | None = None,
    centres: np.ndarray | None = None,
) -> np.ndarray:
    """Random poses for a slice of Machine records, or else those nearest to `near`, that `centres` allow."""
    shapes, every = machines["shapes"], np.arange(len(machines))
    liking = random.random(shapes.shape)
    if near is not None:
        liking[every, near[:, 2].astype(int)] = 1
    facings = (shapes["allowed"] + liking / 2).argmax(axis=1)
    box = (shapes["centres"] if centres is None else centres)[every, facings]
    anywhere = box["lo"] + np.round(random.random(box["lo"].shape) * (box["hi"] - box["lo"]), 1)
    return np.column_stack(
        [np.clip(anywhere if near is None else near[:, :2], box["lo"], box["hi"]), facings]
    )


def layout_of(instance: Instance, poses: np.ndarray) -> Layout:
    machines = (
        Position(id=name, x=x, y=y, facing=FACINGS[int(facing)])
        for name, (x, y, facing) in zip(instance.machine, poses.round(9).tolist(), strict=True)
    )
    return Layout(instance=instance.name, machines=tuple(machines))


@inline
def copy_pose(to: Pose, pose: Pose) -> None:
    to.at[0], to.at[1], to.facing = pose.at[0], pose.at[1], pose.facing


@inline
def placed(pose: Pose, box: Box, margin: float) -> Edges:
    """A box of a machine's shape in the hall, grown by a margin."""
    x, y = pose.at[0], pose.at[1]
    return x + box.lo[0] - margin, y + box.lo[1] - margin, x + box.hi[0] + margin, y + box.hi[1] + margin


@inline
def row_value(hall: Hall, row: Row) -> float:
    value = 0.0
    for k in range(row.terms[0], row.terms[1]):
        value += hall.terms[k].factor * hall.machines[hall.terms[k].machine].at[hall.terms[k].axis]
    return value


@inline
def rows_missed(hall: Hall, machine: Machine) -> float:
    """The metres by which the rows that hold a machine are missed."""
    total = 0.0
    for k in range(machine.terms[0], machine.terms[1]):
        row = hall.rows[hall.own_terms[k].row]
        value = row_value(hall, row)
        miss = max(row.low - value, value - row.high)
        total += miss if miss > EPS else 0.0
    return total


@inline
def zone_of(machine: Machine) -> Edges:
    return placed(machine, machine.shapes[machine.facing].zone, 0.0)


@inline
def body_of(machine: Machine, margin: float) -> Edges:
    return placed(machine, machine.shapes[machine.facing].body, margin)
