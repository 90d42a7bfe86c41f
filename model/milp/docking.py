"""Two ports that face each other in line are joined by one piece, and need no room for a unit."""

from typing import Any

import numpy as np

from hallplan.model.legs import Leg
from hallplan.model.milp.program import Program


class DockingProgram(Program):
    def _is_docked(self, leg: Leg, aside: float) -> bool:
        """Whether the leg's ends face each other at the start, in line but for the play and `aside`."""
        (centres, facings), anchors = self._start, self._shapes.anchors
        source, target = anchors[leg.source], anchors[leg.target]
        f, g = facings[source.owner], facings[target.owner]
        way = centres[target.owner] + target.offsets[g] - centres[source.owner] - source.offsets[f]
        heading = source.headings[f]
        opposite = not (heading + target.headings[g]).any()
        aside += 2 * self._shapes.play
        return bool(opposite and way @ heading > 0 and abs(way @ heading[::-1]) <= aside)

    def _may_dock(self, leg: Leg) -> Any:
        """A new binary that docks the leg."""
        docked = self.model.choice.add()
        docked.set_value(int(self._is_docked(leg, 1e-5)))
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
