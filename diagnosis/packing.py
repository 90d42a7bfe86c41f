"""Whether the machines can keep some rules. Most are placed greedily, and only those in trouble by a MILP."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from hallplan.model import Pose, Position
from hallplan.model.geometry import TOLERANCE, Box, Facing
from hallplan.model.milp.limit import Clock
from hallplan.model.milp.switched import SwitchedProgram
from hallplan.model.rules import Rule, RuleSet

_MOST_IN_TROUBLE = 30  # machines; a MILP of more decides nothing
_NODES = 20_000
_TOUCHING = 3 * TOLERANCE
Placed = dict[str, Position]


class Packing(NamedTuple):
    """Either `positions` that keep the rules, or the `core` of machines that cannot keep those `used`.

    With neither, a limit came first.
    """

    positions: Placed | None = None
    core: tuple[str, ...] = ()
    used: Collection[Rule] = ()


def pack(rules: RuleSet, names: Iterable[str], clock: Clock, greedy: bool = False) -> Packing:
    """Place the machines, tightest first. With `greedy`, give up at the first that finds no place."""
    floor, placed = _Floor(rules), Placed()
    waiting = sorted(names, key=floor.freedom)
    for name in waiting:
        if clock.over:
            return Packing()
        if position := floor.place(name, placed):
            placed[name] = position
            continue
        if greedy:
            return Packing()
        if region := _region(rules, name):  # a bay is the usual trouble, and quickly proven as a whole
            bay = [other for other in waiting if _region(rules, other) == region]
            if 2 < len(bay) <= _MOST_IN_TROUBLE and (found := _exactly(rules, bay, {}, clock.part(0.2))).core:
                return found
        if not (found := _make_room(floor, name, placed, clock)).positions:
            return found
        placed = found.positions
    return Packing(placed)


def _region(rules: RuleSet, name: str) -> object:
    return next((rule.part for rule in rules.on[name] if rule.rule == "region"), None)


def _exactly(rules: RuleSet, names: list[str], start: Placed, clock: Clock) -> Packing:
    program = SwitchedProgram(rules, names, start=start)
    outcome = program.solve(clock.part(1.0, _NODES))
    if outcome.status == "infeasible":
        return Packing(None, tuple(names), program.used)
    return Packing(program.positions() if outcome.solved else None)


def _make_room(floor: "_Floor", name: str, placed: Placed, clock: Clock) -> Packing:
    """Place a group as if it were alone. A machine that it displaces for good joins it."""
    group = [name]
    while len(group) <= _MOST_IN_TROUBLE:
        if not (trial := (found := _exactly(floor.rules, group, placed, clock)).positions):
            return found
        others = [other for other in placed if other not in trial]
        for other in others:
            if floor.holds(placed[other], trial):
                trial[other] = placed[other]
        for other in (other for other in others if other not in trial):
            if not (position := floor.place(other, trial)):
                group.append(other)
                break
            trial[other] = position
        else:
            return Packing(trial)
    return Packing()


class _Floor:
    """Finds the free places for one machine among others, exactly."""

    def __init__(self, rules: RuleSet) -> None:
        self.rules = rules
        self._obstacles, self._aisles = (
            np.array([rule.part.box for rule in rules.areas if rule.rule == kind]).reshape(-1, 4)
            for kind in ("obstacle", "aisle")
        )

    def freedom(self, name: str) -> tuple[float, float]:
        """Less for a machine that is harder to place."""
        ranges, rules = self.rules.ranges(name).values(), self.rules.on[name]
        room = max((box.grown(1.0).area for box in ranges), default=0.0)
        return room / (1 + len(rules)), -self.rules.zone(name, "up").area

    def place(self, name: str, placed: Placed) -> Position | None:
        """The lowest free place, and of those the leftmost."""
        found, looks = [], set()
        for facing, room in self.rules.ranges(name).items():
            if (look := (self.rules.zone(name, facing), self.rules.body(name, facing))) in looks:
                continue
            looks.add(look)
            barred, axes = self._barred(name, facing, placed), []
            barred = barred[(barred[:, :2] < room[2:]).all(axis=1) & (barred[:, 2:] > room[:2]).all(axis=1)]
            for axis in (0, 1):
                edges = [room[axis], room[axis + 2], *self._limits(name, axis, placed)]
                at = np.unique(np.concatenate((barred[:, axis + 2], edges)))
                axes.append(at[(at >= room[axis]) & (at <= room[axis + 2])])
            if len(free := np.argwhere(self._free(name, axes[0], axes[1], barred, placed))):
                x, y = float(axes[0][free[0, 1]]), float(axes[1][free[0, 0]])
                found.append((y + look[0].y1, x, Position(id=name, x=x, y=y, facing=facing)))
        return min(found, key=lambda place: place[:2])[2] if found else None

    def holds(self, position: Position, placed: Placed) -> bool:
        barred = self._barred(position.id, position.facing, placed)
        return bool(self._free(position.id, np.array([position.x]), np.array([position.y]), barred, placed))

    def _barred(self, name: str, facing: Facing, placed: Placed) -> np.ndarray:
        """The open boxes in which the centre may not lie."""
        rules = self.rules
        zones = [_shifted(rules.zone(other, pose.facing), pose) for other, pose in placed.items()]
        distant = [
            _shifted(rules.body(other, placed[other].facing), placed[other]).grown(rule.part.distance)
            for rule in rules.on[name]
            for other in rule.objects
            if rule.rule == "separation" and other != name and other in placed
        ]
        zone, body = (np.roll(box(name, facing), 2) for box in (rules.zone, rules.body))
        return np.concatenate(
            (
                np.concatenate((np.reshape(zones, (-1, 4)), self._obstacles)) - zone,
                np.concatenate((np.reshape(distant, (-1, 4)), self._aisles)) - body,
            )
        )

    def _free(
        self, name: str, xs: np.ndarray, ys: np.ndarray, barred: np.ndarray, placed: Placed
    ) -> np.ndarray:
        """By y and x, whether the centre may lie there."""
        in_x, in_y = (
            ((at[:, None] > barred[:, k] + _TOUCHING) & (at[:, None] < barred[:, k + 2] - _TOUCHING)).astype(
                "f"
            )
            for k, at in enumerate((xs, ys))
        )
        free = in_y @ in_x.T == 0
        for (by_x, by_y), low, high in self._own_rows(name, placed):
            total = by_x * xs + by_y * ys[:, None]
            free &= (total >= low - _TOUCHING) & (total <= high + _TOUCHING)
        return free

    def _limits(self, name: str, axis: int, placed: Placed) -> list[float]:
        rows = self._own_rows(name, placed)
        return [end / by[axis] for by, *ends in rows if by[axis] and not by[1 - axis] for end in ends]

    def _own_rows(self, name: str, placed: Mapping[str, Pose]) -> list[tuple[list[float], float, float]]:
        """The own constraints in which only this machine is open: its two factors, and their bounds."""
        rows = []
        for rule in self.rules.on[name]:
            if rule.rule == "own-constraint" and all(n in placed or n == name for n in rule.objects):
                rest = rule.part.value({**placed, name: Pose(x=0, y=0)})
                by = [sum(f for n, k, f in rule.part.terms if (n, k) == (name, axis)) for axis in (0, 1)]
                rows.append((by, rule.part.low - rest, rule.part.high - rest))
        return rows


def _shifted(box: Box, pose: Pose) -> Box:
    return Box(box.x0 + pose.x, box.y0 + pose.y, box.x1 + pose.x, box.y1 + pose.y)
