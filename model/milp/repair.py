"""Repair: the least total movement that keeps the rules for machines."""

import math
from collections.abc import Collection
from enum import Enum
from typing import NamedTuple, Self

import numpy as np
from pyomo.core import Objective, quicksum

from hallplan.model.checker import check, machine_violations
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout
from hallplan.model.milp.docking import DockingProgram, docks
from hallplan.model.milp.elastic import ElasticProgram
from hallplan.model.milp.limit import Clock, Limit, Outcome
from hallplan.model.milp.pairs import HOLDS
from hallplan.model.milp.shapes import Poses, Shapes, shapes_of

_PATIENCE_ROOM, _PATIENCE_LEADS, _PATIENCE_RULES = 4, 15, 25  # LPs without progress before each is given up
_NODES = 200  # for each MILP but the last
_MOST_MACHINES = 40  # with more, a MILP on all pairs finds nothing, and pairs join as they clash


class Status(Enum):
    REPAIRED = "repaired"
    OUT_OF_TIME = "out of time"
    IMPOSSIBLE = "impossible"  # proven, by the rules for machines alone
    FAILED = "failed"  # the solver gave an error or a wrong answer; nothing is proven


_WITHOUT_LAYOUT = {"infeasible": Status.IMPOSSIBLE, "unknown": Status.OUT_OF_TIME}


class _Repair(NamedTuple):
    status: Status
    layout: Layout | None
    moved: float


class Repair(_Repair):
    """`moved` is the sum of the Manhattan distances that the machines moved.

    `branched` says that the LPs did not suffice, and branch and bound ran. It is not part of the tuple.
    """

    branched: bool = False

    def __new__(
        cls, status: Status, layout: Layout | None = None, moved: float = 0.0, branched: bool = False
    ) -> Self:
        repair = super().__new__(cls, status, layout, moved)
        repair.branched = branched
        return repair


class _Movement(DockingProgram):
    """The least movement from `start`. The pairs to keep apart are yet to be added."""

    def __init__(self, shapes: Shapes, start: Poses, room: float | None, turning: bool) -> None:
        """With `room` None, the rules stand alone; else the leads are kept free too."""
        options = {
            i: np.flatnonzero(fits).tolist() if turning and fits.any() else [int(start.facings[i])]
            for i, fits in enumerate(shapes.fits)
        }
        super().__init__(shapes, start, options, [])
        if not shapes.fits.any(axis=1).all():
            self._require("in_hall", False)
        self._groups = shapes.machine_groups()
        if room is not None:
            self._add_wishes(room)
        model, terms = self.model, []
        for i, machine in enumerate(shapes.instance.machines):
            for variable, origin in zip(self._centres[i], start.centres[i].tolist(), strict=True):
                forth, back = model.length.add(), model.length.add()
                model.measures.add(variable - forth + back == origin)
                terms += [forth, back]
            if len(options[i]) > 1:
                turned = np.arange(4) != start.facings[i]
                terms.append(self._by_facing(i, turned * (machine.length + machine.width) / 2))
        model.movement = Objective(expr=quicksum(terms))

    def _add_wishes(self, room: float) -> None:
        shapes, belt = self._shapes, self._shapes.instance.conveyor
        self._groups += shapes.lead_groups()
        for leg in shapes.dockable:
            if self._moves(shapes.anchors[leg.source].owner) or self._moves(shapes.anchors[leg.target].owner):
                self._may_dock(leg)
        if room:
            self._groups.append(
                shapes.room_group(room, docks(shapes, self._start, belt.width / 2) if belt else ())
            )

    def by_branching(self, clock: Clock, all_pairs: bool) -> Outcome:
        """MILPs with binaries for the pairs that clash, or from the outset for all pairs of zones."""
        boxes = self._shapes.boxes(self._start)
        if all_pairs and self._shapes.ground <= _MOST_MACHINES:
            self._include(pair for pair in self._missing(boxes, math.inf) if pair.rule != "leads")
        self._include(self._missing(boxes))
        return self._settle(clock, rounds=30 if all_pairs else 6, gap=0.05)


class RepairProgram(_Movement):
    """The whole repair MILP: all pairs, all facings. With `leads`, each used port keeps room for its belt."""

    def __init__(self, instance: Instance, layout: Layout, leads: bool = True, room: float = 0.0) -> None:
        shapes = shapes_of(instance)
        super().__init__(shapes, shapes.poses(layout), room if leads else None, turning=True)
        self._include_all()
        self._suggest(self._start)

    def by_sides(self, clock: Clock, patience: int) -> bool:
        """`solve` on a running clock, which earlier programs call. All sides are in the model already."""
        return self.solve(clock.part(1.0).limit).solved


