"""A front as steps from today's layout: what each changes, costs and saves."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from hallplan.model import Instance, Layout
from hallplan.model.change import STILL, Change, Equipment, still_needed
from hallplan.model.geometry import TOLERANCE, Box, Point, heading_of
from hallplan.reports.evaluation import Evaluation
from hallplan.reports.rows import Cell, Table


class Step(NamedTuple):
    """The saving is None where there is nothing to compare with; the rest of it, without a handling price."""

    layout: int  # its number on the front
    machines_moved: int
    new_belt: float | None
    new_units: int | None
    change_cost: float
    handling_cost: float
    saving: float | None
    saving_share: float | None
    saving_per_year: float | None
    payback_years: float | None
    machines: str


class Steps:
    """`handling_price` is the money that one unit of handling cost takes in a year."""

    def __init__(
        self, instance: Instance, today: Layout, front: Sequence[Layout], handling_price: float | None = None
    ) -> None:
        self.instance, self.today, self.handling_price = instance, today, handling_price
        self.before = Evaluation(instance, still_needed(instance, today))
        self.evaluated = [Evaluation(instance, layout, today) for layout in front]

    @cached_property
    def baseline(self) -> tuple[float, float] | None:
        """The handling cost and the change cost from which savings and paybacks count.

        Today's hall cannot run if it lacks machines or some belts. Then the least change must be made anyway.
        """
        if self.before.priced:
            return self.before.costs[0], 0.0
        if not self.evaluated or (self.instance.conveyor and not self.today.conveyors):
            return None
        cost, handling = min((evaluation.change.cost, evaluation.costs[0]) for evaluation in self.evaluated)
        return handling, cost

    @property
    def basis(self) -> str:
        """The baseline in words."""
        if self.baseline is None:
            return "Today's layout has no conveyors, so its handling cost and the savings are not known."
        if self.before.priced:
            return "Savings count from today's layout."
        return "Today's layout lacks machines or belts, so savings and paybacks count from the first step."

    @cached_property
    def steps(self) -> list[Step]:
        """In the order of the front."""
        return [self._step(number, evaluation) for number, evaluation in enumerate(self.evaluated, 1)]

    def of(self, layout: Layout) -> Step:
        return self.steps[[evaluation.layout for evaluation in self.evaluated].index(layout)]

    @property
    def rising(self) -> list[Step]:
        """By change cost."""
        return sorted(self.steps, key=lambda step: step.change_cost)

    def table(self) -> Table:
        return Table(list(Step._fields), [*self.rising])

    def _step(self, number: int, evaluation: Evaluation) -> Step:
        change, handling = evaluation.change, evaluation.costs[0]
        saving = share = yearly = payback = None
        if self.baseline:
            before, sunk = self.baseline
            saving = round(before - handling, 6) + 0.0
            share = saving / before if before else None
            yearly = saving * self.handling_price if self.handling_price else None
            payback = (change.cost - sunk) / yearly if yearly and yearly > 0 else None
        metres, units = (
            (float(change.new.metres), len(change.new.units)) if self.instance.conveyor else (None, None)
        )
        figures = change.cost, handling, saving, share, yearly, payback
        return Step(number, len(change.moves), metres, units, *figures, ", ".join(change.moves))


def moves(evaluation: Evaluation) -> Table:
    """Only the machines that something is done to."""
    assert evaluation.today
    change, old, rows = evaluation.change, evaluation.today.poses, list[tuple[Cell, ...]]()
    for name in (*change.moves, *change.added, *change.retired):
        was, now = (
            (p.x, p.y, p.facing) if p else (None,) * 3 for p in (old.get(name), evaluation.poses.get(name))
        )
        cost = evaluation.instance.machine[name].move_cost if name in change.moves else None
        rows.append((name, action(change, name), *was, *now, change.moves.get(name), cost))
    columns = "id action from_x from_y from_facing x y facing moved move_cost"
    return Table(columns.split(), rows)


def action(change: Change, name: str) -> str:
    if name in change.moves:
        return "move" if change.moves[name] > STILL else "turn"
    return "install" if name in change.added else "remove"


def parts_to_buy(evaluation: Evaluation) -> Table:
    """Each with the item of the bill of materials that it is, or is a part of."""
    belt, rows = evaluation.instance.conveyor, list[tuple[Cell, ...]]()
    for kind, length, start, end in _parts(evaluation.change.new):
        assert belt
        box, way = Box.spanning(start, end), heading_of(start, end)
        alike = (p for p in evaluation.parts if p.kind == kind and heading_of(p.start, p.end) == way)
        item = next(
            (p.item for p in alike if box.overhang(Box.spanning(p.start, p.end)) < 5 * TOLERANCE), None
        )
        cost = belt.price(kind) if length is None else length * belt.cost_per_metre
        rows.append((item, kind, length, cost, *start, *end))
    return Table(["item", "kind", "length", "cost", "from_x", "from_y", "to_x", "to_y"], rows)


def parts_to_remove(evaluation: Evaluation) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (kind, length, *p, *q) for kind, length, p, q in _parts(evaluation.change.removed)
    ]
    return Table(["kind", "length", "from_x", "from_y", "to_x", "to_y"], rows)


def _parts(equipment: Equipment) -> list[tuple[Any, float | None, Point, Point]]:
    straights = [("straight", straight.length, *straight) for straight in equipment.straights]
    return [*straights, *((kind, None, point, point) for point, kind in equipment.units.items())]
