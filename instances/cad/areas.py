"""From the floor and from strokes to the rectangles of obstacles and aisles."""

from collections import Counter

import numpy as np
import shapely

from hallplan.instances.cad.drawing import Stroke
from hallplan.instances.cad.linework import SLOPPY, Shapes, faces, near_pairs, network, polygons, segments
from hallplan.instances.cad.rectangles import breadth, cover, is_slanted, span, steps
from hallplan.instances.cad.site import Site
from hallplan.model import limits
from hallplan.model.geometry import Box

THIN_WALL = 0.1  # metres: what a single line becomes
STEP = 0.5  # metres: how deep the steps along a slanted edge are
STEPS_ALONG = 200  # at most, along the hall: in a longer one the steps grow
SMALL = 1.5  # metres: a slanted shape up to this size becomes its bounding rectangle
NEARLY_FULL = 0.75  # and so does one that fills this much of it, as a circle does
ROOM = 0.5  # of the floor: an outline around more than this is a wall, not a solid thing


class Areas:
    def __init__(self, site: Site) -> None:
        self.site, self.step = site, max(STEP, span(site.hall) / STEPS_ALONG)
        self._guesses: Counter[str] = Counter()
        self._clear = site.floor.buffer(-SLOPPY, join_style="mitre")  # lines along its edge do not reach it
        shapely.prepare(self._clear)

    def of_building(self, lines: Shapes) -> tuple[list[Box], list[Box]]:
        """What closes off all that is not floor, along the hall's sides and within it.

        `lines` are the walls' network.
        """
        hall = shapely.box(*self.site.hall)
        outside, inside = [], []
        for part in polygons(hall - self.site.floor):
            boxes = self._covering(part, may_bound=span(Box(*part.bounds)) <= SMALL)
            if part.distance(hall.exterior) < SLOPPY:
                outside += boxes
            else:
                inside += boxes
        if inside:
            self._guesses["rectangles for what stands inside the walls"] += len(inside)
        pieces = shapely.linestrings(segments(lines))
        away = ~shapely.dwithin(self.site.floor, pieces, 2 * SMALL)
        if length := shapely.length(pieces[away]).sum():
            self.site.reading.left_out.append(f"{length:.0f} m of lines away from the hall's floor")
        inside += self._thin_walls(pieces[shapely.intersects(self._clear, pieces)])
        self._tell("obstacles")
        return outside, self._outermost(inside, "obstacle")

    def of_layers(self, strokes: list[Stroke], name: str) -> list[Box]:
        """The rectangles of obstacles or aisles, without those that lie in others or outside the hall."""
        site = self.site
        rings = list(dict.fromkeys(stroke.points for stroke in strokes if stroke.closed))
        shapes = shapely.make_valid(np.array([shapely.Polygon(ring) for ring in rings], object))
        solid = (shapely.area(shapes) > 0) & ~self._are_rooms(shapes, name)
        loose = [stroke.points for stroke in strokes if not stroke.closed]
        loose += [ring for ring, is_solid in zip(rings, solid, strict=True) if not is_solid]
        lines = network(loose, SLOPPY, site.path)
        spaces = faces(lines)
        rooms = self._are_rooms(spaces, name)
        if rooms.any():
            self._guesses["outlines around most of the hall, which were taken as walls"] += rooms.sum()
        enclosed = shapely.union_all(spaces[~rooms])
        every = polygons([*shapes[solid], enclosed])
        within = every[shapely.intersects(self._clear, every)]
        site.leave_out(len(every) - len(within), name, "outside the hall")
        limits.enforce(len(within), 3 * limits.AREAS, f"shapes of {name}s", site.path, "name simpler layers")
        boxes = [box for shape in within for box in self._covering(shape, may_bound=True)]
        pieces, margin = shapely.linestrings(segments(lines)), enclosed.buffer(SLOPPY / 2)
        shapely.prepare(margin)
        single = pieces[~shapely.covers(margin, pieces) & (shapely.length(pieces) > SLOPPY)]
        if name == "aisle":
            site.leave_out(len(single), "line", "of aisles that enclose nothing")
        else:
            inside = shapely.intersects(self._clear, single)
            site.leave_out(int((~inside).sum()), "line", "of obstacles along or outside the hall's walls")
            boxes += self._thin_walls(single[inside])
        self._tell(f"{name}s")
        return self._outermost(boxes, name)

    def _are_rooms(self, shapes: Shapes, name: str) -> np.ndarray:
        floor = self.site.floor
        large = shapely.area(shapes) > (ROOM * floor.area if name == "obstacle" else np.inf)
        large[large] = shapely.area(shapely.intersection(shapes[large], floor)) > ROOM * floor.area
        return large

    def _covering(self, shape: shapely.Polygon, may_bound: bool) -> list[Box]:
        box = Box(*shape.bounds)
        if shape.area >= (1 - 1e-9) * box.area:
            return [box] if breadth(box) >= SLOPPY / 2 else []
        shape = shape.simplify(1e-5)
        slanted = is_slanted(shape)
        if slanted and may_bound and (span(box) <= SMALL or shape.area >= NEARLY_FULL * box.area):
            self._guesses["round or slanted shapes that became their bounding rectangles"] += 1
            return [box]
        if slanted:
            self._guesses[f"slanted parts that were closed off in steps of {self.step:.2g} m"] += 1
        return cover(shape, self.step)

    def _thin_walls(self, pieces: Shapes) -> list[Box]:
        if not len(pieces):
            return []
        lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces)).simplify(1e-5))
        self._guesses[f"single lines inside the hall that became walls {THIN_WALL} m thick"] += len(lines)
        boxes = [box.grown(THIN_WALL / 2) for line in lines for box in steps(line.coords, self.step)]
        self._enforce(len(boxes) // 3, "obstacle")
        flat = [shapely.box(*box) for box in boxes if breadth(box) < THIN_WALL + SLOPPY]
        joined = [box for part in polygons(shapely.union_all(flat)) for box in cover(part, self.step)]
        return joined + [box for box in boxes if breadth(box) >= THIN_WALL + SLOPPY]

    def _outermost(self, boxes: list[Box], name: str) -> list[Box]:
        site = self.site
        boxes = [box for box in dict.fromkeys(boxes) if box.apart(site.hall) < 0]
        self._enforce(len(boxes) // 3, name)
        inner = set()
        for pair in near_pairs(np.array([shapely.box(*box) for box in boxes], object), 0.0, site.path).T:
            small, large = sorted((boxes[i] for i in pair), key=lambda box: box.area)
            if small.overhang(large) < 1e-6:
                inner.add(small)
                if name == "aisle" and small.overhang(large) < -0.5 and small.area > 0.2 * large.area:
                    site.draft.complain(site.near(small), "this aisle is a ring; draw it as four rectangles")
        for box in boxes:
            if site.hall.overhang(box) < 1e-6:
                fault = f"this {name} covers the whole hall; move it to another layer"
                site.draft.complain(site.near(box), fault)
        return [box for box in boxes if box not in inner]

    def _enforce(self, count: int, name: str) -> None:
        limits.enforce(count, limits.AREAS, f"{name}s", self.site.path, "name simpler layers")

    def _tell(self, things: str) -> None:
        for guess, count in self._guesses.items():
            self.site.reading.tell(self.site.path, f"{things}: {guess}: {count}")
        self._guesses.clear()
