"""Which halls a grid may suit, and in which pattern."""

import math
from collections.abc import Iterator

import numpy as np

from hallplan.heuristics.grid.footprints import footprints_of
from hallplan.heuristics.grid.streets import Pattern
from hallplan.model import Instance

_MACHINES = 6, 1_000  # the least, and the most: the ways between all cells are kept in a table
_BOUND = 0.1  # the share of them that may be fixed or have a region; the repair takes those out of the grid
_SLACK = 1.1  # the deepest machine of a column against an average one, once they are sorted
_EXCESS = 4  # the rise of a pattern's cost, against the share by which it exceeds the hall
_LOOP = 0.25  # the chance that a grid has one where it could do without
_CHANCE = 1.6  # the noise in that cost, in machines


def suits(instance: Instance) -> bool:
    machines, belt = instance.machines, instance.conveyor
    bound = sum(bool(machine.fixed or machine.region) for machine in machines)
    return bool(
        belt
        and belt.allow_crossings
        and instance.legs
        and _MACHINES[0] <= len(machines) <= _MACHINES[1]
        and bound <= _BOUND * len(machines)
    )


def drawn_pattern(instance: Instance, random: np.random.Generator) -> Pattern:
    """One whose conveyors promise to be cheap. The fewer the machines, the less sure is that promise."""
    count = len(instance.machines)
    costs = {
        shape: cost * math.exp(_CHANCE / count * random.normal())
        for axis in range(2)
        for shape, cost in _shapes(instance, axis)
    }
    axis, rows, columns = min(costs, key=costs.__getitem__)
    loop = 2 * _longest_chain(instance) > columns + 1 or random.random() < _LOOP
    onward = sum(((d.x, d.y)[axis]) * (1 if d.kind == "exit" else -1) for d in instance.doors)
    backward = onward < 0 if onward and not loop else bool(random.integers(2))
    low_rows = (rows + int(random.integers(2))) // 2
    return Pattern(axis, rows, columns, low_rows, backward, loop and bool(random.integers(2)), loop)


def _longest_chain(instance: Instance) -> float:
    """Of machines that legs join. Without a loop, each takes the goods two columns on."""
    import networkx as nx  # slow to load, and most runs need it only at their end

    flows = nx.DiGraph([(leg.source.owner, leg.target.owner) for leg in instance.legs])
    flows.remove_nodes_from(instance.door)
    return nx.dag_longest_path_length(flows) + 1 if nx.is_directed_acyclic_graph(flows) else math.inf


def _shapes(instance: Instance, axis: int) -> Iterator[tuple[tuple[int, int, int], float]]:
    """Axis, rows and columns, and what the streets would cost."""
    belt, count, order = instance.conveyor, len(instance.machines), [axis, 1 - axis]
    assert belt
    extent = np.array([instance.hall.length, instance.hall.width])[order]
    apart = np.ptp([(door.x, door.y) for door in instance.doors] or [(0, 0)], axis=0)[order]
    cell = _SLACK * np.mean([(sum(f.along), sum(f.across)) for f in footprints_of(instance, axis)], axis=0)
    turn, junction, crossing = belt.price("turn"), belt.price("junction"), belt.price("crossing")
    for rows in range(2, count + 1):
        columns = math.ceil(count / rows)
        if columns == 1 or (rows - 1) * columns < count:
            span = cell * (columns, rows)
            metres = (
                span @ (2, columns + 1) - columns * cell[1] + np.maximum(apart - span * (1, 0.5), 0).sum()
            )
            inner, outer = (rows - 1) * crossing + 2 * junction, (rows - 1) * junction + 2 * turn
            units = ((columns - 1) * inner + 2 * outer) * count / (rows * columns)
            excess = np.maximum((span + (apart > 0) * cell / 2) / extent - 1, 0).sum()
            yield (axis, rows, columns), (metres * belt.cost_per_metre + units + 1) * (1 + _EXCESS * excess)
