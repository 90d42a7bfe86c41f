"""From strokes to obstacles, aisles and doors."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hallplan.instances.cad.drawing import LABELS, Stroke
from hallplan.instances.cad.outlines import Raster, bounds, span, touching
from hallplan.instances.draft import Draft
from hallplan.instances.options import Reading
from hallplan.model import limits
from hallplan.model.geometry import Box, close_across, close_pairs
from hallplan.model.instance import METRES_PER

THIN_WALL = 0.1  # metres: what a single line on an obstacle layer becomes
DOOR_PARTS = 0.3  # strokes as near as this are one door
DOOR_REACH = 1.0  # from a door's strokes to its wall
LABEL_REACH = 5.0
UNSETTLED = object()  # the kind of a door until the flows are known


def rectangle(box: Box) -> dict[str, float]:
    values = (*box.centre, box.x1 - box.x0, box.y1 - box.y0)
    return {key: round(value, 7) for key, value in zip(("x", "y", "length", "width"), values, strict=True)}


@dataclass
class Site:
    """The hall in the plan. Adds things to the draft, in metres from the hall's corner."""

    path: Path
    origin: Box  # the hall, in the plan's coordinates
    unit: str
    draft: Draft
    reading: Reading

    @property
    def hall(self) -> Box:
        return self.local_box(self.origin)

    def local_box(self, box: Box) -> Box:
        return self.local(Stroke("", "", (box[:2], box[2:]))).box

    def local(self, stroke: Stroke) -> Stroke:
        scale, (x0, y0) = METRES_PER[self.unit], self.origin[:2]
        points = tuple((round((x - x0) * scale, 6), round((y - y0) * scale, 6)) for x, y in stroke.points)
        return stroke._replace(points=points)

    def near(self, box: Box) -> str:
        """The place in the plan, for a message."""
        x, y = (
            start + value / METRES_PER[self.unit]
            for start, value in zip(self.origin[:2], box.centre, strict=True)
        )
        return f"{self.path}, near ({x:.12g}, {y:.12g})"

    def add(self, key: str, name: str, boxes: Sequence[Box]) -> None:
        for number, box in enumerate(sorted(boxes), 1):
            self._add(key, {"id": f"{name}-{number}"} | rectangle(box), box)

    def _add(self, key: str, entry: dict[str, Any], box: Box) -> None:
        self.draft.add(key, entry, lambda _: self.near(box))

    def areas(self, strokes: list[Stroke], name: str) -> list[Box]:
        """The rectangles of obstacles or aisles, without those that lie in others or outside the hall."""
        hall, tally = self.hall, Counter[str]()
        lines = [stroke for stroke in strokes if len(stroke.points) > 1]
        limits.enforce(len(lines), 10 * limits.AREAS, f"lines of {name}s", self.path, "name simpler layers")
        groups = [[stroke] for stroke in lines if stroke.points[0] == stroke.points[-1]]
        groups += touching([s for s in lines if s.points[0] != s.points[-1]], 0.002, str(self.path))
        limits.enforce(len(groups), 3 * limits.AREAS, f"shapes of {name}s", self.path, "name simpler layers")
        every = list(dict.fromkeys(box for group in groups for box in self._shape(group, name, tally)))
        boxes = [box for box in every if box.apart(hall) < 0]
        tally["ignored, as they lie outside the hall"] = len(every) - len(boxes)
        inner = set()
        for pair in close_pairs(boxes, 0.0):
            small, large = sorted((boxes[i] for i in pair), key=lambda box: box.area)
            if small.overhang(large) < 1e-6:
                inner.add(small)
                if name == "aisle" and small.overhang(large) < -0.5 and small.area > 0.2 * large.area:
                    self.draft.complain(self.near(small), "this aisle is a ring; draw it as four rectangles")
        for box in boxes:
            if hall.overhang(box) < 1e-6:
                self.draft.complain(
                    self.near(box), f"this {name} covers the whole hall; move it to another layer"
                )
        for guess, count in (+tally).items():
            self.reading.tell(self.path, f"{name}s {guess}: {count}")
        return [box for box in boxes if box not in inner]

    def _shape(self, group: list[Stroke], name: str, tally: Counter[str]) -> Iterator[Box]:
        box = bounds(stroke.box for stroke in group)
        if span(box) < 1e-3:
            return
        raster = None if group[0].type == "CIRCLE" else Raster(group, self.near(box))
        if raster is None or raster.slanted:
            tally["that are round or slanted, and became their bounding rectangles"] += 1
            yield box
            return
        rectangles, loose = raster.enclosed()
        yield from rectangles
        if name == "aisle" and not rectangles:
            tally["ignored, as their lines enclose nothing"] += 1
        elif name != "aisle" and loose:
            tally[f"that are single lines, and became walls {THIN_WALL} m thick"] += len(loose)
            yield from (line.grown(THIN_WALL / 2) for line in loose)

    def add_doors(self, strokes: list[Stroke], kind: str | None) -> None:
        """A door is named by the nearest text on its layer. Without a kind, `settle_doors` gives it one."""
        limits.enforce(len(strokes), 10 * limits.AREAS, "lines of doors", self.path, "name simpler layers")
        groups = touching([s for s in strokes if s.type not in LABELS], DOOR_PARTS, str(self.path))
        boxes = sorted(bounds(stroke.box for stroke in group) for group in groups)
        labels = [stroke for stroke in strokes if stroke.text]
        pairs = close_across(boxes, [label.box for label in labels], LABEL_REACH)
        names: dict[int, Stroke] = {}
        for i, j in sorted(
            pairs, key=lambda pair: math.dist(boxes[pair[0]].centre, labels[pair[1]].points[0])
        ):
            if labels[j] not in names.values():
                names.setdefault(i, labels[j])
        hall, stem = self.hall, kind or "door"
        for i, box in enumerate(boxes):
            name = names[i].text if i in names else stem if len(boxes) == 1 else f"{stem}-{i + 1}"
            x, y = (
                round(min(max(value, 0), end), 6) for value, end in zip(box.centre, hall[2:], strict=True)
            )
            nearest = min(
                (0.0, y), (hall.x1, y), (x, 0.0), (x, hall.y1), key=lambda p: math.dist(p, box.centre)
            )
            if box.apart(Box(*nearest, *nearest)) > DOOR_REACH:
                why = "it is not on a wall of the hall's bounding rectangle"
                self.reading.tell(self.near(box), f"warning: ignored door {name!r}, as {why}")
                continue
            self._add("doors", {"id": name, "kind": kind or UNSETTLED, "x": nearest[0], "y": nearest[1]}, box)
            if i not in names:
                self.reading.tell(
                    self.near(box), f"this door has no text beside it, so it is called {name!r}"
                )
