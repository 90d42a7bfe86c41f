"""An answer: where the machines stand and how the conveyors run."""

from collections.abc import Callable
from html import escape
from typing import Literal, NamedTuple

from pydantic import ConfigDict, Field

from hallplan.model.geometry import Heading, Point
from hallplan.model.instance import Instance
from hallplan.model.legs import End
from hallplan.model.machine import Pose
from hallplan.model.record import Id, Number, Record


class Position(Pose):
    """One machine's pose in a layout."""

    model_config = ConfigDict(extra="allow")

    id: Id


class Conveyor(Record):
    """One leg's centre line."""

    model_config = ConfigDict(extra="allow")

    source: Id = Field(alias="from")
    from_port: Id | None = None
    target: Id = Field(alias="to")
    to_port: Id | None = None
    path: tuple[tuple[Number, Number], ...]

    @staticmethod
    def joining(source: End, target: End, path: list[Point] | tuple[Point, ...]) -> "Conveyor":
        ends = {"from": source.owner, "from_port": source.port, "to": target.owner, "to_port": target.port}
        return Conveyor.model_validate(ends | {"path": path})

    @property
    def ends(self) -> tuple[End, End]:
        return End(self.source, self.from_port), End(self.target, self.to_port)


class Layout(Record):
    """Not necessarily valid: `check` judges it. Keys that other tools added are kept."""

    __slots__ = ("_drawing",)  # unlike a private attribute, a slot is not compared, copied or pickled

    model_config = ConfigDict(extra="allow")

    format: Literal["hallplan-layout/1"] = "hallplan-layout/1"
    instance: str | None = None
    handling_cost: Number | None = None
    conveyor_cost: Number | None = None
    change_cost: Number | None = None  # against today's layout, where `refine` priced the changes
    machines: tuple[Position, ...]
    conveyors: tuple[Conveyor, ...] = ()

    @property
    def poses(self) -> dict[str, Position]:
        """The positions by machine id."""
        return {position.id: position for position in self.machines}

    @property
    def costs(self) -> tuple[float, float]:
        """The stated handling and conveyor cost; 0 where none is stated."""
        return self.handling_cost or 0.0, self.conveyor_cost or 0.0

    def unpriced(self) -> "Layout":
        """A copy that states no costs."""
        return self.model_copy(update=dict.fromkeys(("handling_cost", "conveyor_cost", "change_cost")))

    def _display_as(self, drawing: Callable[["Layout"], str]) -> None:
        """Tell Jupyter how to make an SVG. A layout alone knows neither its hall nor its machines' sizes."""
        object.__setattr__(self, "_drawing", drawing)

    def _repr_svg_(self) -> str | None:
        drawing = getattr(self, "_drawing", None)
        return drawing(self) if drawing else None

    def _repr_html_(self) -> str | None:
        """The positions, where there is no drawing."""
        if hasattr(self, "_drawing"):
            return None
        rows = [("machine", "x", "y", "facing")]
        rows += [(escape(p.id), f"{p.x:g}", f"{p.y:g}", p.facing) for p in self.machines]
        return "<table>" + "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows) + "</table>"


class Terminal(NamedTuple):
    """Where a port or door lies, and the direction from it onto the free floor."""

    point: Point
    outward: Heading

    def missed_by(self, point: Point, play: float) -> float:
        """How far a belt that ends at `point` is from meeting this end."""
        along = abs(self.outward[1])
        aside = abs(point[1 - along] - self.point[1 - along])
        return abs(point[along] - self.point[along]) + max(0.0, aside - play)


def terminals(instance: Instance, layout: Layout) -> dict[End, Terminal]:
    """Every door, and every port of the machines that the layout places."""
    found = {End(d.id, None): Terminal((d.x, d.y), d.inward(instance.hall)) for d in instance.doors}
    for pose in layout.machines:
        if machine := instance.machine.get(pose.id):
            for port in machine.all_ports:
                point = pose.locate((port.x, port.y))
                found[End(pose.id, port.id)] = Terminal(point, machine.outward(port, pose.facing))
    return found
