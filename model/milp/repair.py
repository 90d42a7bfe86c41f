"""Repair: the least total movement that keeps the rules for machines."""

import math
from collections import Counter
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Objective, quicksum

from hallplan.model.checker import check, machine_violations
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout
from hallplan.model.milp.docking import DockingProgram
from hallplan.model.milp.pairs import SLACK, Group, Pair, gaps
from hallplan.model.milp.shapes import Poses, Shapes
from hallplan.model.milp.solver import Clock, Limit, Outcome, Solver

_PENALTY = 1000.0  # for a metre of overlap in the elastic LP, against 1 for a metre of movement
_NODES = 200  # for each MILP but the last
_MOST_MACHINES = 40  # with more, a MILP on all pairs finds nothing, and pairs join as they clash


class Status(Enum):
    REPAIRED = "repaired"
    OUT_OF_TIME = "out of time"
    IMPOSSIBLE = "impossible"  # proven, by the rules for machines alone


class Repair(NamedTuple):
    """`moved` is the sum of the Manhattan distances that the machines moved."""

    status: Status
    layout: Layout | None = None
    moved: float = 0.0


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
            self._add_wishes(room, turning)
        model, terms = self.model, []
        for i, machine in enumerate(shapes.instance.machines):
            for variable, origin in zip(self._centres[i], start.centres[i].tolist(), strict=True):
                forth, back = model.length.add(), model.length.add()
                model.measures.add(variable - forth + back == origin)
                terms += [forth, back]
            if len(options[i]) > 1:
                turned = np.arange(4) != start.facings[i]
                terms.append(self._by_facing(i, turned * (machine.length + machine.width) / 2))
        self._movement = quicksum(terms)
        model.movement = Objective(expr=self._movement)

    def _add_wishes(self, room: float, turning: bool) -> None:
        shapes, belt = self._shapes, self._shapes.instance.conveyor
        self._groups += shapes.lead_groups()
        joined = np.zeros((shapes.ground + 1,) * 2, bool)
        for leg in shapes.dockable:
            a, b = shapes.anchors[leg.source].owner, shapes.anchors[leg.target].owner
            if not (belt and (self._moves(a) or self._moves(b))):
                continue
            docked = self._is_docked(leg, belt.width / 2)
            joined[a, b] = joined[b, a] = docked
            if turning:
                self._may_dock(leg)
            elif docked:
                self._dock(leg, 1)
        if room:
            self._groups.append(
                Group("leads", shapes.zones, shapes.zones, room, lambda a, b: (a < b) & ~joined[a, b])
            )

    def by_sides(self, clock: Clock, patience: int) -> bool:
        """LPs in which each close pair has one side, and may overlap at a price. Jammed sides change.

        Gives up after `patience` LPs without less overlap.
        """
        solver, poses = Solver(self.model), self._start
        rows: dict[Pair, tuple[int, Any, Any]] = {}  # side, constraint, overlap
        tried: Counter[tuple[Pair, int]] = Counter()
        least, stalled, jammed = math.inf, 0, 0
        while stalled < patience:
            boxes = self._shapes.boxes(poses)
            if rows and not jammed and not self._missing(boxes):
                return True
            changes = self._flips(solver, rows, boxes, tried, jammed) if jammed else {}
            for pair in self._missing(boxes, 0.5):
                self._sides[pair] = {}
                changes[pair] = int(self._options_for(pair, boxes).argmax())
            for pair, side in changes.items():
                if pair in rows:
                    rows[pair][1].deactivate()
                overlap = rows[pair][2] if pair in rows else self.model.length.add()
                row = self._require(pair.rule, self._gap(pair, side) + overlap >= pair.distance)
                rows[pair] = side, row, overlap
                tried[pair, side] += 1
            self.model.movement.expr = self._movement + _PENALTY * quicksum(row[2] for row in rows.values())
            if not solver.solve(clock).solved:
                return False
            poses, overlaps = self._poses(), [row[2].value for row in rows.values()]
            if not rows and not self._missing(self._shapes.boxes(poses)):
                return True
            jammed = sum(overlap > SLACK for overlap in overlaps)
            if jammed:
                least, stalled = (sum(overlaps), 0) if sum(overlaps) < 0.9 * least else (least, stalled + 1)
        return False

    def _options_for(self, pair: Pair, boxes: np.ndarray) -> np.ndarray:
        """What the pair now has to spare on each side; hopeless where walls or pins rule the side out."""
        spare = gaps(boxes[pair.a], boxes[pair.b]) - pair.distance
        return np.where(self._spare(pair, best=True) >= -SLACK, spare, spare - 1e9)

    def _flips(
        self,
        solver: Solver,
        rows: dict[Pair, tuple[int, Any, Any]],
        boxes: np.ndarray,
        tried: Counter[tuple[Pair, int]],
        count: int,
    ) -> dict[Pair, int]:
        """New sides for the pairs that leave a jam most easily. The duals show which pairs form one."""
        duals, offers = solver.duals([row[1] for row in rows.values()]), []
        for (pair, (side, _, overlap)), dual in zip(rows.items(), duals, strict=True):
            if abs(dual) > _PENALTY / 4:
                spare = self._options_for(pair, boxes)
                offers += [
                    ((1 - min(0.0, spare[other])) * 2 ** tried[pair, other] - overlap.value / 2, pair, other)
                    for other in range(4)
                    if other != side and spare[other] > -1e8
                ]
        flips: dict[Pair, int] = {}
        busy: set[int] = set()
        for _, pair, side in sorted(offers):
            owners = set(self._shapes.owners[[pair.a, pair.b]].tolist()) - {self._shapes.ground}
            if len(flips) < count and busy.isdisjoint(owners):
                flips[pair] = side
                busy |= owners
        return flips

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
        shapes = Shapes(instance)
        super().__init__(shapes, shapes.poses(layout), room if leads else None, turning=True)
        self._include_all()
        self._suggest(self._start)


