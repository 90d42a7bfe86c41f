"""Two ports that face each other in line are joined by one piece, and need no room for a unit."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hallplan.model.legs import Leg
from hallplan.model.milp.program import Program
from hallplan.model.milp.shapes import Poses, Shapes


class Dock(NamedTuple):
    """A leg's source faces its target along `axis`, in the direction `sign`. `way` leads there."""

    axis: int
    sign: int
    way: list[float]


def docks(shapes: Shapes, start: Poses, aside: float) -> dict[Leg, Dock]:
    """The legs whose ends face each other, in line but for the play and `aside`."""
    centres, facings, found = start.centres.tolist(), start.facings.tolist(), {}
    for leg in shapes.dockable:
        source, target = shapes.anchors[leg.source], shapes.anchors[leg.target]
        f, g = facings[source.owner], facings[target.owner]
        dx, dy = source.headings[f].tolist()
        if target.headings[g].tolist() == [-dx, -dy]:
            offsets = (target.offsets[g] - source.offsets[f]).tolist()
            way = [centres[target.owner][k] - centres[source.owner][k] + offsets[k] for k in (0, 1)]
            axis, sign = int(dy != 0), dx + dy
            if sign * way[axis] > 0 and abs(way[1 - axis]) <= aside + 2 * shapes.play:
                found[leg] = Dock(axis, sign, way)
    return found


class DockingProgram(Program):
    @cached_property
    def _in_line(self) -> dict[Leg, Dock]:
        """The legs that are docked at the start."""
        return docks(self._shapes, self._start, 1e-5)

    def _may_dock(self, leg: Leg) -> Any:
        """A new binary that docks the leg."""
        docked = self.model.choice.add()
        docked.set_value(int(leg in self._in_line))
        self._dock(leg, docked)
        return docked

    def _dock(self, leg: Leg, docked: Any) -> None:
        """Where `docked` is 1, the leg is one straight."""
        shapes, hall, belt = self._shapes, self._shapes.instance.hall, self._shapes.instance.conveyor
        assert belt
        source, target = shapes.anchors[leg.source], shapes.anchors[leg.target]
        self._docked[shapes.lead_of[leg.source]] = self._docked[shapes.lead_of[leg.target]] = docked
        way = [
            self._at(target.owner, target.offsets[:, axis], axis)
            - self._at(source.owner, source.offsets[:, axis], axis)
            for axis in (0, 1)
        ]
        big = max(hall.length, hall.width) + belt.min_straight
        for f, chosen in self._facings[source.owner].items():
            heading = source.headings[f]
            axis, off = int(heading[1] != 0), 2 - docked - chosen
            opposite = self._by_facing(target.owner, np.all(target.headings == -heading, axis=1) * 1.0)
            self._require("leads", opposite + off >= 1)
            self._require("leads", int(heading[axis]) * way[axis] + big * off >= belt.min_straight)
            self._require("leads", way[1 - axis] + big * off >= -2 * belt.play - 1e-9)
            self._require("leads", way[1 - axis] - big * off <= 2 * belt.play + 1e-9)
