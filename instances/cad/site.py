"""The hall's place in the plan, and adding what is found there to the instance."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from hallplan.instances.cad.drawing import Stroke
from hallplan.instances.draft import Draft
from hallplan.instances.options import Reading
from hallplan.instances.read_back import counted
from hallplan.model.geometry import Box
from hallplan.model.plan import Plan


def rectangle(box: Box) -> dict[str, float]:
    box = Box(*(round(edge, 6) for edge in box))
    values = (*box.centre, box.x1 - box.x0, box.y1 - box.y0)
    return {key: round(value, 7) for key, value in zip(("x", "y", "length", "width"), values, strict=True)}


def local(stroke: Stroke, plan: Plan) -> Stroke:
    points = map(plan.to_hall, stroke.points)
    return stroke._replace(points=tuple((round(x, 6), round(y, 6)) for x, y in points))


@dataclass
class Site:
    """Lengths are metres from the hall's corner."""

    path: Path
    plan: Plan
    hall: Box
    floor: shapely.Geometry
    draft: Draft
    reading: Reading

    def near(self, box: Box) -> str:
        """The place in the plan, for a message."""
        x, y = self.plan.rounded(self.plan.to_plan(box.centre), 3)
        return f"{self.path}, near ({x:.12g}, {y:.12g})"

    def add_areas(self, key: str, name: str, boxes: Sequence[Box]) -> None:
        taken = set(self.draft.ids(key))
        ids = (free for number in itertools.count(1) if (free := f"{name}-{number}") not in taken)
        for box in sorted(boxes):
            self.add(key, {"id": next(ids)} | rectangle(box), box)

    def add(self, key: str, entry: dict[str, Any], box: Box) -> None:
        self.draft.add(key, entry, lambda _: self.near(box))

    def leave_out(self, count: int, name: str, why: str) -> None:
        if count:
            self.reading.tell(self.path, f"left out {counted(count, name)} {why}")
            self.reading.left_out.append(f"{counted(count, name)} {why}")
