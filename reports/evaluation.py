"""A layout, valid or not, evaluated: its costs, violations and parts. Tables and pictures start from it."""

import math
from functools import cached_property
from typing import NamedTuple

from hallplan.model import Instance, Layout, Leg, Violation, check
from hallplan.model.change import Change, change_between
from hallplan.model.checker import handling, leg_distances
from hallplan.model.geometry import Point
from hallplan.model.layout import terminals
from hallplan.model.network import Network, build_network, path_length, tidy_paths


class Part(NamedTuple):
    """A line of the bill of materials: a straight, or a unit."""

    item: str
    kind: str
    start: Point
    end: Point
    length: float | None
    load: float
    cost: float
    legs: tuple[Leg, ...]


class Evaluation:
    def __init__(self, instance: Instance, layout: Layout, today: Layout | None = None) -> None:
        """With `today`, pictures and tables also show the change from there."""
        self.instance, self.layout, self.today = instance, layout, today
        poses = layout.poses
        self.poses = {name: poses[name] for name in instance.machine if name in poses}
        self.complete = len(self.poses) == len(instance.machines)
        self.terminals = terminals(instance, layout)
        belt = instance.conveyor
        self.paths = tidy_paths(instance.legs, layout) if belt else {}
        self.network = build_network(belt, self.paths) if belt else Network({}, (), (), {})

    @cached_property
    def change(self) -> Change:
        return change_between(self.instance, self.today or self.layout, self.layout)

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        return check(self.instance, self.layout).violations

    @cached_property
    def faults(self) -> tuple[Violation, ...]:
        """The violations that a picture should mark: not a stale cost, nor conveyors that are yet to come."""
        spared = ("stated-cost",) if self.layout.conveyors else ("stated-cost", "connected")
        return tuple(violation for violation in self.violations if violation.rule not in spared)

    @cached_property
    def distances(self) -> dict[Leg, float]:
        """Each leg's Manhattan distance; none while a machine is missing."""
        return leg_distances(self.instance, self.layout) if self.complete else {}

    @cached_property
    def lengths(self) -> dict[Leg, float]:
        """The length that is paid for, of each leg that has one."""
        if self.instance.conveyor is None:
            return self.distances
        return {leg: path_length(path) for leg, path in self.network.paths.items()}

    @cached_property
    def priced(self) -> bool:
        """Whether the costs mean something: all machines stand, and all belts reach them."""
        if not self.complete or len(self.lengths) < len(self.instance.legs):
            return False
        play = self.instance.conveyor.play if self.instance.conveyor else 0.0
        return all(self.terminals[end].missed_by(p, play) < 1e-3 for p, end in self.network.ends.items())

    @cached_property
    def costs(self) -> tuple[float, float]:
        belt = self.instance.conveyor
        return handling(self.lengths), self.network.conveyor_cost(belt) if belt else 0.0

    @cached_property
    def parts(self) -> list[Part]:
        """Straights S1, S2, ..., then turns T1, ..., junctions J1, ... and crossings C1, ..."""
        if not (belt := self.instance.conveyor):
            return []
        parts = []
        arriving: dict[Point, tuple[Leg, ...]] = {}
        for count, piece in enumerate(self.network.pieces, 1):
            arriving[piece.end] = arriving.get(piece.end, ()) + piece.legs
            start, end = (
                p if p in self.network.ends else towards(p, q, belt.width / 2)
                for p, q in ((piece.start, piece.end), (piece.end, piece.start))
            )
            figures = piece.straight, piece.load, piece.straight * belt.cost_per_metre
            parts.append(Part(f"S{count}", "straight", start, end, *figures, piece.legs))
        for kind in ("turn", "junction", "crossing"):
            for count, unit in enumerate((u for u in self.network.units if u.kind == kind), 1):
                item, at = f"{kind[0].upper()}{count}", unit.point
                legs = arriving.get(at, ())
                parts.append(Part(item, kind, at, at, None, unit.load, belt.price(unit.kind), legs))
        return parts

    @cached_property
    def peak(self) -> float:
        """The highest load on a piece."""
        return max((piece.load for piece in self.network.pieces), default=0.0)


class EmptyHall(Evaluation):
    """The building before there is a layout. Only fixed machines stand, and nothing is judged."""

    def __init__(self, instance: Instance) -> None:
        fixed = [{"id": m.id} | m.fixed.to_dict() for m in instance.machines if m.fixed]
        super().__init__(instance, Layout.from_dict({"machines": fixed}))
        self.faults, self.priced = (), False


def towards(p: Point, q: Point, metres: float) -> Point:
    share = metres / (math.dist(p, q) or 1.0)
    return p[0] + (q[0] - p[0]) * share, p[1] + (q[1] - p[1]) * share