class Repairer:
    """Repairs layouts of one instance. Threads may share it."""

    def __init__(self, instance: Instance) -> None:
        self._shapes = shapes = Shapes(instance)
        self._impossible = not shapes.fits.any(axis=1).all() or _overfull(shapes)

    def repair(self, layout: Layout, limit: Limit = Limit(), room: float = 0.0) -> Repair:  # noqa: B008
        """Positions that keep the rules, without conveyors; a valid layout comes back as it is.

        `room` between zones and the ports' leads are wishes, given up in that order.
        """
        shapes, clock = self._shapes, Clock(limit)
        given = shapes.poses(layout)
        if (layout.conveyors or not (room or len(shapes.leads))) and check(shapes.instance, layout).valid:
            return Repair(Status.REPAIRED, layout)
        if self._impossible:
            return Repair(Status.IMPOSSIBLE)
        start = self._turned_to_fit(given)
        wishes = [room] * (room > 0) + [0.0] * (len(shapes.leads) > 0)
        for wish in wishes:
            program = _Movement(shapes, start, wish, turning=False)
            if program.by_sides(clock.part(0.5), patience=4 if wish else 15) and (
                repair := self._accept(program, given)
            ):
                return repair
        program = _Movement(shapes, start, None, turning=False)
        fallback = self._accept(program, given) if program.by_sides(clock.part(0.5), patience=25) else None
        for turning in () if fallback else (False, True):
            program = _Movement(shapes, start, None, turning)
            outcome = program.by_branching(clock if turning else clock.part(0.3, _NODES), turning)
            if turning and outcome.status == "infeasible":
                return Repair(Status.IMPOSSIBLE)
            if outcome.solved and (fallback := self._accept(program, given)):
                break
        if fallback and len(shapes.leads) and shapes.ground <= _MOST_MACHINES and not clock.over:
            program = _Movement(shapes, start, 0.0, turning=True)
            if program.by_branching(clock.part(1.0, _NODES), all_pairs=False).solved:
                return self._accept(program, given) or fallback
        return fallback or Repair(Status.OUT_OF_TIME)

    def _turned_to_fit(self, given: Poses) -> Poses:
        """Each machine with the nearest facing that it may have, and in its range."""
        shapes, facings = self._shapes, given.facings.copy()
        for i, fits in enumerate(shapes.fits.tolist()):
            facings[i] = next(f for turn in (0, 1, 3, 2) if fits[f := (facings[i] + turn) % 4])
        centres, rows = given.centres.copy(), (np.arange(shapes.ground), facings[:-1])
        centres[:-1] = np.clip(centres[:-1], shapes.low[rows], shapes.high[rows])
        return Poses(centres, facings)

    def _accept(self, program: _Movement, given: Poses) -> Repair | None:
        layout = program.layout()
        if machine_violations(self._shapes.instance, layout):
            return None
        moved = np.abs(self._shapes.poses(layout).centres - given.centres).sum()
        return Repair(Status.REPAIRED, layout, float(moved))


def _overfull(shapes: Shapes) -> bool:
    """Whether the zones have more area than the floor that they can reach. Branching is slow to see that."""
    zones = shapes.extents[shapes.zones]
    low = (shapes.low + zones[..., :2])[shapes.fits].min(axis=0)
    high = (shapes.high + zones[..., 2:])[shapes.fits].max(axis=0)
    return bool((zones[:, 0, 2:] - zones[:, 0, :2]).prod(axis=1).sum() > (high - low).prod() * (1 + 1e-5))
