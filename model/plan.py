"""Where a hall lies in the CAD plan that it came from."""

import math
from typing import Literal, NamedTuple

from hallplan.model.geometry import Point
from hallplan.model.record import Number, Record


class PlanUnit(NamedTuple):
    code: int  # DXF's $INSUNITS
    metres: float


SURVEY_FOOT = 1200 / 3937
PLAN_UNITS = {
    name: PlanUnit(code, metres)
    for code, (name, metres) in enumerate(
        {
            **{"in": 0.0254, "ft": 0.3048, "mi": 1609.344, "mm": 1e-3, "cm": 0.01, "m": 1.0, "km": 1e3},
            **{"microinch": 2.54e-8, "mil": 2.54e-5, "yd": 0.9144, "angstrom": 1e-10, "nm": 1e-9},
            **{"micron": 1e-6, "dm": 0.1, "dam": 10.0, "hm": 100.0, "gigametre": 1e9},
            **{"au": 149_597_870_700.0, "ly": 9.4607304725808e15, "pc": 3.085677581491367e16},
            **{"usft": SURVEY_FOOT, "usin": SURVEY_FOOT / 12},
            **{"usyd": 3 * SURVEY_FOOT, "usmi": 5280 * SURVEY_FOOT},
        }.items(),
        start=1,
    )
}
PlanUnitName = Literal[
    "mm", "cm", "dm", "m", "in", "ft", "yd", "usft", "usin", "usyd", "usmi", "mi", "km", "dam", "hm",
    "mil", "microinch", "micron", "nm", "angstrom", "gigametre", "au", "ly", "pc",
]  # fmt: skip


class Plan(Record):
    """The hall's origin in drawing units, that unit, and the angle of its x axis in degrees anticlockwise."""

    x: Number = 0.0
    y: Number = 0.0
    unit: PlanUnitName = "m"
    angle: Number = 0.0

    @property
    def metres_per_unit(self) -> float:
        return PLAN_UNITS[self.unit].metres

    def to_plan(self, point: Point) -> Point:
        x, y = _turned(point, self.angle)
        return self.x + x / self.metres_per_unit, self.y + y / self.metres_per_unit

    def to_hall(self, point: Point) -> Point:
        scale = self.metres_per_unit
        return _turned(((point[0] - self.x) * scale, (point[1] - self.y) * scale), -self.angle)

    def rounded(self, point: Point, decimals: int) -> Point:
        """A point of the plan, as exact as so many decimals of a metre."""
        digits = decimals + round(math.log10(self.metres_per_unit))
        return round(point[0], digits) + 0.0, round(point[1], digits) + 0.0


def _turned(point: Point, degrees: float) -> Point:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return point[0] * cos - point[1] * sin, point[0] * sin + point[1] * cos
