"""The floor of a made-up hall: machines in winding rows, with a free lane for belts between the rows."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from random import Random
from typing import NamedTuple

from hallplan.model import Belt
from hallplan.model.geometry import Box, Point


class Style(NamedTuple):
    """What the machines are like. Without a belt they stand zone to zone."""

    belt: Belt | None
    odd_ports: bool
    multi_port: bool
    clearance: float | None  # drawn for each machine if None

    @property
    def pitch(self) -> float:
        """The least distance between two units, or two parallel belts."""
        return self.belt.pitch if self.belt else 0.0

    @property
    def inset(self) -> float:
        """How far a port keeps from the corners, so that belts on neighbouring sides do not clash."""
        return self.belt.width / 2 + self.belt.gap if self.belt else 0.2

    def lead(self, clearance: float, from_port: bool = True) -> float:
        """The least distance from a body to a unit, or to a belt that only passes."""
        if not self.belt:
            return clearance
        return max(clearance, self.belt.gap, self.belt.min_straight * from_port) + self.belt.width / 2


@dataclass(eq=False)
class Station:
    """A machine in its row, or a door. `along` and `across` are its sizes, by the row's direction."""

    rank: int  # goods move on to higher ranks, except for returns
    row: int
    along: float = 0.0
    across: float = 0.0
    clearance: float = 0.0
    x: float = 0.0
    y: float = 0.0
    ports: dict[str, Point] = field(default_factory=dict)  # offsets from the centre, in the hall's axes
    slots: list[float] = field(default_factory=list)  # the x of each place for a junction on its way out
    name: str = ""

    @property
    def sign(self) -> int:
        """Even rows run towards +x."""
        return -1 if self.row % 2 else 1

    @property
    def zone(self) -> Box:
        dx, dy = self.along / 2, self.across / 2
        return Box(self.x - dx, self.y - dy, self.x + dx, self.y + dy).grown(self.clearance)

    def at(self, port: str) -> Point:
        dx, dy = self.ports.get(port, (0.0, 0.0))
        return self.x + dx, self.y + dy


class Site(NamedTuple):
    rows: list[list[Station]]
    lanes: list[float]  # the y of each; row k lies between lanes k and k + 1
    bends: tuple[float, float]  # the x where belts turn into the next row, left and right
    hall: Box

    @property
    def stations(self) -> list[Station]:
        return [station for row in self.rows for station in row]


def lay_out(count: int, fill: float, style: Style, random: Random) -> Site:
    """Belts take the same floor whatever the machines' size, so the machines grow until `fill` is reached."""
    scale = max(1.0, 1.25 * style.inset)
    while True:
        row_count = min(count, max(1, round(math.sqrt(count) * random.uniform(0.7, 1.1))))
        rows: list[list[Station]] = [[] for _ in range(row_count)]
        for rank in range(count):
            row = rank * row_count // count
            rows[row].append(_station(Station(rank, row), scale, style, random))
        site = _stack(rows, style, random)
        area = sum(station.zone.area for station in site.stations) / fill
        if hall := _widened(site.hall, area, random):
            return site._replace(hall=hall)
        scale *= 1.01


def _station(station: Station, scale: float, style: Style, random: Random) -> Station:
    station.along = round(scale * random.uniform(2, 6), 1)
    station.across = round(scale * random.uniform(2, 4), 1)
    station.clearance = style.clearance or round(scale * random.choice((0.3, 0.5, 0.8, 1.0)), 1)
    for port, side in (("in", -1), ("out", 1)):
        station.ports[port] = side * station.sign * station.along / 2, offset(station.across, style, random)
    return station


def offset(side: float, style: Style, random: Random) -> float:
    """How far from the middle of a side a port lies."""
    reach = max(0.0, side / 2 - style.inset - 0.01)
    return round(random.uniform(-reach, reach), 2) if style.odd_ports else 0.0


def _line_up(row: list[Station], style: Style, random: Random) -> None:
    """Put each machine's inlet straight ahead of the outlet before it. The row starts at x = 0."""
    for a, b in pairwise(row):
        slots = random.choice((0, 0, 1, 1, 1, 2))
        start, first = a.at("out")[0], style.lead(a.clearance)
        a.slots = [start + a.sign * (first + k * style.pitch) for k in range(slots)]
        link = max(a.clearance + b.clearance, style.pitch)
        if slots:
            link = first + (slots - 1) * style.pitch + style.lead(b.clearance)
        b.x, b.y = start + a.sign * (link + b.along / 2), a.at("out")[1] - b.ports["in"][1]
        if b.at("out")[1] * b.ports["out"][1] > 0:  # or the row would drift sideways
            b.ports["out"] = b.ports["out"][0], -b.ports["out"][1]
    left = min(s.x - s.along / 2 - style.lead(s.clearance) for s in row)
    for station in row:
        station.x -= left
        station.slots = [x - left for x in station.slots]


def _stack(rows: list[list[Station]], style: Style, random: Random) -> Site:
    lanes = [0.0]
    for row in rows:
        _line_up(row, style, random)
        reach = [s.across / 2 + style.lead(s.clearance, style.multi_port) for s in row]
        heights = [s.y + side * r for s, r in zip(row, reach, strict=True) for side in (-1, 1)]
        heights += [s.at(port)[1] + side * style.pitch for s in row for port in s.ports for side in (-1, 1)]
        for station in row:
            station.y += lanes[-1] - min(heights)
        lanes.append(lanes[-1] + max(heights) - min(heights))
    right = max(s.x + s.along / 2 + style.lead(s.clearance) for row in rows for s in row)
    return Site(rows, lanes, (0.0, right), Box(0.0, 0.0, right, lanes[-1]).grown(style.inset))


def _widened(used: Box, area: float, random: Random) -> Box | None:
    """A hall of this area, to the next decimetre, around what is used. None if that is too small."""
    if area < used.area:
        return None
    growth = math.sqrt(area / used.area)
    length, width = (math.ceil(10 * growth * side) / 10 for side in (used.x1 - used.x0, used.y1 - used.y0))
    x = used.x0 - random.random() * (length - used.x1 + used.x0)
    y = used.y0 - random.random() * (width - used.y1 + used.y0)
    return Box(x, y, x + length, y + width)
