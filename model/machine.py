"""A machine: its body, clearance and ports, and where they lie once it is placed."""

from functools import lru_cache
from typing import Any, Literal

from pydantic import Field, field_validator

from hallplan.model import limits
from hallplan.model.errors import shown
from hallplan.model.geometry import FACINGS, Box, Facing, Heading, Point, turn
from hallplan.model.record import Distance, Id, NonNegative, Number, Positive, Record, Size


class Rectangle(Record):
    x: Number
    y: Number
    length: Size
    width: Size

    @property
    def box(self) -> Box:
        dx, dy = self.length / 2, self.width / 2
        return Box(self.x - dx, self.y - dy, self.x + dx, self.y + dy)


class Pose(Record):
    """Where a machine's centre stands, and which way it faces."""

    x: Number
    y: Number
    facing: Facing = "up"

    def locate(self, offset: Point) -> Point:
        """Where an offset on the upright machine lies in the hall."""
        dx, dy = turn(offset, self.facing)
        return self.x + dx, self.y + dy


class Port(Record):
    id: Id
    kind: Literal["in", "out"]
    x: Number
    y: Number


class Clearance(Record):
    up: Distance = 0.0
    down: Distance = 0.0
    left: Distance = 0.0
    right: Distance = 0.0


@lru_cache(maxsize=1024)  # each check and each drawing asks for them
def _default_ports(width: float) -> tuple[Port, Port]:
    return Port(id="in", kind="in", x=0.0, y=-width / 2), Port(id="out", kind="out", x=0.0, y=width / 2)


class Machine(Record):
    id: Id
    length: Size
    width: Size
    clearance: Clearance = Field(default_factory=Clearance)
    ports: tuple[Port, ...] = Field(default=(), max_length=limits.PORTS)
    facings: tuple[Facing, ...] = Field(default=FACINGS, min_length=1)
    fixed: Pose | None = None
    region: Rectangle | None = None
    capacity: Positive | None = None
    move_cost: NonNegative = 0.0  # of moving or turning it, however far

    @field_validator("clearance", mode="before")
    @classmethod
    def _one_number_for_all_sides(cls, value: Any) -> Any:
        if not isinstance(value, int | float) or isinstance(value, bool):
            return value
        if not 0 <= value <= limits.METRES:
            raise ValueError(f"must be from 0 to {limits.METRES:,} m, not {shown(value)}")
        return dict.fromkeys(FACINGS, value)

    @property
    def all_ports(self) -> tuple[Port, ...]:
        """The given ports, or else `in` mid-bottom and `out` mid-top."""
        return self.ports or _default_ports(self.width)

    @property
    def allowed_facings(self) -> tuple[Facing, ...]:
        return (self.fixed.facing,) if self.fixed else tuple(f for f in FACINGS if f in self.facings)

    def body(self, pose: Pose) -> Box:
        dx, dy = self.length / 2, self.width / 2
        return Box.spanning(pose.locate((-dx, -dy)), pose.locate((dx, dy)))

    def zone(self, pose: Pose, at_least: float = 0.0) -> Box:
        """Body plus clearance. With `at_least` the belts' gap, this is what passing belts keep out of."""
        c, dx, dy = self.clearance, self.length / 2, self.width / 2
        low = -dx - max(c.left, at_least), -dy - max(c.down, at_least)
        high = dx + max(c.right, at_least), dy + max(c.up, at_least)
        return Box.spanning(pose.locate(low), pose.locate(high))

    def side_of(self, port: Port) -> Facing:
        """The side of the upright machine that is nearest to a port."""
        if self.length / 2 - abs(port.x) < self.width / 2 - abs(port.y):
            return "right" if port.x > 0 else "left"
        return "up" if port.y > 0 else "down"

    def outward(self, port: Port, facing: Facing) -> Heading:
        """The direction from a port away from its machine."""
        dx, dy = turn(turn((0, 1), self.side_of(port)), facing)
        return int(dx), int(dy)
