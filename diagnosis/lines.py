"""Straight lines of machines between two ends that cannot move, and what keeps one from being built."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from hallplan.diagnosis.loosening import with_hall
from hallplan.diagnosis.wording import length, listed
from hallplan.model import End, Instance, Layout, Leg, Pose, Position
from hallplan.model.ends import least_direct, least_lead, port_of
from hallplan.model.geometry import FACINGS, TOLERANCE, Box, turn
from hallplan.model.layout import terminals


class Line(NamedTuple):
    """Its ends face each other, `room` apart. Built straight, it `needs` so much and ends `offset` aside."""

    legs: tuple[Leg, ...]
    room: float
    needs: float
    offset: float  # from where it would end to its last end, along the other axis
    axis: int
    where: Box

    @property
    def ends(self) -> tuple[End, End]:
        return self.legs[0].source, self.legs[-1].target

    @property
    def machines(self) -> list[str]:
        return [leg.target.owner for leg in self.legs[:-1]]

    @property
    def too_long(self) -> bool:
        return self.needs > self.room + TOLERANCE


def faulty_lines(instance: Instance, poses: Mapping[str, Pose]) -> Iterator[Line]:
    """The lines that are too long, or out of line by less than one jog. The machines in `poses` stay."""
    if not (belt := instance.conveyor):
        return
    staying = tuple(Position(id=name, x=p.x, y=p.y, facing=p.facing) for name, p in poses.items())
    at = terminals(instance, Layout(machines=staying))
    for first in (leg for leg in instance.legs if leg.source in at):
        start, (dx, dy) = at[first.source]
        axis, legs, depth, aside = abs(dy), [first], 0.0, 0.0
        while legs[-1].target not in at and len(legs) <= len(instance.machines):
            machine, inlet = instance.machine[legs[-1].target.owner], port_of(instance, legs[-1].target)
            facing = next(f for f in FACINGS if machine.outward(inlet, f) == (-dx, -dy))
            onward = [leg for leg in instance.legs if leg.source.owner == machine.id]
            if len(onward) != 1 or machine.outward(outlet := port_of(instance, onward[0].source), facing) != (
                dx,
                dy,
            ):
                break
            through = turn((outlet.x - inlet.x, outlet.y - inlet.y), facing)
            legs, depth, aside = legs + onward, depth + abs(through[axis]), aside + through[1 - axis]
        if (last := at.get(legs[-1].target)) and last.outward == (-dx, -dy):
            room = (last.point[axis] - start[axis]) * (dx + dy)
            needs = depth + sum(least_direct(instance, leg) for leg in legs)
            offset = last.point[1 - axis] - start[1 - axis] - aside
            line = Line(tuple(legs), room, needs, offset, axis, Box.spanning(start, last.point))
            askew = abs(offset) > 2 * belt.play * len(legs) + TOLERANCE
            if room > 0 and abs(offset) < belt.pitch and (askew or line.too_long):
                yield line


def cramped_lines(instance: Instance) -> list[Line]:
    """The faulty lines between doors and fixed machines that have no room for a jog."""
    fixed = {machine.id: machine.fixed for machine in instance.machines if machine.fixed}
    return [line for line in faulty_lines(instance, fixed) if lacks_room(instance, line)]


def jog_length(instance: Instance, leg: Leg) -> float:
    """Between ports that are out of line by less than a pitch, a belt steps aside and back: four turns."""
    assert instance.conveyor
    leads = least_lead(instance, leg.source) + least_lead(instance, leg.target)
    return leads + instance.conveyor.width + instance.conveyor.pitch


def lacks_room(instance: Instance, line: Line) -> bool:
    """Whether the line can hardly do otherwise than run straight. This is a judgement, and no proof."""
    assert instance.conveyor
    if not line.machines:
        return _length_with_jog(instance, line) > line.room or max(_beside(instance, line)) < _width(instance)
    if line.too_long:
        widest = max(min(m.length, m.width) for m in map(instance.machine.__getitem__, line.machines))
        return sum(_beside(instance, line)) < 2 * (widest + instance.conveyor.pitch)  # no second row fits
    return max(_beside(instance, line)) < _width(instance)


def _length_with_jog(instance: Instance, line: Line) -> float:
    return line.needs + min(jog_length(instance, leg) - least_direct(instance, leg) for leg in line.legs)


def _width(instance: Instance) -> float:
    assert instance.conveyor
    return instance.conveyor.pitch + instance.conveyor.width / 2


def _beside(instance: Instance, line: Line) -> tuple[float, float]:
    """The free floor on either side, up to the walls or to an obstacle that runs along most of the line."""
    axis, across, where = line.axis, 1 - line.axis, line.where
    middle = where.centre[across]
    below, above = middle, instance.hall.box[across + 2] - middle
    for box in (area.box for area in instance.obstacles):
        if min(box[axis + 2], where[axis + 2]) - max(box[axis], where[axis]) > line.room / 2:
            below = min(below, middle - box[across + 2]) if box[across + 2] <= middle else below
            above = min(above, box[across] - middle) if box[across] >= middle else above
    return below, above


def describe(instance: Instance, line: Line) -> str:
    (a, b), beside = (str(end) if end.port else f"door {end}" for end in line.ends), _beside(instance, line)
    if line.too_long:
        what = f"The line of {listed(line.machines)}" if line.machines else "The belt"
        corridor = f" for its corridor, which is {length(sum(beside))} wide" if line.machines else ""
        return (
            f"{what} needs {length(line.needs)} from {a} to {b}, which are {length(line.room)} apart: "
            f"it is {length(line.needs - line.room)} too long{corridor}."
        )
    text = f"{a} and {b} face each other, but are {length(abs(line.offset))} out of line. A jog needs "
    if max(beside) < _width(instance):
        return text + f"{length(_width(instance))} to one side, and there is {length(round(max(beside), 2))}."
    return (
        text + f"{length(_length_with_jog(instance, line))} between them, and there is {length(line.room)}."
    )


def straightened(instance: Instance, line: Line) -> Iterator[Instance]:
    """The instance with a hall that is long enough; or with a door moved into line, or with enough play."""
    belt, doors = instance.conveyor, [instance.door[end.owner] for end in line.ends if end.port is None]
    if line.too_long and any(min(door.inward(instance.hall)) < 0 for door in doors):
        sides = list(instance.hall.box[2:])
        sides[line.axis] = round(sides[line.axis] + line.needs - line.room, 9)
        yield with_hall(instance, *sides)
    if line.too_long or not belt:
        return
    for end, shift in zip(line.ends[::-1], (-line.offset, line.offset), strict=True):
        if door := instance.door.get(end.owner):
            key = "yx"[line.axis]
            moved = door.replace(**{key: round(getattr(door, key) + shift, 9)})
            yield instance.replace(doors=[moved if other is door else other for other in instance.doors])
            break
    if (play := round(abs(line.offset) / 2, 9)) <= belt.width / 4:
        yield instance.replace(conveyor=belt.replace(play=play))
