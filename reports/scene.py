"""The floor plan as shapes and labels. Every picture of a layout is a rendering of this."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from hallplan.model import Leg, Machine, Pose, Violation
from hallplan.model.checker import throughputs
from hallplan.model.geometry import Box, Point, heading_of, manhattan
from hallplan.reports.evaluation import Evaluation, Part, towards
from hallplan.reports.labels import fitted
from hallplan.reports.overlay import change_shapes
from hallplan.reports.shapes import (
    RED,
    SHADES,
    Label,
    Picture,
    Shape,
    around,
    arrow,
    corners,
    unit_shapes,
)
from hallplan.reports.words import counted, number, round_step

POINT = 0.0254 / 72  # metres
PAPER = 1060, 620  # the points that the hall may take on an A3 sheet
LEGIBLE = 6.5  # points
CROWD = 60  # machines; a plan with more needs smaller names and larger paper
Items = Iterator[Shape | Label]


def scene(evaluation: Evaluation, marks: Sequence[Violation] = (), peak: float = 0.0) -> Picture:
    """`marks` are numbered from 1. `peak` is the load of the darkest belt, by default this layout's."""
    instance = evaluation.instance
    zones = [instance.machine[name].zone(pose) for name, pose in evaluation.poses.items()]
    points = [p for box in (instance.hall.box, *zones) for p in corners(box)]
    if evaluation.today:
        gone = (p for straight in evaluation.change.removed.straights for p in straight)
        points += [*gone, *((pose.x, pose.y) for pose in evaluation.today.machines)]
    xs, ys = zip(*points, *(p for path in evaluation.paths.values() for p in path), strict=True)
    box = Box(min(xs), min(ys), max(xs), max(ys))
    least = max((box.x1 - box.x0) / PAPER[0], (box.y1 - box.y0) / PAPER[1]) / POINT
    pt = round_step(least, (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5)) * POINT
    painter = _Painter(evaluation, pt, peak or evaluation.peak)
    items = [*painter.building(), *painter.machines(), *painter.conveyors(), *painter.violations(marks)]
    return picture(box, pt, [*items, *change_shapes(evaluation, pt)])


def picture(box: Box, pt: float, items: Sequence[Shape | Label]) -> Picture:
    shapes = [item for item in items if isinstance(item, Shape)]
    return Picture(box, pt, shapes, [item for item in items if isinstance(item, Label)])


def machine_shapes(machine: Machine, pose: Pose, pt: float, tip: str = "", tags: str = "") -> list[Shape]:
    """The body, and in it an arrow at each port."""
    shapes = [
        Shape("fixed" if machine.fixed else "machines", corners(machine.body(pose)), tip=tip, tags=tags)
    ]
    size = _port_size(machine, pt)
    for port in machine.all_ports:
        (x, y), (dx, dy) = pose.locate((port.x, port.y)), machine.outward(port, pose.facing)
        layer, sign = ("inlets", -1) if port.kind == "in" else ("outlets", 1)
        points = arrow((x - dx * size / 2, y - dy * size / 2), (dx * sign, dy * sign), size)
        shapes.append(Shape(layer, points, tip=f"{machine.id}\n{port.kind} port {port.id}", tags=tags))
    return shapes


def _port_size(machine: Machine, pt: float) -> float:
    return min(6.5 * pt, min(machine.length, machine.width) / 4.5)


def _name(machine: Machine, pose: Pose, pt: float, largest: float) -> list[Label]:
    """In the body and off the ports. Where that is too small, it spills into the clearance."""
    body, size = machine.body(pose), _port_size(machine, pt)
    ways = [machine.outward(port, pose.facing) for port in machine.all_ports]
    halves = (body.x1 - body.x0) / 2, (body.y1 - body.y0) / 2
    spare = max(0.0, -body.overhang(machine.zone(pose)))

    def room(by_ports: float, elsewhere: float) -> Box:
        dx, dy = (halves[axis] + (by_ports if any(w[axis] for w in ways) else elsewhere) for axis in (0, 1))
        return around(body.centre, dx, dy)

    if (lines := fitted(machine.id, room(-size, 0), pt, largest))[0].size >= LEGIBLE:
        return lines
    if (lines := fitted(machine.id, room(-size * 0.6, spare), pt, LEGIBLE, halo=True))[
        0
    ].size >= LEGIBLE * 0.7:
        return lines
    return fitted(machine.id, room(spare, spare), pt, LEGIBLE * 0.85, halo=True)


