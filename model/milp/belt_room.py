"""The switched program, with the room that any belt needs at its two ends.

A leg is one straight between ends that face each other in line. Or else each end has a lead up to its first
unit, and from that unit a belt leaves sideways.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from hallplan.model.ends import dockable, least_lead, port_of
from hallplan.model.geometry import Box, Facing, Heading, Point, turn
from hallplan.model.legs import End
from hallplan.model.machine import Pose
from hallplan.model.milp.switched import Apart, Part, SwitchedProgram
from hallplan.model.rules import Rule, RuleSet


class _Anchor(NamedTuple):
    """A port or door, by its owner's facing."""

    owner: str | None
    points: dict[Facing, Point]
    headings: dict[Facing, Heading]


class BeltRoomProgram(SwitchedProgram):
    def __init__(
        self,
        rules: RuleSet,
        names: Sequence[str],
        elastic: Collection[Rule] = (),
        most: float = 0.0,
        start: Mapping[str, Pose] | None = None,
    ) -> None:
        instance = rules.instance
        self._ends = dict.fromkeys(end for leg in instance.legs for end in (leg.source, leg.target))
        self._served = {end.owner for end in self._ends}
        super().__init__(rules, names, elastic, most, start)
        assert instance.conveyor
        self._belt = instance.conveyor
        if self._hopeless:
            return
        self._slack *= 3  # the checker is more lenient with belts
        at = {e: self._anchor(e) for e in self._ends if e.port is None or e.owner in self._zones}
        alone, docked, partner = dockable(instance), dict[End, Any](), dict[End, str]()
        for leg in instance.legs:
            in_line: Any = 1
            if leg.source in at and leg.target in at and leg.source.owner != leg.target.owner:
                in_line = self._may_be_in_line(at[leg.source], at[leg.target])
                leads = [self._strip(at[e], self._lead(e)) for e in (leg.source, leg.target)]
                excuse = in_line + self._may_be_askew(at[leg.source], at[leg.target])
                self._waiting.append(Apart(leads[0], leads[1], self._belt.gap, None, excuse))
            if leg in alone:
                docked[leg.source] = docked[leg.target] = in_line
                partner |= {leg.source: leg.target.owner, leg.target: leg.source.owner}
        for end, anchor in at.items():
            excuse = docked.get(end, 0)
            self._waiting += self._keep_free(anchor, self._lead(end), {end.owner}, excuse)
            if end in docked:
                self._waiting += self._keep_free(
                    anchor, self._belt.min_straight, {end.owner, partner[end]}, 0
                )
            if rules.hall:
                self._leave_sideways(anchor, excuse)

    def _distinct(self, name: str, facings: Collection[Facing]) -> list[Facing]:
        return list(facings) if name in self._served else super()._distinct(name, facings)

    def _likeness(self, name: str) -> object:
        return name if name in self._served else super()._likeness(name)

    def _lead(self, end: End) -> float:
        return least_lead(self._rules.instance, end) + self._belt.width

    def _anchor(self, end: End) -> _Anchor:
        instance = self._rules.instance
        if door := instance.door.get(end.owner):
            inward = door.inward(instance.hall)
            # A door in the right or the upper wall moves with it.
            shifts = [self._growth[axis] if inward[axis] < 0 else 0.0 for axis in (0, 1)]
            x, y = (self._give(self._rules.hall) * (step < 0) for step in inward)
            self._centres[door.id], self._facings[door.id] = shifts, {"up": 1}
            self._ranges[door.id] = Box(0, 0, x, y)
            return _Anchor(door.id, {"up": (door.x, door.y)}, {"up": inward})
        machine, port, facings = instance.machine[end.owner], port_of(instance, end), self._facings[end.owner]
        points = {facing: turn((port.x, port.y), facing) for facing in facings}
        return _Anchor(end.owner, points, {facing: machine.outward(port, facing) for facing in facings})

    def _at(self, anchor: _Anchor, axis: int) -> Any:
        offsets = {facing: point[axis] for facing, point in anchor.points.items()}
        return self._centres[anchor.owner][axis] + self._by_facing(anchor.owner, offsets)

    def _heads(self, anchor: _Anchor, headings: Collection[Heading]) -> Any:
        """1 where the anchor has one of these headings."""
        return self._by_facing(anchor.owner, {f: float(h in headings) for f, h in anchor.headings.items()})

    def _strip(self, anchor: _Anchor, length: float) -> Part:
        """What a belt covers in front of its end, wherever within the play it meets it."""
        half, boxes = self._belt.width / 2 - self._belt.play, {}
        for facing, (x, y) in anchor.points.items():
            dx, dy = anchor.headings[facing]
            boxes[facing] = Box.spanning(
                (x - dy * half, y - dx * half), (x + dy * half + dx * length, y + dx * half + dy * length)
            )
        return Part(anchor.owner, boxes)

    def _keep_free(self, anchor: _Anchor, length: float, served: set[str], excuse: Any) -> Iterator[Apart]:
        strip, gap, machines = self._strip(anchor, length), self._belt.gap, self._rules.instance.machine
        self._inside_the_hall(strip, excuse)
        for name in self._names:
            if name not in served:
                barrier = self._part(name, lambda n, f: machines[n].zone(Pose(x=0, y=0, facing=f), gap))
                yield Apart(strip, barrier, 0.0, None, excuse)
        for rule in self._rules.areas:
            area = Part(None, {"up": rule.part.box})
            if rule.rule == "obstacle":
                yield Apart(strip, area, gap, rule, excuse)
            else:
                across = [(1, 0), (-1, 0)] if rule.part.long_axis else [(0, 1), (0, -1)]
                yield Apart(strip, area, 0.0, rule, excuse + self._heads(anchor, across))

    def _big(self, *anchors: _Anchor) -> float:
        """More than any distance between these anchors, or from one to a wall."""
        parts = [self._strip(anchor, self._belt.pitch) for anchor in anchors]
        places = [at for part in parts for side in range(4) for at in self._span(part, side)]
        places += self._rules.instance.hall.box
        return max(places) - min(places) + 2 * self._belt.pitch + self._most

    def _may_be_in_line(self, a: _Anchor, b: _Anchor) -> Any:
        """A binary that is 1 only where the two face each other in line."""
        belt, in_line, big = self._belt, self.model.choice.add(), self._big(a, b)
        way = [self._at(b, axis) - self._at(a, axis) for axis in (0, 1)]
        for facing, (dx, dy) in a.headings.items():
            axis, off = abs(dy), 2 - in_line - self._facings[a.owner][facing]
            self._require(self._heads(b, [(-dx, -dy)]) + off >= 1)
            self._require((dx + dy) * way[axis] + big * off >= belt.min_straight - 2 * self._slack)
            for sign in (1, -1):
                self._require(sign * way[1 - axis] - big * off <= 2 * (belt.play + self._slack))
        return in_line

    def _may_be_askew(self, a: _Anchor, b: _Anchor) -> Any:
        """A binary that is 1 only where the two do not point opposite ways. Their leads may then meet."""
        askew = self.model.choice.add()
        for facing, (dx, dy) in a.headings.items():
            self._require(askew + self._facings[a.owner][facing] + self._heads(b, [(-dx, -dy)]) <= 2)
        return askew

    def _leave_sideways(self, anchor: _Anchor, excuse: Any) -> None:
        """Between the first unit and a wall lie a straight, and then another unit, a machine or a door."""
        instance, belt, big = self._rules.instance, self._belt, self._big(anchor)
        thinnest = min(min(machine.length, machine.width) for machine in instance.machines)
        doors = {instance.door[end.owner].inward(instance.hall) for end in self._ends if end.port is None}
        ways = []
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            axis, beyond = abs(dy), 0.0 if (-dx, -dy) in doors else min(belt.width, thinnest)
            needed = belt.width / 2 + belt.min_straight + beyond - belt.play - 2 * self._slack
            room = self._at(anchor, axis)
            if dx + dy > 0:
                room = instance.hall.box[axis + 2] + self._growth[axis] - room
            ways.append(way := self.model.choice.add())
            self._require(way <= self._heads(anchor, [(dy, dx), (-dy, -dx)]))
            self._require(room + big * (1 - way) >= needed)
        self._require(sum(ways) + excuse >= 1)
