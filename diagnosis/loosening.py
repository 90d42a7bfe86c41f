"""Loosens an instance just so far that given positions keep its rules, and says what was changed."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from hallplan.diagnosis.wording import length, listed
from hallplan.model import Area, Hall, Instance, Layout, Machine, Pose, Rectangle, check
from hallplan.model.geometry import Box
from hallplan.model.machine_rules import TOLERANCE
from hallplan.model.rules import Rule

_DIRECTIONS = "to the left", "downward", "to the right", "upward"  # on the plan, by the sides of a box


class Change(NamedTuple):
    """One loosening. `metres` is 0 for what has no length, such as a capacity."""

    rule: str
    objects: tuple[str, ...]
    metres: float
    text: str
    turns: bool = False  # a machine gets a facing that it could not have

    def __str__(self) -> str:
        return self.text


def with_hall(instance: Instance, length: float, width: float) -> Instance:
    """The hall with its right and upper walls moved, and the doors in them."""
    doors = []
    for door in instance.doors:
        dx, dy = door.inward(instance.hall)
        doors.append(door.replace(x=length if dx < 0 else door.x, y=width if dy < 0 else door.y))
    return instance.replace(hall=Hall(length=length, width=width), doors=doors)


def loosened(instance: Instance, poses: Mapping[str, Pose]) -> Instance:
    """Each rule that these machines break gives way as far as they need."""
    bodies = {name: instance.machine[name].body(pose) for name, pose in poses.items()}
    zones = [instance.machine[name].zone(pose) for name, pose in poses.items()]
    separations, rows = [], []
    for rule in instance.separations:
        gap = bodies[rule.a].apart(bodies[rule.b]) if {rule.a, rule.b} <= bodies.keys() else rule.distance
        broken = gap < rule.distance - TOLERANCE
        separations.append(rule.replace(distance=max(0.0, round(gap, 9))) if broken else rule)
    for row in instance.constraints:
        if all(name in poses for name, _, _ in row.terms):
            total = row.value(poses)
            row = row._replace(low=total) if total < row.low - TOLERANCE else row
            row = row._replace(high=total) if total > row.high + TOLERANCE else row
        rows.append(row)
    return instance.replace(
        machines=[_admitting(m, poses[m.id]) if m.id in poses else m for m in instance.machines],
        obstacles=[kept for area in instance.obstacles if (kept := _trimmed(area, zones))],
        aisles=[kept for area in instance.aisles if (kept := _trimmed(area, list(bodies.values())))],
        separations=separations,
        constraints=rows,
    )


def eased(instance: Instance, rules: Collection[Rule], metres: float) -> Instance:
    """These rules looser by so many metres on each side, or stricter. A fixed place becomes a region."""
    parts, named = {rule.part for rule in rules}, {(rule.rule, *rule.objects) for rule in rules}

    def grown(area: Any, metres: float) -> Any:
        sides = {side: max(getattr(area, side) + 2 * metres, 1e-3) for side in ("length", "width")}
        return area.replace(**sides)

    def freer(m: Machine) -> Machine:
        if m.fixed and ("fixed", m.id) in named and metres > 0:
            return m.replace(fixed=None, region=Rectangle(**_fields(m.body(m.fixed).grown(metres))))
        return m.replace(region=grown(m.region, metres)) if ("region", m.id) in named else m

    return instance.replace(
        machines=[freer(machine) for machine in instance.machines],
        obstacles=[grown(area, -metres) if area in parts else area for area in instance.obstacles],
        aisles=[grown(area, -metres) if area in parts else area for area in instance.aisles],
        separations=[
            s.replace(distance=max(0.0, s.distance - metres)) if s in parts else s
            for s in instance.separations
        ],
        constraints=[
            row._replace(low=row.low - metres, high=row.high + metres) if row in parts else row
            for row in instance.constraints
        ],
    )


def restored(loose: Instance, original: Instance, change: Change) -> Instance:
    """The loosened instance with one change to a rule for machines undone."""
    if change.rule == "separation":
        pairs = zip(original.separations, loose.separations, strict=True)
        return loose.replace(
            separations=[was if (was.a, was.b) == change.objects else now for was, now in pairs]
        )
    if change.rule == "own-constraint":
        return loose.replace(constraints=original.constraints)
    was = original.machine[change.objects[0]]
    return loose.replace(machines=[was if machine.id == was.id else machine for machine in loose.machines])


def fitted(instance: Instance, trial: Instance, layout: Layout) -> Instance:
    """The least loosening for a layout that is valid for `trial`, whose hall, doors and play it takes."""
    belt = instance.conveyor
    if belt and trial.conveyor:
        belt = belt.replace(play=trial.conveyor.play)
    loose = loosened(instance.replace(hall=trial.hall, doors=trial.doors, conveyor=belt), layout.poses)
    verdict = check(loose, layout := layout.unpriced())
    if belt and verdict.network and not verdict.valid:
        broken = {violation.rule for violation in verdict.violations}
        loads = [piece.load for piece in verdict.network.pieces] + [u.load for u in verdict.network.units]
        belt = belt.replace(capacity=max(loads)) if "capacity" in broken else belt
        crossed = {v.objects[-1] for v in verdict.violations if v.rule == "belt-clearance"}
        areas = {}
        for kind in ("obstacles", "aisles"):
            tried = {area.id: area for area in getattr(trial, kind)}
            kept = (tried.get(area.id) if area.id in crossed else area for area in getattr(loose, kind))
            areas[kind] = list(filter(None, kept))
        loose = loose.replace(
            conveyor=belt.replace(allow_crossings=belt.allow_crossings or "no-crossing" in broken), **areas
        )
    return loose if check(loose, layout).valid else trial


def _fields(box: Box) -> dict[str, float]:
    sizes = *box.centre, box.x1 - box.x0, box.y1 - box.y0
    return {key: round(size, 9) for key, size in zip(("x", "y", "length", "width"), sizes, strict=True)}


def _admitting(machine: Machine, pose: Pose) -> Machine:
    body, fixed, changes = machine.body(pose), machine.fixed, dict[str, Any]()
    if pose.facing not in machine.facings:
        changes["facings"] = (*machine.facings, pose.facing)
    if machine.region and body.overhang(box := machine.region.box) > TOLERANCE:
        edges = zip(box, body, (-1, -1, 1, 1), strict=True)
        grown = (new if sign * (new - old) > TOLERANCE else old for old, new, sign in edges)
        changes["region"] = Rectangle(**_fields(Box(*grown)))
    if fixed and (
        fixed.facing != pose.facing or max(abs(fixed.x - pose.x), abs(fixed.y - pose.y)) > TOLERANCE
    ):
        changes["fixed"] = Pose(x=pose.x, y=pose.y, facing=pose.facing)
    return machine.replace(**changes) if changes else machine


def _trimmed(area: Area, intruders: list[Box]) -> Area | None:
    """The area cut back from each box, on the side where that takes least. None if nothing is left."""
    box = area.box
    for other in intruders:
        if box.apart(other) < -TOLERANCE:
            cuts = other.x1 - box.x0, other.y1 - box.y0, box.x1 - other.x0, box.y1 - other.y0
            side = cuts.index(min(cuts))
            box = box._replace(**{box._fields[side]: box[side] + cuts[side] * (1 if side < 2 else -1)})
            if min(box.x1 - box.x0, box.y1 - box.y0) <= TOLERANCE:
                return None
    return area if box == area.box else area.replace(**_fields(box))


def changes(old: Instance, new: Instance) -> tuple[Change, ...]:
    """How `new` is looser than `old`, of which it is a loosened copy."""
    return (
        *_of_machines(old, new),
        *_of_pairs(old, new),
        *_of_the_building(old, new),
        *_of_the_belt(old, new),
    )


def shifts(steps: list[float]) -> str:
    """Metres by the sides of a box, in words."""
    return listed(f"{length(s)} {way}" for s, way in zip(steps, _DIRECTIONS, strict=True) if s > TOLERANCE)


def _moved(old: Any, new: Any) -> tuple[float, str]:
    dx, dy = new.x - old.x, new.y - old.y
    return abs(dx) + abs(dy), f"by {shifts([-dx, -dy, dx, dy])}, to ({new.x:.10g}, {new.y:.10g})"


def _of_machines(old: Instance, new: Instance) -> Iterator[Change]:
    for was, now in zip(old.machines, new.machines, strict=True):
        name = was.id
        if was.fixed and not now.fixed:
            yield Change("fixed", (name,), 0.0, f"set {name} free")
        elif was.fixed and now.fixed and was.fixed != now.fixed:
            metres, way = _moved(was.fixed, now.fixed)
            steps = [f"move the fixed {name} {way}"] * (metres > TOLERANCE)
            steps += [f"turn {name} to face {now.fixed.facing}"] * (was.fixed.facing != now.fixed.facing)
            yield Change("fixed", (name,), metres, listed(steps), was.fixed.facing != now.fixed.facing)
        if was.region and not now.region:
            yield Change("region", (name,), 0.0, f"let {name} stand outside its region")
        elif was.region and now.region and was.region != now.region:
            gains = [
                max(0.0, (b - a) * s)
                for a, b, s in zip(was.region.box, now.region.box, (-1, -1, 1, 1), strict=True)
            ]
            yield Change("region", (name,), sum(gains), f"extend the region of {name} by {shifts(gains)}")
        if added := [facing for facing in now.facings if facing not in was.facings]:
            yield Change("facings", (name,), 0.0, f"let {name} face {listed(added, 'or')}", True)


def _of_pairs(old: Instance, new: Instance) -> Iterator[Change]:
    for rule in old.separations:
        left = max((r.distance for r in new.separations if (r.a, r.b) == (rule.a, rule.b)), default=0.0)
        if (metres := rule.distance - left) > TOLERANCE:
            text = f"shorten the separation of {rule.a} and {rule.b} by {length(metres)}, to {length(left)}"
            yield Change("separation", (rule.a, rule.b), metres, text)
    for row in (row for row in old.constraints if row not in new.constraints):
        names = tuple(dict.fromkeys(name for name, _, _ in row.terms))
        if now := next((r for r in new.constraints if (r.terms, r.text) == (row.terms, row.text)), None):
            metres = row.low - now.low if now.low < row.low else now.high - row.high
            yield Change(
                "own-constraint", names, metres, f"loosen the constraint {row.text} by {length(metres)}"
            )
        else:
            yield Change("own-constraint", names, 0.0, f"drop the constraint {row.text}")


def _of_the_building(old: Instance, new: Instance) -> Iterator[Change]:
    for verb, was, now in (
        ("lengthen", old.hall.length, new.hall.length),
        ("widen", old.hall.width, new.hall.width),
    ):
        if now > was + TOLERANCE:
            yield Change("hall", (), now - was, f"{verb} the hall by {length(now - was)}, to {length(now)}")
    for door, moved in zip(with_hall(old, new.hall.length, new.hall.width).doors, new.doors, strict=True):
        metres, way = _moved(door, moved)
        if metres > TOLERANCE:
            yield Change("door", (door.id,), metres, f"move the door {door.id} {way}")
    for kind, before, after in (
        ("obstacle", old.obstacles, new.obstacles),
        ("aisle", old.aisles, new.aisles),
    ):
        left = {area.id: area for area in after}
        for area in (area for area in before if area not in after):
            if rest := left.get(area.id):
                edges = zip(area.box, rest.box, ("left", "lower", "right", "upper"), strict=True)
                cuts = {side: abs(b - a) for a, b, side in edges if abs(b - a) > TOLERANCE}
                text = listed(f"{length(cut)} off the {side} side" for side, cut in cuts.items())
                yield Change(kind, (area.id,), sum(cuts.values()), f"take {text} of {kind} {area.id}")
            else:
                yield Change(kind, (area.id,), min(area.length, area.width), f"take {kind} {area.id} away")


def _of_the_belt(old: Instance, new: Instance) -> Iterator[Change]:
    if not (was := old.conveyor) or not (now := new.conveyor):
        return
    if was.capacity != now.capacity:
        text = f"raise the conveyor's capacity to {now.capacity:g}" if now.capacity else "lift the capacity"
        yield Change("capacity", (), 0.0, text)
    if now.allow_crossings and not was.allow_crossings:
        yield Change("no-crossing", (), 0.0, "allow crossings")
    if now.play > was.play:
        yield Change("play", (), now.play - was.play, f"give the conveyor a play of {now.play:g} m")
