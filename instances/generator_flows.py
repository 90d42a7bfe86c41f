"""The flows of a made-up hall. A leg exists only if its belt has been laid, and no two belts cross."""

from collections import defaultdict
from itertools import pairwise
from random import Random
from typing import NamedTuple

from hallplan.instances.generator_rows import Site, Station, Style, offset
from hallplan.model.geometry import Point


class Tap(NamedTuple):
    """A place from which a belt may run straight up or down to a lane."""

    station: Station
    port: str
    point: Point


class Link(NamedTuple):
    source: Tap
    target: Tap
    corners: list[Point]

    @property
    def path(self) -> list[Point]:
        return [
            self.source.station.at(self.source.port),
            *self.corners,
            self.target.station.at(self.target.port),
        ]

    @property
    def onward(self) -> bool:
        return self.source.station.rank < self.target.station.rank


class Wiring:
    """One line through all machines, then parallel branches, further doors, skips and returns."""

    def __init__(self, site: Site, style: Style, random: Random, doors: bool) -> None:
        self.site, self.style, self.random, self.stations = site, style, random, site.stations
        self.doors: list[Station] = []
        self.links: dict[tuple[int, int], Link] = {}  # by the ranks of its ends
        self._taken: set[Point] = set()
        self._spans: dict[int, list[tuple[float, float]]] = defaultdict(list)  # by lane
        self._lay_line(doors)
        for station in self.stations:
            self._branch(station)
        for _ in range(len(self.stations) // 6 if doors else 0):
            self._add_door()
        for _ in range(3 * len(self.stations)):
            self._add_shortcut()

    def _lay_line(self, doors: bool) -> None:
        line, hall = self.stations, self.site.hall
        if doors:
            first, last = line[0], line[-1]
            entry = Station(-1, first.row, x=hall.x0, y=first.at("in")[1])
            leaving = Station(
                len(line), last.row, x=hall.x1 if last.sign > 0 else hall.x0, y=last.at("out")[1]
            )
            self.doors += entry, leaving
            line = [entry, *line, leaving]
        for a, b in pairwise(line):
            source, target, x = (
                Tap(a, "out", a.at("out")),
                Tap(b, "in", b.at("in")),
                self.site.bends[a.sign > 0],
            )
            corners = [] if a.row == b.row else [(x, source.point[1]), (x, target.point[1])]
            self.links[a.rank, b.rank] = Link(source, target, corners)

    def _slot(self, station: Station, index: int, port: str) -> Tap:
        """A junction behind a station: goods leave it from there, or enter the next one."""
        owner = station if port == "out" else self.stations[station.rank + 1]
        return Tap(owner, port, (station.slots[index], station.at("out")[1]))

    def _tap(self, lane: int, port: str) -> Tap | None:
        """Any tap beside a lane. On a machine's flank it is a further port."""
        station = self.random.choice([s for row in self.site.rows[max(0, lane - 1) : lane + 1] for s in row])
        if self.style.multi_port and self.random.random() < 0.5:
            side = 1 if lane > station.row else -1
            name = f"{port}-{'left' if side == station.sign else 'right'}"
            spot = offset(station.along, self.style, self.random), side * station.across / 2
            return Tap(station, name, (station.x + spot[0], station.y + spot[1]))
        return self._slot(station, self.random.randrange(len(station.slots)), port) if station.slots else None

    def _fits(self, source: Tap, target: Tap, lane: int) -> bool:
        (low, high), pitch = sorted((source.point[0], target.point[0])), self.style.pitch
        return (
            source.station is not target.station
            and (source.station.rank, target.station.rank) not in self.links
            and self._taken.isdisjoint((source.point, target.point))
            and all(t.port in ("in", "out") or t.port not in t.station.ports for t in (source, target))
            and high - low >= pitch
            and all(high + pitch <= a or b + pitch <= low for a, b in self._spans[lane])
        )

    def _lay(self, source: Tap, target: Tap, lane: int) -> None:
        (a, _), (b, _), y = source.point, target.point, self.site.lanes[lane]
        for station, port, point in source, target:
            station.ports.setdefault(port, (point[0] - station.x, point[1] - station.y))
        corners = [source.point, (a, y), (b, y), target.point]
        self.links[source.station.rank, target.station.rank] = Link(source, target, corners)
        self._spans[lane].append((min(a, b), max(a, b)))
        self._taken |= {source.point, target.point}

    def _branch(self, station: Station) -> None:
        """Cut the line behind a station, so that the machines before and after the cut work in parallel."""
        row = [s for s in self.site.rows[station.row] if s.slots]
        before, after = [s for s in row if s.rank < station.rank], [s for s in row if s.rank > station.rank]
        if len(station.slots) == 2 and before and after:
            divert = self._slot(before[-1], -1, "out"), self._slot(station, 1, "in"), station.row + 1
            merge = self._slot(station, 0, "out"), self._slot(after[0], 0, "in"), station.row
            if self._fits(*divert) and self._fits(*merge):
                self._lay(*divert)
                self._lay(*merge)
                del self.links[station.rank, station.rank + 1]

    def _add_door(self) -> None:
        """An entry in the wall beside the first row, or an exit beside the last."""
        hall, entering = self.site.hall, self.random.random() < 0.5
        lane, y = (0, hall.y0) if entering else (len(self.site.rows), hall.y1)
        inner = self._tap(lane, "in" if entering else "out")
        if inner and abs(y - self.site.lanes[lane]) >= self.style.pitch:
            x = inner.point[0] + self.random.choice((-1.5, 1.5)) * (self.style.pitch or 1.0)
            rank = -len(self.doors) if entering else len(self.stations) + len(self.doors)
            outer = Tap(Station(rank, lane, x=x, y=y), "out" if entering else "in", (x, y))
            ends = (outer, inner) if entering else (inner, outer)
            if self.site.bends[0] < x < self.site.bends[1] and self._fits(*ends, lane):
                self._lay(*ends, lane)
                self.doors.append(outer.station)

    def _add_shortcut(self) -> None:
        lane = self.random.randrange(len(self.site.lanes))
        source, target = self._tap(lane, "out"), self._tap(lane, "in")
        if source and target and self._fits(source, target, lane):
            near = abs(source.point[0] - target.point[0]) < 3 * self.site.bends[1] / len(self.site.rows[0])
            if near and (source.station.rank < target.station.rank or self.random.random() < 0.3):
                self._lay(source, target, lane)

    def routes(self) -> list[list[Link]]:
        """Walks from a start to an end of the plant, which together use every link."""
        into, out_of = defaultdict(list), defaultdict(list)
        for link in self.links.values():
            if link.onward:
                into[link.target.station].append(link)
                out_of[link.source.station].append(link)
        routes, used = [], set()
        for link in reversed(self.links.values()):
            if id(link) not in used:
                route = [link]
                while choices := into[route[0].source.station]:
                    route.insert(0, self.random.choice(choices))
                while choices := out_of[route[-1].target.station]:
                    route.append(self.random.choice(choices))
                routes.append(route)
                used |= set(map(id, route))
        return routes
