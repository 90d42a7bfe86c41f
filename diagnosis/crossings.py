"""Proves that flows must meet on a belt or in a unit which cannot carry them."""

import math
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from hallplan.model import End, Instance, Leg
from hallplan.model.milp.limit import Clock
from hallplan.model.port_conditions import SLACK


class Overload(NamedTuple):
    """Every layout carries at least `load` somewhere: at `end`, or else where two of the `legs` meet."""

    load: float
    legs: tuple[Leg, ...]
    end: End | None = None


def overload(instance: Instance, clock: Clock) -> Overload | None:
    """The highest load above the conveyor's capacity that is proven to occur."""
    if not (instance.conveyor and (capacity := instance.conveyor.capacity)):
        return None
    at = defaultdict[End, list[Leg]](list)
    for leg in instance.legs:
        at[leg.source].append(leg)
        at[leg.target].append(leg)
    found = [Overload(sum(leg.amount for leg in legs), tuple(legs), end) for end, legs in at.items()]
    found += filter(None, [_forced_crossing(instance, capacity, clock)])
    worst = max(found, key=lambda one: one.load, default=None)
    return worst if worst and worst.load > capacity + SLACK else None


def _forced_crossing(instance: Instance, capacity: float, clock: Clock) -> Overload | None:
    """The Hanani–Tutte test, on the graph of the legs and the walls.

    Between two drawings of a graph, the parity of the crossings of two edges without a common vertex changes
    only as an edge is pulled over a vertex. Asking for even parity of each pair that may not meet gives
    linear equations modulo 2. If they contradict each other, one of those pairs meets in every layout.
    """
    edges = [(leg.source.owner, leg.target.owner, leg) for leg in instance.legs]
    used = {name for edge in edges for name in edge[:2]}
    cx, cy = instance.hall.box.centre
    doors = sorted((math.atan2(d.y - cy, d.x - cx), d.id) for d in instance.doors if d.id in used)
    ring = [name for _, name in doors] if len(doors) > 2 else []
    # The vertex "" lies outside, and keeps the legs on the inner side of the walls.
    walls = [(name, other, None) for k, name in enumerate(ring) for other in (ring[k - 1], "")]
    vertex = {name: k for k, name in enumerate(["", *sorted(used)])}
    chords = [(vertex[min(a, b)], vertex[max(a, b)], leg) for a, b, leg in (*edges, *walls) if a != b]
    pairs = []
    for (i, e), (j, f) in combinations(enumerate(chords), 2):
        load = e[2].amount + f[2].amount if e[2] and f[2] else math.inf
        if load > capacity + SLACK and len({*e[:2], *f[:2]}) == 4:
            pairs.append((load, i, j))
    pairs.sort(reverse=True)
    basis: dict[int, tuple[int, int]] = {}  # by leading bit: an equation, and the pairs that it sums
    for number, (load, i, j) in enumerate(pairs):
        if clock.over:
            return None
        (a, b, _), (c, d, _) = chords[i], chords[j]
        row, summed = int((a < c < b) != (a < d < b)), 1 << number  # bit 0: they cross on a circle
        for edge, over in ((i, c), (i, d), (j, a), (j, b)):
            row |= 2 << (edge * len(vertex) + over)
        while known := basis.get(row.bit_length()):
            row, summed = row ^ known[0], summed ^ known[1]
        if row == 1:
            meeting = [p for k, p in enumerate(pairs) if summed >> k & 1 and p[0] < math.inf]
            legs = {chords[k][2] for pair in meeting for k in pair[1:]}
            return Overload(load, tuple(leg for leg in instance.legs if leg in legs))
        if row:
            basis[row.bit_length()] = row, summed
    return None
