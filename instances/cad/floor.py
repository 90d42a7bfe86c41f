"""Which of the space that the walls enclose is the hall's floor. All in metres."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Polygon

from hallplan.instances.cad.linework import SLOPPY, Shapes, faces, groups, polygons
from hallplan.instances.cad.openings import closed
from hallplan.instances.read_back import counted
from hallplan.model.errors import InputError
from hallplan.model.geometry import Point

THICKEST_WALL = 0.75  # space that is narrower on average lies within a wall
WALLED = 0.55  # of a building's outline is drawn; a grid of columns has less
MAIN = 0.6  # of the area makes one building among several the hall, or one room
FILLS_SHEET = 0.2  # of a frame's area: what stands free within it is the building, not a room
NOTABLE = 0.05  # of the area: the user hears of the other reading
MOSTLY = 0.75  # of the doors, obstacles and aisles lie in a building that a frame surrounds
FRAMES = 3  # within each other, at most
CURE = "if that is wrong, give a point in the hall with --hall-at"


class Building(NamedTuple):
    outline: Polygon
    rooms: Shapes
    bridges: Shapes  # across its openings


@dataclass
class Finder:
    """`things` are points of the plan's doors, obstacles and aisles; `at` is one that the user gave."""

    place: str
    spell: Callable[[Point], str]  # a point in the plan's own coordinates
    things: Sequence[Point]
    at: Point | None
    thickest: float
    size: str  # a sentence on the plan's size, since a wrong unit makes rooms look like walls
    notices: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    def floor(self, lines: Shapes) -> shapely.Geometry:
        building = self._chosen(*self._unframed(lines, self._buildings(lines), FRAMES))
        rooms = building.rooms
        main = max(rooms, key=lambda room: room.area)
        if main.area >= MAIN * shapely.area(rooms).sum():
            main = next((room for room in rooms if self._holds_point(room)), main)
            if others := [room for room in rooms if room is not main]:
                area = shapely.area(others).sum()
                self.left_out.append(f"{counted(len(others), 'closed room')} of {area:.0f} m²")
                largest = max(others, key=lambda room: room.area)
                if largest.area > NOTABLE * main.area:
                    self.notices.append(f"left out the closed room at {self._where(largest)}; {CURE}")
            rooms = np.array([main])
        floor = shapely.union_all(rooms)
        gaps = shapely.length(building.bridges[shapely.dwithin(building.bridges, floor, SLOPPY)])
        if len(gaps := gaps[gaps > SLOPPY]):
            self.notices.append(f"closed openings of up to {gaps.max():.3g} m in the walls")
        return floor

    def _buildings(self, lines: Shapes) -> list[Building]:
        """The largest first."""
        if not len(lines):
            return []
        lines, bridges = closed(lines)
        spaces = faces(lines)
        rooms = spaces[2 * shapely.area(spaces) > self.thickest * shapely.length(spaces)]
        in_rooms, in_bridges = shapely.STRtree(shapely.point_on_surface(rooms)), shapely.STRtree(bridges)
        found = []
        for part in polygons(shapely.union_all(spaces)):
            outline = Polygon(part.exterior)
            own = rooms[np.sort(in_rooms.query(outline, "contains"))]
            gaps = bridges[in_bridges.query(outline, "intersects")]
            if len(own) and shapely.length(gaps).sum() <= (1 - WALLED) * outline.length:
                found.append(Building(outline, own, gaps))
        return sorted(found, key=lambda building: -building.outline.area)

    def _unframed(self, lines: Shapes, found: list[Building], frames: int) -> tuple[Shapes, list[Building]]:
        """What stands within a drawing frame: a plain rectangle, which nothing joins to the building."""
        if not found or not frames or not (self.at or _is_plain(found[0])):
            return lines, found
        frame, group = found[0].outline, groups(lines, SLOPPY, self.place)
        attached = np.isin(group, group[shapely.dwithin(lines, frame.exterior, SLOPPY)])
        rest = lines[~attached & shapely.intersects(lines, frame)]
        if not (inner := self._buildings(rest)):
            return lines, found
        share = inner[0].outline.area / frame.area
        if frame.exterior.hausdorff_distance(inner[0].outline.exterior) < 1.5 * self.thickest:
            deeper = self._unframed(rest, inner, frames - 1) if self.at or self.things else (rest, inner)
            return (lines, found) if deeper[1] is inner else deeper  # two faces of one wall, by default
        if not self._speaks_for(inner, share):
            if share > NOTABLE and not self.at:
                guess = f"took what stands at {self._where(inner[0].outline)} for a room within the hall"
                self.notices.append(f"{guess}; {CURE}")
            return lines, found
        x0, y0, x1, y1 = frame.bounds
        size = f"{x1 - x0:.4g} × {y1 - y0:.4g} m"
        self.notices.append(f"took the outline of {size} for a drawing frame, and left it out; {CURE}")
        self.left_out.append("a drawing frame")
        return self._unframed(rest, inner, frames - 1) if share > MAIN else (rest, inner)

    def _speaks_for(self, inner: list[Building], share: float) -> bool:
        if self.at:
            return any(self._holds_point(building.outline) for building in inner)
        if not self.things:
            return share >= FILLS_SHEET
        within = shapely.dwithin(inner[0].outline, shapely.points(self.things), 2 * THICKEST_WALL)
        if within.all() and len(within) > 2:
            return share > NOTABLE
        return bool(within.mean() > MOSTLY and share >= FILLS_SHEET)

    def _chosen(self, lines: Shapes, found: list[Building]) -> Building:
        outline = "draw its inner outline, closed, on a layer of its own"
        if not found:
            raise InputError(f"{self.place}: the lines enclose no single hall; {outline}. {self.size}")
        areas = [building.outline.area for building in found]
        chosen = [building for building in found if self._holds_point(building.outline)]
        fault = ""
        if self.at:
            fault = "" if chosen else "no hall lies at that point; give"
        elif areas[0] < MAIN * sum(areas):
            fault = "the lines enclose no single hall, but several; choose one with"
        elif _lies_within_open_walls(found, lines):
            fault = (
                f"the lines enclose no single hall, only a small part of it; {outline}, or take the part with"
            )
        if fault:
            some = (f"--hall-at={self._where(b.outline)} ({b.outline.area:.0f} m²)" for b in found[:6])
            raise InputError(f"{self.place}: {fault} {' or '.join(some)}")
        if len(found) > 1:
            self.left_out.append(counted(len(found) - 1, "other building"))
        return (chosen or found)[0]

    def _holds_point(self, shape: Polygon) -> bool:
        return self.at is not None and shape.intersects(shapely.Point(self.at))

    def _where(self, shape: Polygon) -> str:
        point = shape.point_on_surface()
        return self.spell((point.x, point.y))


def _is_plain(building: Building) -> bool:
    outline = building.outline
    unbroken = shapely.length(building.bridges).sum() < 0.01 * outline.length
    return bool(unbroken and outline.area > 0.99 * shapely.oriented_envelope(outline).area)


def _lies_within_open_walls(found: list[Building], lines: Shapes) -> bool:
    """Whether the largest is rather an office in a hall that lacks a wall."""
    built = shapely.union_all([building.outline for building in found]).buffer(SLOPPY)
    shapely.prepare(built)
    rest = shapely.multilinestrings(lines[~shapely.covers(built, lines)])
    around, outline = rest.convex_hull, found[0].outline
    return bool(
        rest.length > outline.length and around.area > 2 * outline.area and around.intersects(outline)
    )
