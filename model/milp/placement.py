"""Placement for the least handling cost: of the whole hall, or of a window of a few machines."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import ConstraintList, Objective, quicksum

from hallplan.model.bounds import least_length
from hallplan.model.errors import InputError
from hallplan.model.front import Weights
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout
from hallplan.model.legs import Leg
from hallplan.model.milp.docking import DockingProgram
from hallplan.model.milp.limit import Clock, Limit
from hallplan.model.milp.pairs import Pair
from hallplan.model.milp.shapes import Anchor, Poses, Shapes, shapes_of
from hallplan.model.milp.symmetry import distinct_facings, symmetries


class PlacementProgram(DockingProgram):
    """The MILP for the least amount × distance. Machines not in `free` (default: all) stay as in `layout`.

    Without `weights` it holds only the rules, so with all machines free its bound holds for any valid layout.
    With them, and a conveyor, it keeps the leads free and estimates both costs. `layout` is the warm start.
    `break_symmetry` is sound only while no constraint added to `model` tells a layout from its mirror image.
    """

    def __init__(
        self,
        instance: Instance,
        layout: Layout | None = None,
        free: Sequence[str] | None = None,
        weights: Weights | None = None,
        break_symmetry: bool = False,
    ) -> None:
        self._build(instance, layout, free, weights, window=False)
        self._include_all()
        self._add_distance_cuts()
        if break_symmetry and free is None:
            self._break_symmetry()
        self._suggest(self._start)

    def _build(
        self,
        instance: Instance,
        layout: Layout | None,
        free: Sequence[str] | None,
        weights: Weights | None,
        window: bool,
    ) -> None:
        shapes = shapes_of(instance)
        if free is not None and layout is None:
            raise InputError("`free` needs a layout that says where the other machines stand")
        count = shapes.ground + 1
        start = shapes.poses(layout) if layout else Poses(np.zeros((count, 2)), np.zeros(count, int))
        moving = shapes.numbers(shapes.index if free is None else free)
        options = {i: distinct_facings(shapes, i, int(start.facings[i])) for i in moving}
        directed = weights if instance.conveyor else None
        groups = shapes.machine_groups() + (shapes.lead_groups() if directed else [])
        super().__init__(
            shapes, start, options, groups, _surroundings(shapes, start, moving) if window else None
        )
        if not shapes.fits[moving].any(axis=1).all():
            self._require("in_hall", False)
        self._spans: list[tuple[Anchor, Anchor, list[Any]]] = []
        self.model.cuts = ConstraintList()
        self.model.cost = Objective(expr=self._estimate(directed) if directed else self._handling())

    def _span(self, a: Anchor, b: Anchor, out: tuple[float, float] = (0.0, 0.0)) -> list[Any]:
        """Variables no less than the x and the y distance, measured `out` metres in front of the ends."""
        spans = []
        for axis in (0, 1):
            here, there = (
                self._at(end.owner, (end.offsets + metres * end.headings)[:, axis], axis)
                for end, metres in zip((a, b), out, strict=True)
            )
            spans.append(self.model.length.add())
            self.model.measures.add(spans[-1] >= here - there)
            self.model.measures.add(spans[-1] >= there - here)
        if not any(out):
            self._spans.append((a, b, spans))
        return spans

    def _live_legs(self) -> list[tuple[Leg, Anchor, Anchor]]:
        """The legs that the free machines have a say in. With all machines free, every leg."""
        anchors, whole = self._shapes.anchors, len(self._options) == self._shapes.ground
        legs = [(leg, anchors[leg.source], anchors[leg.target]) for leg in self._shapes.instance.legs]
        return [(leg, a, b) for leg, a, b in legs if whole or {a.owner, b.owner} & self._options.keys()]

    def _handling(self) -> Any:
        alike = defaultdict(list)  # legs between the same two points share their variables
        for leg, a, b in self._live_legs():
            alike[frozenset((end.owner, *end.offsets[0]) for end in (a, b))].append((leg, a, b))
        terms = []
        for legs in alike.values():
            leg, a, b = legs[0]
            length = sum(self._span(a, b))
            if play := self._shapes.play:  # a belt may start and end that much nearer
                between_ports, length = length, self.model.length.add()
                self.model.measures.add(length >= between_ports - 2 * play)
            least = least_length(self._shapes.instance, leg)
            self.model.cuts.add(length >= least)
            terms.append(sum(leg.amount for leg, _, _ in legs) * length)
        return quicksum(terms)

    def _estimate(self, weights: Weights) -> Any:
        """A leg is docked, or runs through both leads with about two units."""
        shapes, belt, terms = self._shapes, self._shapes.instance.conveyor, []
        assert belt
        dockable, prices = set(shapes.dockable), []
        for leg in dockable - {leg for leg, _, _ in self._live_legs()}:
            if leg in self._in_line:
                self._docked[shapes.lead_of[leg.source]] = self._docked[shapes.lead_of[leg.target]] = 1
        for leg, a, b in self._live_legs():
            out = a.lead + belt.width / 2, b.lead + belt.width / 2
            docked = self._may_dock(leg) if leg in dockable else 0
            length = self.model.length.add()
            self.model.measures.add(length >= sum(self._span(a, b, out)) + sum(out) * (1 - 2 * docked))
            if leg in dockable:
                self.model.measures.add(length >= sum(self._span(a, b)))
            self.model.cuts.add(length >= least_length(shapes.instance, leg))
            prices.append(weights.of((leg.amount, belt.cost_per_metre)))
            terms.append(prices[-1] * length + 2 * weights.conveyor * belt.turn_cost * (1 - docked))
        return quicksum(terms) / (max(prices, default=0.0) or 1.0)

    def _add_distance_cuts(self) -> None:
        """Machines that lie side by side along an axis are at least their depths apart along it."""
        shapes = self._shapes
        for one, other, spans in self._spans:
            a, b = sorted((one, other), key=lambda end: end.owner)
            pair = Pair("no_overlap", a.owner, b.owner, 0.0)
            if not (chosen := self._sides.get(pair)):
                continue
            for axis, span in enumerate(spans):
                sides, terms = [side for side in (axis, axis + 2) if side in chosen], []
                depths = []
                for side in sides:
                    first, second = (a, b) if side < 2 else (b, a)
                    ahead = shapes.extents[first.owner, :, axis + 2] - first.offsets[:, axis]
                    behind = second.offsets[:, axis] - shapes.extents[second.owner, :, axis]
                    depths.append({first.owner: ahead, second.owner: behind})
                    least = sum(d[list(self._facings[i])].min() for i, d in depths[-1].items())
                    terms.append(float(least) * chosen[side])
                if not sides:
                    continue
                self.model.cuts.add(span >= sum(terms))
                depth = {i: np.min([d[i] for d in depths], axis=0) for i in depths[0]}
                least, most = (
                    float(sum(pick(d[list(self._facings[i])]) for i, d in depth.items()))
                    for pick in (min, max)
                )
                if most > least:  # the same, with the depths of the facings that are taken
                    turned = sum(self._by_facing(i, d) for i, d in depth.items())
                    self.model.cuts.add(span >= turned - most * (1 - sum(chosen[side] for side in sides)))

    def _break_symmetry(self) -> None:
        """Of a layout's turned and mirrored images, keep the one that lies like the start."""
        shapes, between = self._shapes, defaultdict[tuple[int, int], float](float)
        for leg, a, b in self._live_legs():
            if a.owner != b.owner:
                between[min(a.owner, b.owner), max(a.owner, b.owner)] += leg.amount
        self.model.symmetry = ConstraintList()
        if not between or not (found := symmetries(shapes)):
            return
        i, j = max(between, key=between.__getitem__)
        now = self._start.centres[j] - self._start.centres[i]
        signs = [1 if metres >= 0 else -1 for metres in now]
        ways = [signs[axis] * (self._centres[j][axis] - self._centres[i][axis]) for axis in (0, 1)]
        main = int(abs(now[1]) > abs(now[0]))
        self.model.symmetry.add(ways[main] >= 0)
        if "mirror" in found or "quarter turn" in found:
            self.model.symmetry.add(ways[1 - main] >= 0)
        if "mirror" in found and "quarter turn" in found:
            self.model.symmetry.add(ways[main] >= ways[1 - main])


