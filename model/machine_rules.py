"""The rules for machines, one function each."""

from collections import Counter
from collections.abc import Iterator

from hallplan.model.geometry import close_across, close_pairs
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout
from hallplan.model.verdict import Violation

TOLERANCE = 1.0001e-5  # half that for belts, whose coordinates may have been snapped together


def placed_once(instance: Instance, layout: Layout) -> Iterator[Violation]:
    """The part of `in-hall` that all other rules rely on."""
    counts = Counter(position.id for position in layout.machines)
    for name in instance.machine:
        if counts[name] != 1:
            yield Violation("in-hall", (name,), 1, f"{name} is placed {counts[name]} times, not once")
    for name in counts:
        if name not in instance.machine:
            yield Violation("in-hall", (name,), 1, f"{name} is placed, but is no machine of this instance")


def in_hall(instance: Instance, layout: Layout) -> Iterator[Violation]:
    for pose in layout.machines:
        body = instance.machine[pose.id].body(pose)
        if (size := body.overhang(instance.hall.box)) > TOLERANCE:
            yield Violation("in-hall", (pose.id,), size, f"{pose.id} is {size:.4g} m through the wall", body)


def no_overlap(instance: Instance, layout: Layout) -> Iterator[Violation]:
    zones = [instance.machine[pose.id].zone(pose) for pose in layout.machines]
    for i, j in close_pairs(zones, -TOLERANCE):
        a, b, size = layout.machines[i].id, layout.machines[j].id, -zones[i].apart(zones[j])
        message = f"the zones of {a} and {b} overlap by {size:.4g} m"
        yield Violation("no-overlap", (a, b), size, message, zones[i].between(zones[j]))


def free_floor(instance: Instance, layout: Layout) -> Iterator[Violation]:
    zones = [instance.machine[pose.id].zone(pose) for pose in layout.machines]
    bodies = [instance.machine[pose.id].body(pose) for pose in layout.machines]
    cases = ("zone", zones, "obstacle", instance.obstacles), ("body", bodies, "aisle", instance.aisles)
    for part, boxes, kind, areas in cases:
        for i, j in close_across(boxes, [area.box for area in areas], -TOLERANCE):
            name, area = layout.machines[i].id, areas[j]
            size = -boxes[i].apart(area.box)
            message = f"the {part} of {name} is {size:.4g} m inside {kind} {area.id}"
            yield Violation("free-floor", (name, area.id), size, message, boxes[i].between(area.box))


def pinned(instance: Instance, layout: Layout) -> Iterator[Violation]:
    for pose in layout.machines:
        machine = instance.machine[pose.id]
        body, fixed = machine.body(pose), machine.fixed
        faults = []
        if pose.facing not in machine.facings or pose.facing not in machine.allowed_facings:
            faults.append((1.0, f"may not face {pose.facing}"))
        if fixed and (size := max(abs(fixed.x - pose.x), abs(fixed.y - pose.y))) > TOLERANCE:
            faults.append((size, f"is {size:.4g} m from where it is fixed"))
        if machine.region and (size := body.overhang(machine.region.box)) > TOLERANCE:
            faults.append((size, f"is {size:.4g} m outside its region"))
        for size, fault in faults:
            yield Violation("pinned", (pose.id,), size, f"{pose.id} {fault}", body)


def separation(instance: Instance, layout: Layout) -> Iterator[Violation]:
    poses = layout.poses
    for rule in instance.separations:
        a, b = (instance.machine[name].body(poses[name]) for name in (rule.a, rule.b))
        if (size := rule.distance - a.apart(b)) > TOLERANCE:
            message = f"{rule.a} and {rule.b} are {size:.4g} m short of being {rule.distance:g} m apart"
            yield Violation("separation", (rule.a, rule.b), size, message, a.between(b))


def own_constraint(instance: Instance, layout: Layout) -> Iterator[Violation]:
    poses = layout.poses
    for row in instance.constraints:
        value = row.value(poses)
        if (size := max(row.low - value, value - row.high)) > TOLERANCE:
            names = tuple(dict.fromkeys(name for name, _, _ in row.terms))
            body = instance.machine[names[0]].body(poses[names[0]])
            yield Violation("own-constraint", names, size, f"{row.text} is missed by {size:.4g} m", body)


MACHINE_RULES = (in_hall, no_overlap, free_floor, pinned, separation, own_constraint)
