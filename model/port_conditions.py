"""Necessary conditions at the used ports and doors: those that no belt can ever serve."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from hallplan.model.errors import JsonPath, Problem
from hallplan.model.geometry import Box, close_across
from hallplan.model.instance import Belt, Instance
from hallplan.model.layout import Layout, Terminal, terminals
from hallplan.model.legs import End, Leg

SLACK = 1e-4  # a rule that is missed by more is certainly broken
Findings = Iterator[tuple[End, str]]


def end_problems(instance: Instance, fixed: Layout) -> Iterator[Problem]:
    """`fixed` places the fixed machines."""
    used: dict[End, list[Leg]] = defaultdict(list)
    for leg in instance.legs:
        used[leg.source].append(leg)
        used[leg.target].append(leg)
    findings = dict(_off_the_wall(instance, used))
    more: list[tuple[End, str]] = []
    if belt := instance.conveyor:
        known = {e: t for e, t in terminals(instance, fixed).items() if e in used and e not in findings}
        findings |= _blocked(instance, belt, fixed, used, known)
        more = [*_too_close(instance, belt, used), *_overloaded(belt, used)]
    for end, fault in (*findings.items(), *more):
        yield Problem(f"{_name(end)} {fault}", _path(instance, end))


def _name(end: End) -> str:
    return f"door {end.owner!r}" if end.port is None else f"port {end.port!r} of machine {end.owner!r}"


def _path(instance: Instance, end: End) -> JsonPath:
    if end.port is None:
        return "doors", list(instance.door).index(end.owner)
    ports = (("ports", j) for j, p in enumerate(instance.machine[end.owner].ports) if p.id == end.port)
    return "machines", list(instance.machine).index(end.owner), *next(ports, ())


def _off_the_wall(instance: Instance, used: dict[End, list[Leg]]) -> Findings:
    hall = instance.hall
    for door in instance.doors:
        off = abs(Box(door.x, door.y, door.x, door.y).overhang(hall.box))
        if off > SLACK and End(door.id, None) in used:
            cure = f"give it an x of 0 or {hall.length:g}, or a y of 0 or {hall.width:g}"
            yield End(door.id, None), f"at ({door.x:g}, {door.y:g}) is {off:.4g} m off the wall; {cure}"


def _overloaded(belt: Belt, used: dict[End, list[Leg]]) -> Findings:
    for end, legs in used.items():
        if belt.capacity and (load := sum(leg.amount for leg in legs)) > belt.capacity + SLACK:
            cure = "spread the flow over more ports or doors, or raise the capacity"
            yield end, f"must carry {load:g}, but the conveyor's capacity is {belt.capacity:g}; {cure}"


def _too_close(instance: Instance, belt: Belt, used: dict[End, list[Leg]]) -> Findings:
    sides: dict[object, list[tuple[float, End]]] = defaultdict(list)
    for door in instance.doors:
        inward = door.inward(instance.hall)
        sides[inward].append((door.y if inward[0] else door.x, End(door.id, None)))
    for machine in instance.machines:
        for port in machine.all_ports:
            side = machine.side_of(port)
            sides[machine.id, side].append(
                (port.x if side in ("up", "down") else port.y, End(machine.id, port.id))
            )
    least = belt.width + belt.gap
    for ends in sides.values():
        for (here, first), (there, second) in pairwise(sorted(e for e in ends if e[1] in used)):
            if there - here < least - 2 * belt.play - SLACK:
                cure = f"their belts need {least:g} m (width and gap), so move them apart"
                yield second, f"is too close to {_name(first)}, at {there - here:.4g} m; {cure}"


def _blocked(
    instance: Instance, belt: Belt, fixed: Layout, used: dict[End, list[Leg]], known: dict[End, Terminal]
) -> Findings:
    """The belt from a door or a fixed port starts with a straight lead, which has to lie on free floor."""
    ends, leads = list(known), []
    partners = {end: _direct_partner(belt, end, used, known) for end in ends}
    for end, ((x, y), (dx, dy)) in known.items():
        reach = belt.min_straight
        if partners[end] is None:  # then the lead ends in a unit, and that stands outside the own zone
            if machine := instance.machine.get(end.owner):
                side = machine.side_of(next(port for port in machine.all_ports if port.id == end.port))
                reach = max(reach, belt.gap, getattr(machine.clearance, side))
            reach += belt.width
        half = belt.width / 2 - belt.play  # what the belt covers, wherever it meets the end
        across_x, across_y = dy * half, dx * half
        lead = Box.spanning(
            (x - across_x, y - across_y), (x + across_x + dx * reach, y + across_y + dy * reach)
        )
        leads.append(lead)
        if lead.overhang(instance.hall.box) > SLACK:
            fault = "is too near a corner or a wall" if end.port is None else "faces or grazes a wall"
            yield (
                end,
                f"{fault}: its belt needs {reach:g} m ahead and {belt.width / 2:g} m to each side; move it",
            )
    barriers = [
        *(("fixed machine", p.id, instance.machine[p.id].zone(p, belt.gap), (0, 1)) for p in fixed.machines),
        *(("obstacle", area.id, area.box.grown(belt.gap), (0, 1)) for area in instance.obstacles),
        *(("aisle", area.id, area.box, (area.long_axis,)) for area in instance.aisles),
    ]
    for i, j in close_across(leads, [barrier[2] for barrier in barriers], -2 * SLACK):
        end, (kind, name, _, axes) = ends[i], barriers[j]
        served = kind == "fixed machine" and name in (end.owner, partners[end])
        if abs(known[end].outward[1]) in axes and not served:
            why = "would run along" if kind == "aisle" else "has no room before"
            yield end, f"is blocked: its belt {why} {kind} {name!r}; move one of the two"


def _direct_partner(
    belt: Belt, end: End, used: dict[End, list[Leg]], known: dict[End, Terminal]
) -> str | None:
    """The machine or door that a single piece, with no unit, might join this end to."""
    leg = used[end][0]
    other = leg.target if leg.source == end else leg.source
    if len(used[end]) > 1 or len(used[other]) > 1 or other.owner == end.owner:
        return None
    if other not in known:
        return other.owner
    ((x, y), (dx, dy)), (point, outward) = known[end], known[other]
    ahead, aside = (point[0] - x) * dx + (point[1] - y) * dy, (point[0] - x) * dy + (point[1] - y) * dx
    in_line = outward == (-dx, -dy) and abs(aside) <= 2 * belt.play + 3 * SLACK
    return other.owner if in_line and ahead >= belt.min_straight - 3 * SLACK else None