class _Painter:
    def __init__(self, evaluation: Evaluation, pt: float, peak: float) -> None:
        self.evaluation, self.instance, self.pt, self.peak = evaluation, evaluation.instance, pt, peak
        self.tag = {leg: f"l{index}" for index, leg in enumerate(self.instance.legs)}
        self.legs_at: dict[str, list[Leg]] = defaultdict(list)
        for leg in self.instance.legs:
            for owner in {leg.source.owner, leg.target.owner}:
                self.legs_at[owner].append(leg)

    def tags(self, legs: Iterable[Leg]) -> str:
        return " ".join(map(self.tag.__getitem__, legs))

    def building(self) -> Items:
        instance, pt, hall = self.instance, self.pt, self.instance.hall.box
        yield from (Shape("floor", corners(hall)), Shape("hall", corners(hall)))
        kinds = ("aisle", instance.aisles, "#7d6508"), ("obstacle", instance.obstacles, "#ffffff")
        for kind, areas, colour in kinds:
            for area in areas:
                box = area.box.between(hall) if area.box.apart(hall) < 0 else area.box
                tip = f"{area.id}\n{kind}, {number(area.length)} × {number(area.width)} m"
                yield Shape(f"{kind}s", corners(box), tip=tip)
                yield from (label for label in fitted(area.id, box, pt, 9, colour) if label.size >= 5)
        half = max(instance.conveyor.width * 0.9 if instance.conveyor else 0, 5 * pt)
        for door in instance.doors:
            (dx, dy), at, legs = door.inward(instance.hall), (door.x, door.y), self.legs_at[door.id]
            tip = f"{door.id}\n{door.kind}, amount {number(sum(leg.amount for leg in legs))}"
            way = (dx, dy) if door.kind == "entry" else (-dx, -dy)
            leaf = around(at, 2 * pt, half) if dx else around(at, half, 2 * pt)
            for points in (corners(leaf), arrow((door.x - dx * 8 * pt, door.y - dy * 8 * pt), way, 7 * pt)):
                yield Shape("doors", points, tip=tip, tags=self.tags(legs))
            others = (d for d in instance.doors if d is not door and d.inward(instance.hall) == (dx, dy))
            room = min([60 * pt, *(manhattan(at, (d.x, d.y)) / 2 for d in others)])
            centre = door.x - dx * 23 * pt, door.y - dy * 23 * pt
            box = around(centre, 10 * pt, room) if dx else around(centre, room, 10 * pt)
            yield from fitted(door.id, box, pt, 10, "#0a5c5c")

    def machines(self) -> Items:
        amounts, pt = throughputs(self.instance), self.pt
        for name, pose in self.evaluation.poses.items():
            machine = self.instance.machine[name]
            body, zone, capacity = machine.body(pose), machine.zone(pose), machine.capacity
            used = f" of {number(capacity)} ({amounts[name] / capacity:.0%})" if capacity else ""
            tip = (
                f"{name}\n{number(machine.length)} × {number(machine.width)} m, facing {pose.facing}\n"
                f"{'fixed ' * bool(machine.fixed)}at x {number(pose.x)}, y {number(pose.y)}\n"
                f"throughput {number(amounts[name])}{used}"
            )
            if zone != body:
                yield Shape("zones", corners(zone), owner=name)
            for shape in machine_shapes(machine, pose, pt, tip, self.tags(self.legs_at[name])):
                yield shape._replace(owner=name)
            for label in _name(machine, pose, pt, 8 if len(amounts) > CROWD else 12):
                yield label._replace(owner=name)

    def conveyors(self) -> Items:
        evaluation, belt = self.evaluation, self.instance.conveyor
        width = belt.width if belt else 0.0
        for part in evaluation.parts:
            tip, tags = self._figures(part), self.tags(part.legs)
            if part.length is None:
                yield from unit_shapes(part.kind, part.start, width, tip, tags)
                continue
            (x0, y0), (x1, y1), (dx, dy) = part.start, part.end, heading_of(part.start, part.end)
            a, b = dy * width / 2, dx * width / 2
            outline = (x0 + a, y0 - b), (x1 + a, y1 - b), (x1 - a, y1 + b), (x0 - a, y0 + b)
            shade = SHADES[min(len(SHADES), math.ceil(part.load / self.peak * len(SHADES))) - 1]
            yield Shape("belts", outline, fill=shade, tip=tip, tags=tags)
            size = min(max(width * 0.6, 4.2 * self.pt), 10 * self.pt, part.length * 0.8)
            count = math.ceil(part.length / (70 * self.pt)) if size > 0 else 0
            for index in range(count):
                at = towards(part.start, part.end, part.length * (index + 0.5) / count)
                yield Shape("arrows", arrow(at, (dx, dy), size), tags=tags)
        yield from self._flows()

    def _flows(self) -> Items:
        """Legs without a belt, as lines whose weight shows the amount."""
        most = max((leg.amount for leg in self.instance.legs), default=1.0)
        for leg in self.instance.legs:
            if leg not in self.evaluation.network.paths and (line := self._line(leg)):
                tip, tags, (p, q) = f"{leg}\namount {number(leg.amount)}", self.tag[leg], line[:2]
                yield Shape("flows", line, False, width=0.3 + 2.5 * leg.amount / most, tip=tip, tags=tags)
                if (length := math.dist(p, q)) > 12 * self.pt:
                    points = arrow(towards(p, q, length * 0.6), (q[0] - p[0], q[1] - p[1]), 5 * self.pt)
                    yield Shape("arrows", points, tags=tags)

    def _line(self, leg: Leg) -> tuple[Point, ...]:
        evaluation, ends = self.evaluation, (leg.source, leg.target)
        if len(path := evaluation.paths.get(leg, [])) > 1:
            return tuple(path)
        if not all(end in evaluation.terminals for end in ends):
            return ()
        by_centres = self.instance.by_centres
        poses = [evaluation.poses.get(end.owner) if by_centres else None for end in ends]
        return tuple(
            (p.x, p.y) if p else evaluation.terminals[e].point for p, e in zip(poses, ends, strict=True)
        )

    def _figures(self, part: Part) -> str:
        length = "" if part.length is None else f", {number(part.length)} m"
        limit = self.instance.conveyor and self.instance.conveyor.capacity
        load = number(part.load) + (f" of {number(limit)} ({part.load / limit:.0%})" if limit else "")
        legs = ", ".join(map(str, part.legs)) if len(part.legs) < 3 else counted(len(part.legs), "leg")
        return f"{part.item}: {part.kind}{length}\nload {load}\ncost {number(part.cost)}\n{legs}"

    def violations(self, marks: Sequence[Violation]) -> Items:
        pt, legs = self.pt, {(str(leg),): leg for leg in self.instance.legs} if marks else {}
        taken: set[tuple[int, int]] = set()
        for count, mark in enumerate(marks, 1):
            tip, tags = f"{count}. {mark.rule}\n{mark.message}", f"v{count}"
            if mark.rule == "connected" and mark.objects in legs and (line := self._line(legs[mark.objects])):
                yield Shape("violations", line, closed=False, tip=tip, tags=tags)
                x, y = Box.spanning(*line[:2]).centre
            elif box := mark.where or self._body(mark):
                yield Shape("violations", corners(box.grown(2 * pt)), tip=tip, tags=tags)
                x, y = box.x1 + 9 * pt, box.y1 + 7 * pt
            else:
                continue
            column, row = round(x / pt / 18), round(y / pt / 12)
            while (column, row) in taken:  # several rules are often broken in one place
                column += 1
            taken.add((column, row))
            at = column * 18 * pt, row * 12 * pt
            yield Label(str(count), at, 11, RED, bold=True, halo=True, layer="violations")

    def _body(self, mark: Violation) -> Box | None:
        pose = self.evaluation.poses.get(mark.objects[0]) if mark.rule == "in-hall" else None
        return self.instance.machine[pose.id].body(pose) if pose else None
