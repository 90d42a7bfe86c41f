"""The compaction LP with another aim: machines go to given places, and push or pull what is in their way.

Belts keep their shape and only stretch. The placement repair knows no belts, and so breaks tight ones.
"""

from collections.abc import Collection

import numpy as np
from pyomo.core import quicksum

from hallplan.model.front import Weights
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout
from hallplan.model.milp.compaction import LineProgram
from hallplan.model.milp.limit import Clock, Limit
from hallplan.model.milp.lines import Rows
from hallplan.model.milp.shapes import shapes_of
from hallplan.model.network import build_network, tidy_paths

_BELT, _BROKEN, _HELD = 0.01, 1e3, 1e5  # prices of a metre, against 1 for a machine that is off its place


class _Sliding(LineProgram):
    def __init__(
        self, instance: Instance, layout: Layout, toward: Layout, hold: Collection[str], reach: float
    ) -> None:
        belt, shapes = instance.conveyor, shapes_of(instance)
        network = build_network(belt, tidy_paths(instance.legs, layout)) if belt else None
        super().__init__(shapes, layout, network, Weights(0.0, 0.0), reach)
        model = self.model
        terms = [_BELT * (model.forth[k] + model.back[k]) for k in model.forth]
        ways = (shapes.poses(toward).centres - self._start.centres).tolist()
        for i, machine in enumerate(instance.machines):
            for line, way in zip(self._lines.of_owner[i].tolist(), ways[i], strict=True):
                short, beyond = model.length.add(), model.length.add()
                model.measures.add(self._shifts[line] + short - beyond == way)
                terms.append((_HELD if machine.id in hold else 1) * (short + beyond))
        broken = self._waiting.spare < 0
        for rule, a, b, spare in zip(*(column[broken].tolist() for column in self._waiting), strict=True):
            rest = model.length.add()
            model.component(rule).add(self._shifts[a] - self._shifts[b] - rest <= spare)
            terms.append(_BROKEN * rest)
        self._waiting = Rows(*(column[np.logical_not(broken)] for column in self._waiting))
        model.cost.expr = quicksum(terms)


def slide(
    instance: Instance, layout: Layout, toward: Layout, hold: Collection[str], reach: float, limit: Limit
) -> Layout | None:
    """The layout with its machines as near as can be to their places in `toward`, first those in `hold`.

    Nothing turns, or moves over `reach` metres along an axis. What overlaps is pushed apart where it can be,
    and legs may lack their belts, so `check` the result. It is None if the solver failed or the limit came.
    """
    program = _Sliding(instance, layout, toward, hold, reach)
    return program.layout() if program.solve_lazily(Clock(limit)) else None
