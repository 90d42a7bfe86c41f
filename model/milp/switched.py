"""The MILP with a switch on each of the user's rules: it is off, kept, or elastic at a price per metre.

It holds only what every valid layout keeps, for some of the machines. So where it has no solution, no
layout keeps the rules that it has `used`.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from pyomo.core import Binary, ConcreteModel, ConstraintList, Objective, VarList, quicksum, value

from hallplan.model.geometry import TOLERANCE, Box, Facing
from hallplan.model.layout import Position
from hallplan.model.machine import Pose
from hallplan.model.milp.limit import Clock, Outcome
from hallplan.model.milp.solver import Solver
from hallplan.model.rules import Rule, RuleSet, allows

TURN = 0.5  # metres, the price of a facing that a rule forbids
_ALL_PAIRS = 8  # machines; with more, a pair joins the model only once it clashes


class Part(NamedTuple):
    """A rectangle around its owner's centre, by facing. The ground's owner is None, and it faces up."""

    owner: str | None
    boxes: Mapping[Facing, Box]


class Apart(NamedTuple):
    """Two parts keep a distance, because of `rule` or of their sizes, unless `excuse` is 1 or more."""

    a: Part
    b: Part
    distance: float = 0.0
    rule: Rule | None = None
    excuse: Any = 0


class SwitchedProgram:
    """Each rule in `elastic` may give way by up to `most` metres, and their sum is least.

    Without any, the first solution will do, and the machines stay near `start`.
    """

    def __init__(
        self,
        rules: RuleSet,
        names: Sequence[str],
        elastic: Collection[Rule] = (),
        most: float = 0.0,
        start: Mapping[str, Pose] | None = None,
    ) -> None:
        self.model = model = ConcreteModel(rules.instance.name)
        model.real, model.choice, model.rows = VarList(), VarList(domain=Binary), ConstraintList()
        self._rules, self._names, self._elastic, self._most = rules, list(names), set(elastic), most
        self._slack = 0.0 if elastic else TOLERANCE  # a proof must allow what the checker allows
        self._prices: list[Any] = []
        self._ways: dict[tuple[Rule, int], Any] = {}
        self._centres: dict[str | None, Sequence[Any]] = {None: (0.0, 0.0)}
        self._facings: dict[str | None, dict[Facing, Any]] = {None: {"up": 1}}
        self._ranges: dict[str | None, Box] = {None: Box(0, 0, 0, 0)}
        own = dict.fromkeys(r for name in names for r in rules.on[name] if set(r.machines) <= set(names))
        self.used = {*own, *filter(None, [rules.hall])}
        self._growth = [self._way(rules.hall, axis) for axis in (0, 1)]
        self._waiting: list[Apart] = []
        self._hopeless = not all(self._place(name) for name in names)
        if self._hopeless:
            return
        self._zones = {name: self._part(name, rules.zone) for name in names}
        self._hopeless = not elastic and self._overfull()
        self._waiting += self._pairs(list(own))
        for rule in own:
            if rule.rule == "own-constraint":
                total = sum(factor * self._centres[name][axis] for name, axis, factor in rule.part.terms)
                for sign, bound in ((1, rule.part.high), (-1, -rule.part.low)):
                    if bound < math.inf:
                        self._require(sign * total <= bound + self._slack + self._way(rule))
        few = len(names) <= _ALL_PAIRS
        self._include([few and bool(pair.b.owner) for pair in self._waiting])
        self._add_row_cuts()
        self._order_twins()
        for name in names if start and not elastic else ():
            for axis, at in enumerate((start[name].x, start[name].y) if start and name in start else ()):
                self._prices.append(move := self._real(0, None))
                self._require(move >= self._centres[name][axis] - at)
                self._require(move >= at - self._centres[name][axis])

    def solve(self, clock: Clock) -> Outcome:
        """Solve, add the pairs that clash, and repeat until none does."""
        if self._hopeless:
            return Outcome("infeasible", math.inf)
        self.model.price = Objective(expr=0)
        solver = Solver(self.model)
        for variable in (*self.model.real.values(), *self.model.choice.values()):
            solver.column(variable)
        while True:
            self.model.price.expr = quicksum(self._prices)
            outcome = solver.solve(clock, gap=1e-4 if self._elastic else 1.0, thorough=False)
            if not outcome.solved or not any(broken := [self._breaks(pair) for pair in self._waiting]):
                return outcome
            self._include(broken)
            for variable in self.model.choice.values():  # the last solution is no start any more
                variable.set_value(None)

    @property
    def metres(self) -> float:
        """By which the elastic rules gave way."""
        return float(sum(value(price) for price in self._prices))

    @property
    def growth(self) -> tuple[float, float]:
        """Of the hall's length and width."""
        x, y = (round(value(self._growth[axis]), 9) for axis in (0, 1))
        return x, y

    def positions(self) -> dict[str, Position]:
        found = {}
        for name in self._names:
            x, y = (round(variable.value, 9) + 0.0 for variable in self._centres[name])
            found[name] = Position(id=name, x=x, y=y, facing=self._facing(name))
        return found

    def _facing(self, owner: str | None) -> Facing:
        chosen = self._facings[owner]
        return max(chosen, key=lambda facing: getattr(chosen[facing], "value", 1))

    def _real(self, low: float, high: float | None) -> Any:
        variable = self.model.real.add()
        variable.bounds = low, high
        return variable

    def _require(self, relation: Any) -> None:
        """One without variables arrives as a bool."""
        if relation is not True:
            self.model.rows.add(self._real(0, 0) >= 1 if relation is False else relation)

    def _give(self, rule: Rule | None) -> float:
        return self._most if rule in self._elastic else 0.0

    def _way(self, rule: Rule | None, side: int = 0) -> Any:
        """The metres by which a rule gives way, on one of its sides."""
        if rule is None or rule not in self._elastic:
            return 0.0
        if (rule, side) not in self._ways:
            most = min(self._most, rule.part.distance) if rule.rule == "separation" else self._most
            self._prices.append(self._ways.setdefault((rule, side), self._real(0, most)))
        return self._ways[rule, side]

    def _distinct(self, name: str, facings: Collection[Facing]) -> list[Facing]:
        """One of each set of facings that no rule can tell apart."""
        rules = self._rules
        looks = {
            (rules.zone(name, f), rules.body(name, f), *(allows(r, f) for r in rules.on[name])): f
            for f in reversed(list(facings))
        }
        return list(looks.values())

    def _place(self, name: str) -> bool:
        """The rules `hall`, `region`, `fixed` and `facings`. False if they leave the machine no place."""
        ranges = self._rules.ranges(name, self._give)
        if not (facings := self._distinct(name, ranges)):
            return False
        x0, y0, x1, y1 = zip(*(ranges[facing] for facing in facings), strict=True)
        box = self._ranges[name] = Box(min(x0), min(y0), max(x1), max(y1)).grown(self._slack)
        centre = self._centres[name] = [self._real(box[axis], box[axis + 2]) for axis in (0, 1)]
        chosen = self._facings[name] = {f: self.model.choice.add() if facings[1:] else 1 for f in facings}
        self._require(sum(chosen.values()) == 1)
        body = self._part(name, self._rules.body)
        self._inside_the_hall(body)
        for rule in self._rules.on[name]:
            self._prices += [TURN * taken for facing, taken in chosen.items() if not allows(rule, facing)]
            for side, sign in enumerate((-1, -1, 1, 1)):
                if rule.rule == "region":
                    beyond = self._edge(body, side) - rule.part.box[side]
                elif rule.rule == "fixed":
                    beyond = centre[side % 2] - (rule.part.x, rule.part.y)[side % 2]
                else:
                    break
                self._require(sign * beyond <= self._slack + self._way(rule, side))
        return True

    def _part(self, name: str, box: Any) -> Part:
        return Part(name, {facing: box(name, facing) for facing in self._facings[name]})

    def _by_facing(self, owner: str | None, values: Mapping[Facing, float]) -> Any:
        least = min(values[facing] for facing in self._facings[owner])
        return least + sum(
            (values[f] - least) * z for f, z in self._facings[owner].items() if values[f] > least
        )

    def _edge(self, part: Part, side: int) -> Any:
        offsets = {facing: box[side] for facing, box in part.boxes.items()}
        return self._centres[part.owner][side % 2] + self._by_facing(part.owner, offsets)

    def _span(self, part: Part, side: int) -> tuple[float, float]:
        """An edge's least and greatest coordinate."""
        offsets, box = [box[side] for box in part.boxes.values()], self._ranges[part.owner]
        return box[side % 2] + min(offsets), box[side % 2 + 2] + max(offsets)

    def _inside_the_hall(self, part: Part, excuse: Any = 0) -> None:
        for axis in (0, 1) if self._rules.hall else ():
            wall = self._rules.instance.hall.box[axis + 2]
            if (big := -self._span(part, axis)[0]) > 0:
                self._require(self._edge(part, axis) >= -self._slack - big * excuse)
            if (big := self._span(part, axis + 2)[1] - wall) > 0:
                self._require(
                    self._edge(part, axis + 2) <= wall + self._growth[axis] + self._slack + big * excuse
                )

    def _pairs(self, own: list[Rule]) -> Iterator[Apart]:
        bodies = {name: self._part(name, self._rules.body) for name in self._names}
        yield from (Apart(a, b) for a, b in combinations(self._zones.values(), 2))
        for rule in own:
            if rule.rule == "separation":
                yield Apart(bodies[rule.part.a], bodies[rule.part.b], rule.part.distance, rule)
        for rule in self._rules.areas:
            area, parts = (
                Part(None, {"up": rule.part.box}),
                self._zones if rule.rule == "obstacle" else bodies,
            )
            yield from (Apart(part, area, 0.0, rule) for part in parts.values())

    def _breaks(self, pair: Apart) -> bool:
        boxes = []
        for part in pair[:2]:
            x, y = (getattr(at, "value", at) for at in self._centres[part.owner])
            box = part.boxes[self._facing(part.owner)]
            boxes.append(Box(box.x0 + x, box.y0 + y, box.x1 + x, box.y1 + y))
        return boxes[0].apart(boxes[1]) < pair.distance - self._slack - 1e-7 and value(pair.excuse) < 0.5

    def _sides(self, pair: Apart) -> dict[int, tuple[Part, Part, float]]:
        """The sides that the pair can take: which part comes first, which next, and the big M."""
        found = {}
        for side, (first, second) in enumerate([pair[:2]] * 2 + [(pair.b, pair.a)] * 2):
            end, begin = self._span(first, side % 2 + 2), self._span(second, side % 2)
            if begin[1] - end[0] >= pair.distance - self._give(pair.rule) - 2 * TOLERANCE:
                found[side] = first, second, max(0.0, pair.distance - begin[0] + end[1])
        return found

    def _include(self, chosen: list[bool]) -> None:
        for pair in (pair for pair, wanted in zip(self._waiting, chosen, strict=True) if wanted):
            sides = self._sides(pair)
            if all(big for _, _, big in sides.values()):  # or else they are apart wherever they stand
                self.used |= {pair.rule} if pair.rule else set()
                taken = {side: self.model.choice.add() for side in sides}
                self._require(sum(taken.values()) + pair.excuse >= 1)
                for side, (first, second, big) in sides.items():
                    gap = self._edge(second, side % 2) - self._edge(first, side % 2 + 2)
                    way = self._way(pair.rule, side if pair.b.owner is None else 0)
                    self._require(gap + way >= pair.distance - self._slack - big * (1 - taken[side]))
        self._waiting = [pair for pair, wanted in zip(self._waiting, chosen, strict=True) if not wanted]

    def _overfull(self) -> bool:
        """By area, or by count on a grid of the smallest zone. Branching is slow to see either."""
        if len(zones := list(self._zones.values())) < 2:
            return False
        floor, count = 1.0, 1
        for axis in (0, 1):
            room = max(self._span(z, axis + 2)[1] for z in zones) - min(self._span(z, axis)[0] for z in zones)
            least = min(box[axis + 2] - box[axis] for zone in zones for box in zone.boxes.values())
            floor, count = floor * room, count * math.floor(room / max(least - 2 * TOLERANCE, 1e-9))
        return count < len(zones) or floor < sum(
            min(b.grown(-TOLERANCE).area for b in z.boxes.values()) for z in zones
        )

    def _add_row_cuts(self) -> None:
        """Machines that can only stand side by side along an axis need the sum of their lengths."""
        zones = self._zones
        axes = {
            frozenset((a, b)): {s % 2 for s in self._sides(Apart(zones[a], zones[b]))}
            for a, b in combinations(zones, 2)
        }
        for axis in (0, 1):
            rows = set()
            for first in zones:
                row = [first]
                for name in zones:
                    row += [name] * (name != first and all(axes[frozenset((name, n))] <= {axis} for n in row))
                rows.add(tuple(sorted(row)))
            for names in sorted(names for names in rows if len(names) > 2):
                far, lengths = self._rules.far.grown(self._most), []
                low, high = (self._real(2 * far[axis] - far[axis + 2], None) for _ in range(2))
                # The bounds of the centres limit each zone, so the row as well.
                self._require(low >= min(self._span(zones[name], axis)[0] for name in names))
                self._require(high <= max(self._span(zones[name], axis + 2)[1] for name in names))
                for name in names:
                    self._require(low <= self._edge(zones[name], axis))
                    self._require(high >= self._edge(zones[name], axis + 2))
                    sizes = {facing: box[axis + 2] - box[axis] for facing, box in zones[name].boxes.items()}
                    lengths.append(self._by_facing(name, sizes) - self._slack)
                self._require(high - low >= sum(lengths))

    def _likeness(self, name: str) -> object:
        """Machines for which this is equal can swap places."""
        machine, rules = self._rules.instance.machine[name], self._rules.on[name]
        if any(rule.rule not in ("region", "facings") for rule in rules):
            return name
        return machine.length, machine.width, machine.clearance, *((r.part, self._give(r)) for r in rules)

    def _order_twins(self) -> None:
        twins: dict[object, list[str]] = {}
        for name in self._names:
            twins.setdefault(self._likeness(name), []).append(name)
        for names in twins.values():
            box = self._ranges[names[0]]
            axis = int(box.y1 - box.y0 > box.x1 - box.x0)
            for a, b in pairwise(names):
                self._require(self._centres[a][axis] <= self._centres[b][axis])
