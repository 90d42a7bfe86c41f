"""The rules that a user sets, each as a thing that can be named, lifted or kept."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cache
from typing import Any, NamedTuple

from hallplan.model.geometry import FACINGS, TOLERANCE, Box, Facing
from hallplan.model.instance import Instance
from hallplan.model.machine import Machine, Pose

ON_MACHINES = ("fixed", "region", "facings", "separation", "own-constraint")
AREAS = ("obstacle", "aisle")


class Rule(NamedTuple):
    """`rule` is the kind, `objects` the ids that it is about, and `part` what the instance holds for it."""

    rule: str
    objects: tuple[str, ...] = ()
    part: Any = None

    @property
    def machines(self) -> tuple[str, ...]:
        return self.objects if self.rule in ON_MACHINES else ()

    def __str__(self) -> str:
        names, part = " and ".join(self.objects), self.part
        match self.rule:
            case "fixed":
                return f"{names} is fixed at ({part.x:g}, {part.y:g}), facing {part.facing}"
            case "region":
                size = f"{part.length:g} × {part.width:g} m"
                stay = f"{', '.join(self.objects)} share a" if self.objects[1:] else f"{names} stays in its"
                return f"{stay} region of {size} around ({part.x:g}, {part.y:g})"
            case "facings":
                return f"{names} faces {' or '.join(part)}"
            case "separation":
                return f"{names} keep a separation of {part.distance:g} m"
            case "own-constraint":
                return f"the constraint {part.text}"
            case "hall":
                return f"the hall is {part.length:g} × {part.width:g} m"
            case "capacity":
                return f"the conveyor's capacity is {part:g}"
            case "no-crossing":
                return "belts do not cross"
        return f"{self.rule} {names} stays free"


def rules_of(instance: Instance) -> list[Rule]:
    """Every rule once; those of the building first. Sizes and clearances are no rules."""
    rules, belt = [Rule("hall", (), instance.hall)], instance.conveyor
    rules += [Rule("obstacle", (area.id,), area) for area in instance.obstacles]
    rules += [Rule("aisle", (area.id,), area) for area in instance.aisles]
    for m in instance.machines:
        parts = {"fixed": m.fixed, "region": m.region, "facings": len(set(m.facings)) < 4 and m.facings}
        rules += [Rule(kind, (m.id,), part) for kind, part in parts.items() if part]
    rules += [Rule("separation", (part.a, part.b), part) for part in instance.separations]
    for row in instance.constraints:
        rules.append(Rule("own-constraint", tuple(dict.fromkeys(term[0] for term in row.terms)), row))
    if belt and belt.capacity:
        rules.append(Rule("capacity", (), belt.capacity))
    if belt and not belt.allow_crossings:
        rules.append(Rule("no-crossing"))
    return list(dict.fromkeys(rules))


def without(instance: Instance, rules: Iterable[Rule]) -> Instance:
    """The instance with these rules lifted. Its hall stays, since an instance needs one."""
    lifted = defaultdict[str, set[Any]](set)
    for rule in rules:
        lifted[rule.rule] |= {rule.part, rule.objects}

    def freed(machine: Machine) -> Machine:
        kinds = [kind for kind in ("fixed", "region", "facings") if (machine.id,) in lifted[kind]]
        return machine.replace(**dict.fromkeys(kinds)) if kinds else machine

    belt = instance.conveyor
    if belt and lifted["capacity"]:
        belt = belt.replace(capacity=None)
    if belt and lifted["no-crossing"]:
        belt = belt.replace(allow_crossings=True)
    return instance.replace(
        machines=[freed(machine) for machine in instance.machines],
        obstacles=[area for area in instance.obstacles if area not in lifted["obstacle"]],
        aisles=[area for area in instance.aisles if area not in lifted["aisle"]],
        separations=[part for part in instance.separations if part not in lifted["separation"]],
        constraints=[row for row in instance.constraints if row not in lifted["own-constraint"]],
        conveyor=belt,
    )


class RuleSet:
    """An instance's machines under some of its rules."""

    def __init__(self, instance: Instance, rules: Collection[Rule]) -> None:
        self.instance, self.rules = instance, list(rules)
        self.hall = next((rule for rule in rules if rule.rule == "hall"), None)
        self.areas = [rule for rule in rules if rule.rule in AREAS]
        self.on: dict[str, list[Rule]] = {name: [] for name in instance.machine}
        for rule in rules:
            for name in rule.machines:
                self.on[name].append(rule)
        self.far = self._far()
        self.zone = cache(lambda name, facing: instance.machine[name].zone(Pose(x=0, y=0, facing=facing)))
        self.body = cache(lambda name, facing: instance.machine[name].body(Pose(x=0, y=0, facing=facing)))

    def ranges(self, name: str, give: Callable[[Rule], float] = lambda _: 0.0) -> dict[Facing, Box]:
        """Where the centre may lie in each facing that fits, if each rule gives way by so many metres."""
        found = {}
        for facing in FACINGS:
            body, floor = self.body(name, facing), self.far
            if self.hall:
                floor = Box(
                    0, 0, self.hall.part.length + give(self.hall), self.hall.part.width + give(self.hall)
                )
            boxes = [_centres(floor, body)]
            for rule in self.on[name]:
                if rule.rule == "region":
                    boxes.append(_centres(rule.part.box.grown(give(rule)), body))
                elif rule.rule == "fixed":
                    boxes.append(Box(*(rule.part.x, rule.part.y) * 2).grown(give(rule)))
                if not give(rule) and not allows(rule, facing):
                    break
            else:
                x0, y0, x1, y1 = zip(*boxes, strict=True)
                box = Box(max(x0), max(y0), min(x1), min(y1))
                if max(box.x0 - box.x1, box.y0 - box.y1) <= 2 * TOLERANCE:
                    found[facing] = Box.spanning(box[:2], box[2:])
        return found

    def _far(self) -> Box:
        """A floor so large that it stands for none: every machine fits beside all that is tied down."""
        instance, reach = self.instance, 0.0
        for m in instance.machines:
            reach += max(m.length, m.width) + 2 * max(size for _, size in m.clearance)
        if belt := instance.conveyor:
            reach += 4 * belt.pitch * len(instance.machines)
        boxes = [instance.hall.box]
        for rule in self.rules:
            if rule.rule in ("region", *AREAS):
                boxes.append(rule.part.box)
            elif rule.rule == "fixed":
                boxes.append(Box(*(rule.part.x, rule.part.y) * 2))
            elif rule.rule == "separation":
                reach += rule.part.distance
            elif rule.rule == "own-constraint":
                reach += max(rule.part.low, -rule.part.high, 0.0)
        x0, y0, x1, y1 = zip(*boxes, strict=True)
        return Box(min(x0), min(y0), max(x1), max(y1)).grown(reach)


def allows(rule: Rule, facing: Facing) -> bool:
    if rule.rule == "fixed":
        return facing == rule.part.facing
    return rule.rule != "facings" or facing in rule.part


def _centres(room: Box, body: Box) -> Box:
    return Box(*(outer - inner for outer, inner in zip(room, body, strict=True)))
