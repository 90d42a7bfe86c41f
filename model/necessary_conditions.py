"""Necessary conditions for feasibility, tested before any search.

Every test here is sound: it never refuses an instance that has a valid layout.
"""

from collections.abc import Iterator
from itertools import chain

from hallplan.model.errors import Problem
from hallplan.model.geometry import Box, close_pairs
from hallplan.model.instance import Area, Instance
from hallplan.model.layout import Layout, Position
from hallplan.model.machine import Machine, Pose
from hallplan.model.machine_rules import free_floor, in_hall, no_overlap, pinned
from hallplan.model.messages import capped
from hallplan.model.port_conditions import SLACK, end_problems


def infeasibilities(instance: Instance) -> list[Problem]:
    """Reasons why no layout of this instance can be valid. An empty list promises nothing."""
    positions = (Position(id=m.id, **m.fixed.to_dict()) for m in instance.machines if m.fixed)
    fixed = Layout(machines=tuple(positions))
    return capped(
        chain(
            _too_large(instance),
            too_full(instance),
            _fixed_clashes(instance, fixed),
            _separations(instance),
            end_problems(instance, fixed),
        )
    )


def _room(instance: Instance, machine: Machine) -> Box:
    """Where a machine's body must lie."""
    if machine.fixed:
        return machine.body(machine.fixed)
    return _clipped(machine.region.box, instance.hall.box) if machine.region else instance.hall.box


def _clipped(box: Box, to: Box) -> Box:
    return Box(max(box.x0, to.x0), max(box.y0, to.y0), min(box.x1, to.x1), min(box.y1, to.y1))


def _sizes(machine: Machine) -> list[tuple[float, float]]:
    bodies = (machine.body(Pose(x=0.0, y=0.0, facing=facing)) for facing in machine.allowed_facings)
    return [(2 * body.x1, 2 * body.y1) for body in bodies]


def _too_large(instance: Instance) -> Iterator[Problem]:
    for i, m in enumerate(instance.machines):
        rooms = {"the hall": instance.hall.box, "the part of its region in the hall": _room(instance, m)}
        for name, room in rooms.items():
            length, width = max(room.x1 - room.x0, 0), max(room.y1 - room.y0, 0)
            if not any(x <= length + 2 * SLACK and y <= width + 2 * SLACK for x, y in _sizes(m)):
                message = (
                    f"machine {m.id!r} ({m.length:g} × {m.width:g} m) is larger than {name} "
                    f"({length:g} × {width:g} m) in every facing it may take; check the sizes and their unit"
                )
                yield Problem(message, ("machines", i))
                break


def too_full(instance: Instance) -> Iterator[Problem]:
    """Clearances may pass the wall. So cut them down to some depth, and grow the hall by as much."""
    hall = instance.hall.box
    depths = sorted({0.0} | {side for m in instance.machines for side in m.clearance.to_dict().values()})
    built = _least_cover(instance.obstacles, hall)
    closed = max(built, _least_cover(instance.obstacles + instance.aisles, hall))
    for depth in depths[:: len(depths) // 20 + 1]:
        needed = sum(_zone_area(machine, depth) for machine in instance.machines)
        floor = hall.grown(depth + SLACK).area - (built if depth else closed)
        if needed > floor:
            what = "zones (bodies and clearances)" if depth else "bodies"
            beyond = " even with the clearances that may pass the walls" if depth else ""
            message = (
                f"the machines' {what} need an area of at least {needed:,.1f} m², but only {floor:,.1f} m² "
                f"are free{beyond}; enlarge the hall, or take out machines or clearance"
            )
            yield Problem(message, ("hall",))
            return


def _zone_area(machine: Machine, depth: float) -> float:
    c = machine.clearance
    length = machine.length + min(c.left, depth) + min(c.right, depth)
    width = machine.width + min(c.up, depth) + min(c.down, depth)
    return max(length - 2 * SLACK, 0) * max(width - 2 * SLACK, 0)


def _least_cover(areas: tuple[Area, ...], hall: Box) -> float:
    """No more than the floor that these areas cover: their sum, less every pair's overlap."""
    boxes = [_clipped(area.box, hall) for area in areas if area.box.apart(hall) < 0]
    total = sum(box.area for box in boxes)
    for i, j in close_pairs(boxes, 0.0):
        total -= boxes[i].between(boxes[j]).area
        if total <= 0:
            break
    return max([total, *(box.area for box in boxes)])


def _fixed_clashes(instance: Instance, fixed: Layout) -> Iterator[Problem]:
    index = {machine.id: i for i, machine in enumerate(instance.machines)}
    for rule in (in_hall, no_overlap, free_floor, pinned):
        for violation in rule(instance, fixed):
            message = f"as fixed, {violation.message}; correct the fixed position or set the machine free"
            yield Problem(message, ("machines", index[violation.objects[0]], "fixed"))


def _separations(instance: Instance) -> Iterator[Problem]:
    innermost = {}  # the least x1 and y1 that a body can have, and the greatest x0 and y0
    for name in {name for rule in instance.separations for name in (rule.a, rule.b)}:
        room = _room(instance, instance.machine[name])
        x, y = map(min, zip(*_sizes(instance.machine[name]), strict=True))
        innermost[name] = Box(room.x1 - x, room.y1 - y, room.x0 + x, room.y0 + y)
    for i, rule in enumerate(instance.separations):
        if (most := innermost[rule.a].apart(innermost[rule.b])) < rule.distance - 3 * SLACK:
            message = (
                f"{rule.a!r} and {rule.b!r} can be at most {max(most, 0):g} m apart, not {rule.distance:g} m;"
                " shorten the separation or give them more room"
            )
            yield Problem(message, ("separations", i))
