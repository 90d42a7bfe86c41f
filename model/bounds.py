"""A lower bound on the handling cost that holds for every valid layout."""

from hallplan.model.geometry import Point, manhattan
from hallplan.model.instance import Instance
from hallplan.model.legs import End, Leg
from hallplan.model.machine import Machine, Port


def handling_bound(instance: Instance) -> float:
    """The sum over legs of amount × the least length that the leg can have, each taken by itself."""
    return sum(leg.amount * least_length(instance, leg) for leg in instance.legs)


def least_length(instance: Instance, leg: Leg) -> float:
    """No valid layout makes this leg shorter."""
    ends = leg.source, leg.target
    belt, lengths = instance.conveyor, [0.0]
    source, target = (_pinned_point(instance, end) for end in ends)
    if source and target:
        lengths.append(manhattan(source, target))
    machines = [instance.machine[end.owner] for end in ends if end.port is not None]
    offsets = [offset_of(instance, end) for end in ends if end.port is not None]
    if leg.source.owner == leg.target.owner:
        lengths.append(manhattan(*offsets))
    elif len(machines) == 2:
        pair = {leg.source.owner, leg.target.owner}
        lengths.append(sum(_depth(m, at, zone=True) for m, at in zip(machines, offsets, strict=True)))
        inside = sum(_depth(m, at, zone=False) for m, at in zip(machines, offsets, strict=True))
        lengths += [rule.distance + inside for rule in instance.separations if {rule.a, rule.b} == pair]
    return max(belt.min_straight, max(lengths) - 2 * belt.play) if belt else max(lengths)


def port_of(instance: Instance, end: End) -> Port:
    return next(port for port in instance.machine[end.owner].all_ports if port.id == end.port)


def offset_of(instance: Instance, end: End) -> Point:
    """The point of the upright machine from which a leg is measured."""
    if instance.by_centres:
        return 0.0, 0.0
    port = port_of(instance, end)
    return port.x, port.y


def _pinned_point(instance: Instance, end: End) -> Point | None:
    if door := instance.door.get(end.owner):
        return door.x, door.y
    fixed = instance.machine[end.owner].fixed
    return fixed.locate(offset_of(instance, end)) if fixed else None


def _depth(machine: Machine, offset: Point, zone: bool) -> float:
    """How far a point lies inside the machine's zone or body."""
    (x, y), c, dx, dy = offset, machine.clearance, machine.length / 2, machine.width / 2
    sides = (dx + x, c.left), (dx - x, c.right), (dy + y, c.down), (dy - y, c.up)
    return min(inside + zone * clearance for inside, clearance in sides)