class Repairer:
    """Repairs layouts of one instance. Threads may share it."""

    def __init__(self, instance: Instance) -> None:
        self._shapes = shapes = shapes_of(instance)
        self._impossible = not shapes.fits.any(axis=1).all() or _overfull(shapes)

    def repair(
        self,
        layout: Layout,
        limit: Limit = Limit(),  # noqa: B008
        room: float = 0.0,
        taken: Collection[str] | None = None,
    ) -> Repair:
        """Positions that keep the rules, without conveyors; a valid layout comes back as it is.

        `room` between zones and the ports' leads are wishes, given up in that order. Where the machines
        `taken` come from one valid layout and the rest from another, they are wished only between the two.
        """
        shapes, clock, instance = self._shapes, Clock(limit), self._shapes.instance
        given = shapes.poses(layout)
        mask = None if taken is None else np.isin(np.arange(shapes.ground + 1), shapes.numbers(taken))
        may_be_valid = (
            not machine_violations(instance, layout) if layout.conveyors else not (room or len(shapes.leads))
        )
        if may_be_valid and check(instance, layout).valid:
            return Repair(Status.REPAIRED, layout)
        if self._impossible:
            return Repair(Status.IMPOSSIBLE)
        start = self._turned_to_fit(given)
        wishes = [(room, _PATIENCE_ROOM)] * (room > 0) + [(0.0, _PATIENCE_LEADS)] * (len(shapes.leads) > 0)
        for wish, patience in wishes:
            if poses := ElasticProgram(shapes, start, wish, mask).solve(clock.part(0.5), patience):
                return self._repair(poses, given, branched=False)
        poses = ElasticProgram(shapes, start, None).solve(clock.part(0.5), _PATIENCE_RULES)
        branched = not poses and not clock.over
        if branched:
            poses, _ = self._branch(
                _Movement(shapes, start, None, turning=False), clock.part(0.3, _NODES), False
            )
        if not poses:
            if clock.over:
                return Repair(Status.OUT_OF_TIME, branched=branched)
            poses, outcome = self._branch(_Movement(shapes, start, None, turning=True), clock, all_pairs=True)
            if not poses:
                return Repair(_WITHOUT_LAYOUT.get(outcome.status, Status.FAILED), branched=True)
        if len(shapes.leads) and shapes.ground <= _MOST_MACHINES and not clock.over:
            branched, program = True, _Movement(shapes, start, 0.0, turning=True)
            poses = self._branch(program, clock.part(1.0, _NODES), all_pairs=False)[0] or poses
        return self._repair(poses, given, branched)

    def _turned_to_fit(self, given: Poses) -> Poses:
        """Each machine with the nearest facing that it may have, and in its range."""
        shapes, facings = self._shapes, given.facings.tolist()
        for i, fits in enumerate(shapes.fits.tolist()):
            facings[i] = next(f for turn in (0, 1, 3, 2) if fits[f := (facings[i] + turn) % 4])
        centres, rows = given.centres.copy(), (np.arange(shapes.ground), facings[:-1])
        inside = np.clip(centres[:-1], shapes.low[rows], shapes.high[rows])
        centres[:-1] = np.where(np.abs(inside - centres[:-1]) > HOLDS, inside, centres[:-1])
        return Poses(centres, np.array(facings))

    def _branch(self, program: _Movement, clock: Clock, all_pairs: bool) -> tuple[Poses | None, Outcome]:
        outcome = program.by_branching(clock, all_pairs)
        valid = outcome.solved and not machine_violations(self._shapes.instance, layout := program.layout())
        return self._shapes.poses(layout) if valid else None, outcome

    def _repair(self, poses: Poses, given: Poses, branched: bool) -> Repair:
        moved = float(np.abs(poses.centres - given.centres).sum())
        return Repair(Status.REPAIRED, self._shapes.layout(poses, given), moved, branched)


def _overfull(shapes: Shapes) -> bool:
    """Whether the zones have more area than the floor that they can reach. Branching is slow to see that."""
    zones = shapes.extents[shapes.zones]
    low = (shapes.low + zones[..., :2])[shapes.fits].min(axis=0)
    high = (shapes.high + zones[..., 2:])[shapes.fits].max(axis=0)
    return bool((zones[:, 0, 2:] - zones[:, 0, :2]).prod(axis=1).sum() > (high - low).prod() * (1 + 1e-5))
