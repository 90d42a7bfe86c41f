"""The ends of legs: where they lie on their machines, and the belt that each needs."""

from collections import Counter

from hallplan.model.geometry import Point
from hallplan.model.instance import Instance
from hallplan.model.legs import End, Leg
from hallplan.model.machine import Port


def port_of(instance: Instance, end: End) -> Port:
    return next(port for port in instance.machine[end.owner].all_ports if port.id == end.port)


def offset_of(instance: Instance, end: End) -> Point:
    """The point of the upright machine from which a leg is measured."""
    if instance.by_centres:
        return 0.0, 0.0
    port = port_of(instance, end)
    return port.x, port.y


def pinned_point(instance: Instance, end: End) -> Point | None:
    """Where a door, or a fixed machine's port, lies."""
    if door := instance.door.get(end.owner):
        return door.x, door.y
    fixed = instance.machine[end.owner].fixed
    return fixed.locate(offset_of(instance, end)) if fixed else None


def play_of(instance: Instance) -> float:
    return instance.conveyor.play if instance.conveyor else 0.0


def clearance_at(instance: Instance, end: End) -> float:
    """The clearance on a port's side of its machine. A door has none."""
    if end.port is None:
        return 0.0
    machine = instance.machine[end.owner]
    return float(getattr(machine.clearance, machine.side_of(port_of(instance, end))))


def least_lead(instance: Instance, end: End) -> float:
    """The least straight between an end and a unit, which stands outside the machine's zone."""
    belt = instance.conveyor
    assert belt
    return max(belt.min_straight, clearance_at(instance, end), belt.gap if end.port else 0.0)


def least_direct(instance: Instance, leg: Leg) -> float:
    """The least length of one piece from end to end. Between two machines, it spans both clearances."""
    belt, ends = instance.conveyor, (leg.source, leg.target)
    assert belt
    for end in ends:
        if end.port is None:  # a clearance may pass the wall
            return belt.min_straight
        machine, port = instance.machine[end.owner], port_of(instance, end)
        if max(machine.length / 2 - abs(port.x), machine.width / 2 - abs(port.y)) <= belt.play:
            return belt.min_straight  # met beside its corner, the machine need not face the other
    return max(belt.min_straight, sum(clearance_at(instance, end) for end in ends))


def dockable(instance: Instance) -> set[Leg]:
    """The legs that can be one piece without a unit, since they have both ends to themselves."""
    uses = Counter(end for leg in instance.legs for end in (leg.source, leg.target))
    return {
        leg
        for leg in instance.legs
        if uses[leg.source] == uses[leg.target] == 1 and leg.source.owner != leg.target.owner
    }
