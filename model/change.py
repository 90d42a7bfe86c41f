"""The change between today's layout and another: what moves, what is built, and what that costs.

Today's layout may break any rule, lack machines, and hold machines and belts that are no longer needed.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hallplan.model.constraints import LinearConstraint
from hallplan.model.geometry import TOLERANCE, Heading, Point, heading_of, manhattan
from hallplan.model.instance import Belt, Instance, UnitKind
from hallplan.model.layout import Layout
from hallplan.model.machine import Pose
from hallplan.model.network import cut_runs, tidy, unit_kinds

STILL = 1e-4  # metres; a centre that goes no further has not moved


class Straight(NamedTuple):
    """The belt between two units, ports or doors, in the direction of travel."""

    start: Point
    end: Point

    @property
    def length(self) -> float:
        return manhattan(self.start, self.end)


class Equipment(NamedTuple):
    """Straights and units, whichever legs ride on them."""

    straights: tuple[Straight, ...]
    units: dict[Point, UnitKind]

    @property
    def metres(self) -> float:
        return sum(straight.length for straight in self.straights)

    def cost(self, belt: Belt) -> float:
        return self.metres * belt.cost_per_metre + sum(map(belt.price, self.units.values()))


@dataclass(frozen=True)
class Change:
    moves: dict[str, float]  # metres, of each machine that moved or turned
    added: tuple[str, ...]  # the machines that today lacks
    retired: tuple[str, ...]  # the machines that only today has
    kept: Equipment
    new: Equipment
    removed: Equipment
    cost: float


class Caps(NamedTuple):
    """How far a machine may move, in metres, and how many may. None is no cap."""

    max_move: float | None = None
    max_moved: int | None = None

    @property
    def any(self) -> bool:
        return self != Caps()

    def hold(self, moves: dict[str, float]) -> bool:
        few = self.max_moved is None or len(moves) <= self.max_moved
        return few and (self.max_move is None or max(moves.values(), default=0) <= self.max_move + TOLERANCE)


def within_reach(instance: Instance, today: Layout, max_move: float) -> Instance:
    """The instance with the cap on each move as four rows: a diamond, and its bounding square."""
    rows = []
    for pose in (pose for pose in today.machines if pose.id in instance.machine):
        text = f"the cap of {max_move:g} m on the move of {pose.id}"
        for a, b in ((1, 1), (1, -1), (1, 0), (0, 1)):
            terms, value = ((pose.id, 0, a), (pose.id, 1, b)), a * pose.x + b * pose.y
            rows.append(LinearConstraint(terms, value - max_move, value + max_move, text))
    return instance.constrained(rows)


def held(instance: Instance, layout: Layout, names: Container[str]) -> Instance:
    """The instance with these machines fixed where the layout has them."""
    poses = {p.id: Pose(x=p.x, y=p.y, facing=p.facing) for p in layout.machines if p.id in names}
    machines = [m.model_copy(update={"fixed": poses.get(m.id, m.fixed)}) for m in instance.machines]
    return instance.replace(machines=machines)


def has_moved(old: Pose, new: Pose) -> bool:
    return old.facing != new.facing or manhattan((old.x, old.y), (new.x, new.y)) > STILL


def moves_between(today: Layout, layout: Layout) -> dict[str, float]:
    """The Manhattan distance that each moved or turned machine went. A new machine has not moved."""
    before = today.poses
    pairs = ((before[new.id], new) for new in layout.machines if new.id in before)
    return {new.id: manhattan((old.x, old.y), (new.x, new.y)) for old, new in pairs if has_moved(old, new)}


def change_between(instance: Instance, today: Layout, layout: Layout) -> Change:
    """What it takes to get from `today` to `layout`. Taking belt away is free."""
    moves = {name: way for name, way in moves_between(today, layout).items() if name in instance.machine}
    cost = sum(instance.machine[name].move_cost for name in moves)
    kept = new = removed = Equipment((), {})
    if belt := instance.conveyor:
        paths = tidy([conveyor.path for conveyor in (*today.conveyors, *layout.conveyors)])
        count = len(today.conveyors)
        before, after = _equipment(paths[:count], belt), _equipment(paths[count:], belt)
        (kept, new), removed = _split(after, by=before), _split(before, by=after)[1]
        cost += new.cost(belt)
    was, now = today.poses, layout.poses
    added, retired = tuple(n for n in now if n not in was), tuple(n for n in was if n not in now)
    return Change(moves, added, retired, kept, new, removed, float(cost))


def equipment_of(layout: Layout, belt: Belt) -> Equipment:
    """The straights and units of any layout. A run that slants is no belt, and is left out."""
    return _equipment(tidy([conveyor.path for conveyor in layout.conveyors]), belt)


def still_needed(instance: Instance, today: Layout) -> Layout:
    """Today's layout without stated costs, and without the machines and belts that the instance lacks."""
    legs = {(leg.source, leg.target) for leg in instance.legs} if instance.conveyor else set()
    conveyors = {conveyor.ends: conveyor for conveyor in today.conveyors if conveyor.ends in legs}
    machines = tuple(position for position in today.machines if position.id in instance.machine)
    return today.unpriced().model_copy(update={"machines": machines, "conveyors": (*conveyors.values(),)})


def _equipment(paths: list[list[Point]], belt: Belt) -> Equipment:
    ends = {point for path in paths for point in (*path[:1], *path[-1:])}
    pieces, straights = cut_runs(dict(enumerate(paths))), []
    for p, q in pieces:
        (dx, dy), (a, b) = heading_of(p, q), (0.0 if point in ends else belt.width / 2 for point in (p, q))
        if manhattan(p, q) > a + b:
            straights.append(Straight((p[0] + dx * a, p[1] + dy * a), (q[0] - dx * b, q[1] - dy * b)))
    return Equipment(tuple(straights), {p: kind for p, kind in unit_kinds(pieces).items() if p not in ends})


def _split(whole: Equipment, by: Equipment) -> tuple[Equipment, Equipment]:
    """What `by` has too, and the rest."""
    lines = defaultdict(list)
    for straight in by.straights:
        lines[_line(straight)].append(straight)
    parts: dict[bool, list[Straight]] = {True: [], False: []}
    for straight in whole.straights:
        for part, shared in _stretches(straight, lines[_line(straight)]):
            if part.length > TOLERANCE / 100:
                parts[shared].append(part)
    same = {point: kind for point, kind in whole.units.items() if by.units.get(point) == kind}
    other = {point: kind for point, kind in whole.units.items() if point not in same}
    return Equipment(tuple(parts[True]), same), Equipment(tuple(parts[False]), other)


def _line(straight: Straight) -> tuple[Heading, float]:
    heading = heading_of(*straight)
    return heading, straight.start[abs(heading[0])]


def _stretches(straight: Straight, others: Iterable[Straight]) -> Iterator[tuple[Straight, bool]]:
    """A straight cut at the ends of the others on its line, and whether one of them covers each cut."""
    dx, dy = heading_of(*straight)

    def ahead(point: Point) -> float:
        return point[0] * dx + point[1] * dy

    here = straight.start
    for other in sorted(others, key=lambda other: ahead(other.start)):
        first, last = max(here, other.start, key=ahead), min(straight.end, other.end, key=ahead)
        if ahead(first) < ahead(last):
            yield Straight(here, first), False
            yield Straight(first, last), True
            here = last
    yield Straight(here, straight.end), False
