"""An instance as rectangles that move with machines, and the rules as groups of them to keep apart."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hallplan.model.ends import offset_of, port_of
from hallplan.model.errors import InputError, Problem, suggestion
from hallplan.model.geometry import FACINGS, Box, turn
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout, Position
from hallplan.model.legs import End, Leg
from hallplan.model.machine import Pose
from hallplan.model.machine_rules import placed_once
from hallplan.model.milp.pairs import SLACK, Group

_ORIGIN = [Pose(x=0, y=0, facing=facing) for facing in FACINGS]
_NOISE = 1e-8


class Poses(NamedTuple):
    """A row for each machine, and a last one of zeros for the ground, which owns all that is no machine."""

    centres: np.ndarray
    facings: np.ndarray


class Anchor(NamedTuple):
    """A used port or door. Offsets and headings have a row for each facing of the owner."""

    owner: int
    offsets: np.ndarray
    headings: np.ndarray
    lead: float  # the least straight before a unit


class Row(NamedTuple):
    """`low` ≤ Σ factor × coordinate ≤ `high`. A term is a machine's number, an axis and a factor."""

    terms: list[tuple[int, int, float]]
    low: float
    high: float

    def value(self, centres: Any) -> Any:
        """The sum, for numbers or for Pyomo's variables."""
        return sum(factor * centres[i][axis] for i, axis, factor in self.terms)

    def less(self, value: float) -> "Row":
        """The same row on the shifts from a place where it has this value."""
        return Row(self.terms, self.low - value, self.high - value)


