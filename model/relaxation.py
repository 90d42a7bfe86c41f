"""The LP behind the handling bound: machines may overlap, and may take any blend of their facings.

Every solve begins with it, so it goes to HiGHS directly and spares Pyomo's import.
"""

import math
from collections.abc import Iterable
from itertools import accumulate

import highspy

from hallplan.model.ends import dockable, least_lead, offset_of, play_of, port_of
from hallplan.model.geometry import Facing, turn
from hallplan.model.highs import SolverError, checked, new_highs, run
from hallplan.model.instance import Instance
from hallplan.model.layout import Terminal
from hallplan.model.legs import End, Leg
from hallplan.model.machine import Machine, Pose

_MOST_PIVOTS = 50_000  # a count, since the clock must not decide the bound
Terms = list[tuple[int, float]]  # columns and their factors


def least_handling(instance: Instance, least: dict[Leg, float]) -> float:
    """A bound on these legs' handling cost, given the least length of each. It is 0 if the LP fails."""
    lp, belt = _Relaxation(instance), instance.conveyor
    direct, heaviest = dockable(instance), max(leg.amount for leg in least)
    for leg, metres in least.items():
        ends = leg.source, leg.target
        # A leg that must pass a unit runs straight on from both ends, as far as that unit's centre.
        leads = [
            least_lead(instance, e) + belt.width / 2 if belt and leg not in direct else 0.0 for e in ends
        ]
        length, spans = lp.column(metres, math.inf, leg.amount / heaviest), []
        for axis in (0, 1):
            spans.append(span := lp.column(0.0, math.inf))
            for sign in (1, -1):
                source, target = lp.at(ends[0], axis, leads[0], sign), lp.at(ends[1], axis, leads[1], -sign)
                lp.row([(span, 1.0), *source, *target], 0.0)
        lp.row([(length, 1.0), *((span, -1.0) for span in spans)], sum(leads))
    return lp.minimum() * heaviest


class _Relaxation:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._play = instance, play_of(instance)
        self._columns: list[tuple[float, float, float]] = []
        self._rows: list[tuple[dict[int, float], float, float]] = []
        self._one = self.column(1.0, 1.0)
        self._machines: dict[str, tuple[list[int], dict[Facing, int]]] = {}  # centre, shares of facings
        self._ends: dict[End, dict[int, Terminal]] = {}

    def column(self, low: float, high: float, cost: float = 0.0) -> int:
        self._columns.append((low, high, cost))
        return len(self._columns) - 1

    def row(self, terms: Iterable[tuple[int, float]], low: float, high: float = math.inf) -> None:
        factors: dict[int, float] = {}
        for column, factor in terms:
            factors[column] = factors.get(column, 0.0) + factor
        self._rows.append((factors, low, high))

    def at(self, end: End, axis: int, lead: float, sign: int) -> Terms:
        """The most that `sign` × a coordinate can be, of the belt `lead` metres on from an end."""
        if end not in self._ends:
            self._ends[end] = self._terminals(end)
        terms: Terms = [] if end.port is None else [(self._machines[end.owner][0][axis], sign)]
        for share, (point, outward) in self._ends[end].items():
            aside = 0.0 if outward[axis] else self._play
            terms.append((share, sign * (point[axis] + outward[axis] * lead) + aside))
        return terms

    def _terminals(self, end: End) -> dict[int, Terminal]:
        """Where the end lies, from its machine's centre, by the column of each facing's share."""
        instance = self._instance
        if door := instance.door.get(end.owner):
            return {self._one: Terminal((door.x, door.y), door.inward(instance.hall))}
        machine, offset, port = instance.machine[end.owner], offset_of(instance, end), port_of(instance, end)
        if machine.id not in self._machines:
            self._machines[machine.id] = self._place(machine)
        shares = self._machines[machine.id][1]
        return {share: Terminal(turn(offset, f), machine.outward(port, f)) for f, share in shares.items()}

    def _place(self, machine: Machine) -> tuple[list[int], dict[Facing, int]]:
        shares = {facing: self.column(0.0, 1.0) for facing in machine.allowed_facings}
        self.row(((share, 1.0) for share in shares.values()), 1.0, 1.0)
        if fixed := machine.fixed:
            return [self.column(fixed.x, fixed.x), self.column(fixed.y, fixed.y)], shares
        hall = self._instance.hall.box
        room = machine.region.box if machine.region else hall
        centre = [self.column(-math.inf, math.inf) for _ in range(2)]
        bodies = {share: machine.body(Pose(x=0.0, y=0.0, facing=f)) for f, share in shares.items()}
        for axis, column in enumerate(centre):
            low, high = ([(column, 1.0), *((s, b[k]) for s, b in bodies.items())] for k in (axis, axis + 2))
            self.row(low, max(room[axis], hall[axis]))
            self.row(high, -math.inf, min(room[axis + 2], hall[axis + 2]))
        return centre, shares

    def minimum(self) -> float:
        low, high, costs = zip(*self._columns, strict=True)
        factors, least, most = zip(*self._rows, strict=True)
        starts = list(accumulate(map(len, factors), initial=0))
        columns, values = [c for row in factors for c in row], [v for row in factors for v in row.values()]
        try:
            highs = new_highs(simplex_iteration_limit=_MOST_PIVOTS)
            checked(highs.addCols(len(low), costs, low, high, 0, [], [], []))
            checked(highs.addRows(len(least), least, most, len(columns), starts[:-1], columns, values))
            if run(highs) != highspy.HighsModelStatus.kOptimal:
                return 0.0
        except SolverError:  # no handling cost is below 0, so this is still a true bound
            return 0.0
        return float(f"{highs.getObjectiveValue():.12g}")  # without the noise in the last digits
