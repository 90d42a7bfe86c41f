"""The parts of an instance, as its file gives them."""

from functools import cached_property
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from hallplan.model import limits
from hallplan.model.geometry import Box, Heading
from hallplan.model.machine import Machine, Rectangle
from hallplan.model.plan import Plan
from hallplan.model.record import Distance, Id, NonNegative, Number, Positive, Record, Size, Text

UnitKind = Literal["turn", "junction", "crossing"]
METRES_PER = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048, "yd": 0.9144}


class Hall(Record):
    length: Size
    width: Size

    @property
    def box(self) -> Box:
        return Box(0.0, 0.0, self.length, self.width)


class Door(Record):
    id: Id
    kind: Literal["entry", "exit"]
    x: Number
    y: Number

    def inward(self, hall: Hall) -> Heading:
        """The direction from the nearest wall into the hall."""
        distances = (self.x, hall.length - self.x, self.y, hall.width - self.y)
        return ((1, 0), (-1, 0), (0, 1), (0, -1))[distances.index(min(distances))]


class Area(Rectangle):
    """An obstacle or an aisle."""

    id: Id

    @property
    def long_axis(self) -> int:
        """0 for x, 1 for y. Belts never run along an aisle in this direction."""
        return int(self.width > self.length)


class Step(Record):
    """One stop of a route. A bare id stands for a step with no port named."""

    at: Id
    in_port: Id | None = Field(default=None, alias="in")
    out_port: Id | None = Field(default=None, alias="out")

    @model_validator(mode="before")
    @classmethod
    def _bare_id(cls, data: Any) -> Any:
        return {"at": data} if isinstance(data, str | int | float) else data


class Material(Record):
    id: Id | None = None
    amount: NonNegative
    route: tuple[Step, ...] = Field(max_length=limits.STEPS)


class Flow(Record):
    source: Id = Field(alias="from")
    from_port: Id | None = None
    target: Id = Field(alias="to")
    to_port: Id | None = None
    amount: NonNegative


class Separation(Record):
    a: Id
    b: Id
    distance: Distance


class Belt(Record):
    """The instance's `conveyor`: the one kind of belt, and its prices."""

    width: Size
    min_straight: Distance
    cost_per_metre: NonNegative
    turn_cost: NonNegative
    junction_cost: NonNegative | None = None
    crossing_cost: NonNegative | None = None
    gap: Distance = 0.0
    allow_crossings: bool = True
    capacity: Positive | None = None
    play: Distance = 0.0  # how far to either side of a port or door a centre line may meet it

    @field_validator("play")
    @classmethod
    def _at_most_a_quarter_of_the_width(cls, play: float, info: ValidationInfo) -> float:
        if play > (most := info.data.get("width", 4 * play) / 4) * (1 + 1e-9):
            raise ValueError(f"must be at most a quarter of the width, which is {most:g} m, not {play:g}")
        return play

    @property
    def pitch(self) -> float:
        """The least distance between two units on one piece."""
        return self.width + max(self.min_straight, self.gap)

    def price(self, kind: UnitKind) -> float:
        given = {"turn": self.turn_cost, "junction": self.junction_cost, "crossing": self.crossing_cost}[kind]
        return self.turn_cost if given is None else given


class Parts(Record):
    """An instance's fields, before the references between them are checked."""

    format: Literal["hallplan-instance/1"] = "hallplan-instance/1"
    name: Text = "hall"
    source: Text | None = None
    hall: Hall
    doors: tuple[Door, ...] = ()
    obstacles: tuple[Area, ...] = ()
    aisles: tuple[Area, ...] = ()
    machines: tuple[Machine, ...] = Field(min_length=1)
    materials: tuple[Material, ...] = ()
    flows: tuple[Flow, ...] = ()
    separations: tuple[Separation, ...] = ()
    conveyor: Belt | None = None
    distance: Literal["ports", "centres"] = "ports"
    plan: Plan | None = None

    @cached_property
    def machine(self) -> dict[str, Machine]:
        """The machines by id."""
        return {m.id: m for m in self.machines}

    @cached_property
    def door(self) -> dict[str, Door]:
        """The doors by id."""
        return {d.id: d for d in self.doors}