class _Window(PlacementProgram):
    """The free machines stay near where they are, and pairs join the model as they clash."""

    def __init__(self, instance: Instance, layout: Layout, free: Sequence[str], weights: Weights) -> None:
        self._build(instance, layout, free, weights, window=True)

    def improve(self, clock: Clock) -> Layout | None:
        boxes, owners = self._shapes.boxes(self._start), self._shapes.owners
        self._include(
            pair
            for pair in self._missing(boxes, _margin(self._shapes, list(self._options)))
            if pair.rule != "leads" and (self._moves(owners[pair.a]) or self._moves(owners[pair.b]))
        )
        self._include(self._missing(boxes, 0.5))
        self._add_distance_cuts()
        return self.layout() if self._settle(clock, rounds=8, gap=0.01).solved else None


def rearrange(
    instance: Instance,
    layout: Layout,
    free: Sequence[str],
    weights: Weights,
    limit: Limit = Limit(),  # noqa: B008
) -> Layout | None:
    """New places and facings for the `free` machines, without conveyors. None if the limit came first."""
    clock = Clock(limit)
    return _Window(instance, layout, free, weights).improve(clock) if free and not clock.over else None


def _margin(shapes: Shapes, moving: list[int]) -> float:
    """The longest side of these machines' zones."""
    zones = shapes.extents[moving, 0]
    return float((zones[:, 2:] - zones[:, :2]).max())


def _surroundings(shapes: Shapes, start: Poses, moving: list[int]) -> np.ndarray:
    centres, margin = start.centres[moving], _margin(shapes, moving)
    return np.concatenate((centres.min(axis=0) - margin, centres.max(axis=0) + margin))
