"""Where a grid stands in its hall, and where the doors' belts meet it. Coordinates are the grid's."""

from collections.abc import Iterator

import numpy as np

from hallplan.heuristics.grid.footprints import pitch_of
from hallplan.heuristics.grid.streets import Lines, Pattern, Spot
from hallplan.model import End, Instance
from hallplan.routing.operations import lead_of, used_ends

_PLACES = 40  # that are tried at random, up to a few pitches from the central one
_IN_LINE = 1e-7  # metres


class Site:
    def __init__(self, instance: Instance, pattern: Pattern) -> None:
        assert instance.conveyor
        self.order, self._pattern, self._pitch = [pattern.axis, 1 - pattern.axis], pattern, pitch_of(instance)
        self.extent = np.array([instance.hall.length, instance.hall.width])[self.order]
        doors = {end: instance.door[end.owner] for end in used_ends(instance) if end.port is None}
        self.doors = {end: np.array([door.x, door.y])[self.order] for end, door in doors.items()}
        self._inward = {end: np.array(door.inward(instance.hall))[self.order] for end, door in doors.items()}
        self.margins = np.full((2, 2), instance.conveyor.width / 2)  # to the near walls, and the far ones
        for end, inward in self._inward.items():
            self.margins = np.maximum(self.margins, lead_of(instance, end) * np.array([inward, -inward]))

    def central(self, lines: Lines) -> Lines:
        """Lines from the origin, with the spine between the doors."""
        middle = np.mean(list(self.doors.values()) or [self.extent / 2], axis=0)
        return self._inside(lines, middle - (lines.span[0] / 2, lines.spine))

    def placed(self, lines: Lines, random: np.random.Generator) -> Lines:
        """Lines from the origin, where the most doors can run straight to them."""
        return max(self._places(lines, random), key=lambda there: len(self.stops(there)))

    def _places(self, lines: Lines, random: np.random.Generator) -> Iterator[Lines]:
        central = self.central(lines)
        corner = np.array([central.streets[0], central.low])
        for at in self.doors.values():
            yield self._inside(lines, np.array([corner[0], at[1] - lines.spine]))
        for k in range(_PLACES):
            yield self._inside(lines, corner + (random.normal(size=2) * k * self._pitch / 10).round(1))

    def _inside(self, lines: Lines, corner: np.ndarray) -> Lines:
        """Or else, out by as much on either side."""
        low, high = self.margins[0], self.extent - self.margins[1] - lines.span
        return lines.shifted(
            *np.clip(corner, np.minimum(low, (low + high) / 2), np.maximum(high, (low + high) / 2))
        )

    def stops(self, lines: Lines) -> dict[End, Spot]:
        """Of the doors that face the spine's ends or the loop, at a unit or with room for one."""
        stops, loop = dict[End, Spot](), self._pattern.loop
        beside = [lines.spine, *([*lines.rows[self._pattern.low_rows :], lines.high] if loop else [])]
        for end, (u, v) in self.doors.items():
            along, across = self._inward[end]
            if along and (here := self._among(np.array(beside), v)) is not None:
                stops[end] = float(lines.streets[0 if along > 0 else -1]), here
            elif across < 0 and loop and (here := self._among(lines.streets[[0, -1]], u)) is not None:
                stops[end] = here, lines.high
        return stops

    def _among(self, units: np.ndarray, at: float) -> float | None:
        nearest = float(units[np.abs(units - at).argmin()])
        if abs(nearest - at) < _IN_LINE:
            return nearest
        return float(at) if abs(nearest - at) >= self._pitch and units.min() < at < units.max() else None
