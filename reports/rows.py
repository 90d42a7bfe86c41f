"""The tables as plain rows, for DataFrames, the workbook and the page alike."""

from collections.abc import Sequence
from typing import NamedTuple

from hallplan.model import Instance, Layout
from hallplan.model.checker import handling, throughputs
from hallplan.model.geometry import manhattan
from hallplan.reports.evaluation import Evaluation

Cell = str | float | None
SHARES = {
    "detour_share",
    "utilisation",
    "saving_share",
    "time_share",
    "gain",
}  # columns that are shown as percentages


class Table(NamedTuple):
    columns: list[str]
    rows: list[tuple[Cell, ...]]

    def tidy(self) -> list[list[Cell]]:
        """The rows without rounding noise."""
        return [[round(c, 9) + 0.0 if isinstance(c, float) else c for c in row] for row in self.rows]


def _table(columns: str, rows: Sequence[tuple[Cell, ...]]) -> Table:
    return Table(columns.split(), list(rows))


def stages(run: Sequence[tuple]) -> Table:
    """The longest first."""
    total = sum(stage[3] for stage in run) or 1.0
    rows = [(*stage[:4], stage[3] / total, *stage[4:]) for stage in sorted(run, key=lambda stage: -stage[3])]
    return _table("stage library calls seconds time_share improvements gain", rows)


def positions(evaluation: Evaluation) -> Table:
    machines = evaluation.instance.machine
    rows = [
        (n, p.x, p.y, p.facing, machines[n].length, machines[n].width) for n, p in evaluation.poses.items()
    ]
    return _table("id x y facing length width", rows)


def legs(evaluation: Evaluation) -> Table:
    rows = []
    for leg in evaluation.instance.legs:
        length, direct = evaluation.lengths.get(leg), evaluation.distances.get(leg)
        detour = None if length is None or direct is None else length - direct
        share = detour / direct if detour is not None and direct else None
        cost = None if length is None else leg.amount * length
        rows.append((*leg.source, *leg.target, leg.amount, length, direct, detour, share, cost))
    return _table("from from_port to to_port amount length manhattan detour detour_share handling_cost", rows)


def utilisation(instance: Instance) -> Table:
    rows = []
    for name, amount in throughputs(instance).items():
        capacity = instance.machine[name].capacity
        rows.append((name, amount, capacity, amount / capacity if capacity else None))
    return _table("machine throughput capacity utilisation", rows)


def bill_of_materials(evaluation: Evaluation) -> Table:
    rows = [(p.item, p.kind, p.length, p.cost, p.load, *p.start, *p.end) for p in evaluation.parts]
    return _table("item kind length cost load from_x from_y to_x to_y", rows)


def costs(evaluation: Evaluation) -> Table:
    """The bill of materials by kind, and both costs."""
    rows: list[tuple[Cell, ...]] = []
    if belt := evaluation.instance.conveyor:
        pieces, units = evaluation.network.pieces, evaluation.network.units
        metres = sum(piece.straight for piece in pieces)
        rows.append(("straights", len(pieces), metres, belt.cost_per_metre, metres * belt.cost_per_metre))
        for kind in ("turn", "junction", "crossing"):
            count = sum(unit.kind == kind for unit in units)
            rows.append((f"{kind}s", count, None, belt.price(kind), count * belt.price(kind)))
        rows.append(("conveyor cost", None, None, None, evaluation.costs[1]))
    rows.append(("handling cost", None, None, None, evaluation.costs[0]))
    return _table("item count length price cost", rows)


def front(instance: Instance, layouts: Sequence[Layout]) -> Table:
    """Layouts on a front have been checked, so the costs that they state are taken as true."""
    rows = []
    for count, layout in enumerate(layouts, 1):
        stated = None not in (layout.handling_cost, layout.conveyor_cost)
        rows.append((count, *(layout.costs if stated else Evaluation(instance, layout).costs)))
    if layouts and all(layout.change_cost is not None for layout in layouts):
        priced = [(*row, layout.change_cost) for row, layout in zip(rows, layouts, strict=True)]
        return _table("layout handling_cost conveyor_cost change_cost", priced)
    return _table("layout handling_cost conveyor_cost", rows)


def movements(before: Evaluation, after: Evaluation) -> Table:
    rows = []
    for name, new in after.poses.items():
        old = before.poses.get(name)
        was = (old.x, old.y, old.facing) if old else (None, None, None)
        moved = manhattan((old.x, old.y), (new.x, new.y)) if old else None
        rows.append((name, *was, new.x, new.y, new.facing, moved))
    return _table("id from_x from_y from_facing x y facing moved", rows)


def cost_names(instance: Instance) -> list[str]:
    return ["handling cost", "conveyor cost"] if instance.conveyor else ["handling cost"]


def savings(before: Evaluation, after: Evaluation) -> Table:
    """Like against like: a start without all its conveyors has only distances to compare."""
    pairs = []
    if before.priced:
        pairs = list(zip(cost_names(before.instance), before.costs, after.costs, strict=False))
    elif before.complete:
        name = "handling cost by Manhattan distance"
        pairs = [(name, handling(before.distances), handling(after.distances))]
    rows = [(name, old, new, old - new, 1 - new / old if old else None) for name, old, new in pairs]
    return _table("measure before after saving saving_share", rows)