class Shapes:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.ground = instance, len(instance.machines)
        self.index = {machine.id: i for i, machine in enumerate(instance.machines)}
        self._owners: list[int] = []
        self._extents: list[Sequence[Box]] = []
        belt, machines = instance.conveyor, list(enumerate(instance.machines))
        self.gap, self.play = (belt.gap, belt.play) if belt else (0.0, 0.0)
        self.zones = self._add((i, [m.zone(pose) for pose in _ORIGIN]) for i, m in machines)
        self.bodies = self._add((i, [m.body(pose) for pose in _ORIGIN]) for i, m in machines)
        self.keep_outs = self._add((i, [m.zone(pose, self.gap) for pose in _ORIGIN]) for i, m in machines)
        self.obstacles = self._add((self.ground, [area.box] * 4) for area in instance.obstacles)
        self.aisles = self._add((self.ground, [area.box] * 4) for area in instance.aisles)
        self.walls = self._add((self.ground, [wall] * 4) for wall in _walls(instance.hall.box))
        uses = Counter(end for leg in instance.legs for end in (leg.source, leg.target))
        self.anchors = {end: self._anchor(end) for end in uses}
        width, anchors = (belt.width, list(self.anchors.values())) if belt else (0.0, [])
        self.leads = self._add((a.owner, _strips(a, a.lead + width, width)) for a in anchors)
        self.straights = self._add((a.owner, _strips(a, a.lead, width)) for a in anchors)
        self.lead_of = dict(zip(self.anchors, self.leads.tolist(), strict=False))
        self.dockable = [  # legs that can be one piece from end to end, without a unit
            leg
            for leg in instance.legs
            if belt and uses[leg.source] == uses[leg.target] == 1 and leg.source.owner != leg.target.owner
        ]
        self.movable = np.array([not machine.fixed for machine in instance.machines] + [False])
        self.owners, self.extents = np.array(self._owners), np.array(self._extents, float)
        self.own_rows = [
            Row([(self.index[name], axis, factor) for name, axis, factor in row.terms], row.low, row.high)
            for row in instance.constraints
        ]
        self.joint_rows = [row for row in self.own_rows if len(row.terms) > 1]  # the others are in the ranges
        self.low, self.high = self._ranges()
        allowed = [[f in m.allowed_facings and f in m.facings for f in FACINGS] for m in instance.machines]
        self.fits = np.array(allowed) & (self.low <= self.high + SLACK).all(axis=2)

    def boxes(self, poses: Poses) -> np.ndarray:
        """Where every rectangle lies."""
        extents = self.extents[np.arange(len(self.owners)), poses.facings[self.owners]]
        return extents + np.tile(poses.centres, 2)[self.owners]

    def numbers(self, names: Iterable[str]) -> list[int]:
        try:
            return [self.index[name] for name in names]
        except KeyError as error:
            raise InputError(
                f"no machine is called {error}{suggestion(str(error.args[0]), self.index)}"
            ) from None

    def poses(self, layout: Layout) -> Poses:
        if problems := [Problem(violation.message) for violation in placed_once(self.instance, layout)]:
            raise InputError(problems)
        by_id = layout.poses
        given = [by_id[name] for name in self.index]
        centres = np.array([*((p.x, p.y) for p in given), (0.0, 0.0)])
        return Poses(centres, np.array([*(FACINGS.index(p.facing) for p in given), 0]))

    def layout(self, poses: Poses, start: Poses | None = None) -> Layout:
        """Coordinates are rounded, but those that have not really moved from `start` stay exactly."""
        centres = poses.centres.round(9) + 0.0
        if start:
            centres = np.where(np.abs(poses.centres - start.centres) < _NOISE, start.centres, centres)
        rows = zip(self.index, centres.tolist(), poses.facings.tolist(), strict=False)
        machines = tuple(Position(id=name, x=x, y=y, facing=FACINGS[f]) for name, (x, y), f in rows)
        return Layout(instance=self.instance.name, machines=machines)

    def machine_groups(self, room: float = 0.0) -> list[Group]:
        """The rules between machines and the floor, with `room` between zones."""
        groups = [
            Group("no_overlap", self.zones, self.zones, room, np.less),
            Group("free_floor", self.zones, self.obstacles),
            Group("free_floor", self.bodies, self.aisles),
        ]
        for rule in self.instance.separations:
            a, b = (self.bodies[[self.index[name]]] for name in (rule.a, rule.b))
            groups.append(Group("separation", a, b, rule.distance))
        return [group for group in groups if len(group.second)]

    def lead_groups(self) -> list[Group]:
        """What keeps the ports' leads free."""
        partner = np.full(len(self.owners), -1)
        for leg in self.dockable:
            for end, other in ((leg.source, leg.target), (leg.target, leg.source)):
                partner[self.lead_of[end] + len(self.leads)] = self.anchors[other].owner

        def foreign(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            return self.owners[a] != self.owners[b]

        def third(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            return foreign(a, b) & (partner[a] != self.owners[b])

        groups = [
            Group("leads", self.leads, np.concatenate((self.keep_outs, self.walls)), 0.0, foreign),
            Group("leads", self.leads, self.straights, 0.0, foreign),
            Group("leads", self.leads, self.obstacles, self.gap, foreign),
            Group("leads", np.flatnonzero(partner >= 0), self.keep_outs, 0.0, third),
        ]
        return [group for group in groups if len(group.first) and len(group.second)]

    def room_group(self, room: float, docked: Iterable[Leg]) -> Group:
        """What keeps `room` between zones, but for those that a docked leg joins."""
        joined = np.zeros((self.ground + 1,) * 2, bool)
        for leg in docked:
            a, b = self.anchors[leg.source].owner, self.anchors[leg.target].owner
            joined[a, b] = joined[b, a] = True
        return Group("leads", self.zones, self.zones, room, lambda a, b: (a < b) & ~joined[a, b])

    def _add(self, shapes: Iterable[tuple[int, Sequence[Box]]]) -> np.ndarray:
        first = len(self._owners)
        for owner, extents in shapes:
            self._owners.append(owner)
            self._extents.append(extents)
        return np.arange(first, len(self._owners))

    def _anchor(self, end: End) -> Anchor:
        instance = self.instance
        least = instance.conveyor.min_straight if instance.conveyor else 0.0
        if door := instance.door.get(end.owner):
            inward = door.inward(instance.hall)
            return Anchor(self.ground, np.array([(door.x, door.y)] * 4), np.array([inward] * 4), least)
        machine, port = instance.machine[end.owner], port_of(instance, end)
        offsets = np.array([turn(offset_of(instance, end), facing) for facing in FACINGS])
        headings = np.array([machine.outward(port, facing) for facing in FACINGS])
        lead = max(least, self.gap, getattr(machine.clearance, machine.side_of(port)))
        return Anchor(self.index[end.owner], offsets, headings, lead)

    def _ranges(self) -> tuple[np.ndarray, np.ndarray]:
        """Where `in-hall`, `pinned` and own rows let each centre lie, by machine, facing and axis."""
        machines, hall, bodies = self.instance.machines, self.instance.hall.box, self.extents[self.bodies]
        regions = np.array([m.region.box if m.region else hall for m in machines])[:, None]
        low = np.maximum(regions[..., :2], hall[:2]) - bodies[..., :2]
        high = np.minimum(regions[..., 2:], hall[2:]) - bodies[..., 2:]
        for (i, axis, sign), row in ((row.terms[0], row) for row in self.own_rows if len(row.terms) == 1):
            least, most = (row.low, row.high) if sign > 0 else (-row.high, -row.low)
            low[i, :, axis] = np.maximum(low[i, :, axis], least)
            high[i, :, axis] = np.minimum(high[i, :, axis], most)
        for i, machine in enumerate(machines):
            if fixed := machine.fixed:
                spot = np.array((fixed.x, fixed.y))
                inside = ((low[i] - 10 * SLACK <= spot) & (spot <= high[i] + 10 * SLACK)).all(axis=1)
                low[i], high[i] = spot, np.where(inside[:, None], spot, -math.inf)
        return low, high


_recent = deque[Shapes](maxlen=4)


def shapes_of(instance: Instance) -> Shapes:
    """The shapes of an instance, built once for a run's many programs. They are shared, so change nothing."""
    shapes = next((known for known in tuple(_recent) if known.instance is instance), None)
    if shapes is None:
        _recent.append(shapes := Shapes(instance))
    return shapes


def _walls(hall: Box) -> list[Box]:
    """Four slabs around the hall, too thick to get behind."""
    far = hall.grown(10 * (hall.x1 + hall.y1))
    return [far._replace(x1=0), far._replace(y1=0), far._replace(x0=hall.x1), far._replace(y0=hall.y1)]


def _strips(anchor: Anchor, length: float, width: float) -> list[Box]:
    """A belt that leaves a port, for each facing."""
    across = anchor.headings[:, ::-1] * width / 2
    near, far = anchor.offsets - across, anchor.offsets + anchor.headings * length + across
    return [Box.spanning(p, q) for p, q in zip(near.tolist(), far.tolist(), strict=True)]
