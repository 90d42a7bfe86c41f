"""The least loosening that ends a conflict: of all its rules together, and of each kind alone."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from hallplan.diagnosis.conflicts import Conflict
from hallplan.diagnosis.lines import Line, faulty_lines, lacks_room, straightened
from hallplan.diagnosis.loosening import Change, changes, loosened, with_hall
from hallplan.diagnosis.packing import Placed, pack
from hallplan.model import Instance, Rectangle
from hallplan.model.milp.belt_room import BeltRoomProgram
from hallplan.model.milp.limit import Clock
from hallplan.model.milp.switched import TURN, SwitchedProgram
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.model.rules import AREAS, ON_MACHINES, Rule, RuleSet, rules_of, without

_FIRST_REACH, _REACH_FACTOR = 2.0, 3.0  # metres that a rule may give; a short reach keeps the big Ms small
_NODES = 300
_MOST_ELASTIC = 24  # free machines in an elastic MILP
_MOST_CURES = 6
_FEW = 5  # machines; with more, the MILP may stop short of the least
_PRECISION = 0.02  # metres


class Cure(NamedTuple):
    """`instance` is loosened by `changes`, and the machines of the conflict then fit at `positions`."""

    instance: Instance
    changes: tuple[Change, ...]
    positions: Placed

    @property
    def metres(self) -> float:
        return sum(change.metres for change in self.changes)


def cures(instance: Instance, conflict: Conflict, clock: Clock) -> list[Cure]:
    """The fewest metres first, but whatever cuts into an obstacle or an aisle last."""
    if conflict.overload and instance.conveyor:
        loose = instance.replace(conveyor=instance.conveyor.replace(capacity=conflict.overload.load))
        return [Cure(loose, changes(instance, loose), {})]
    line = line_in(instance, conflict)
    direct = straightened(instance, line) if line else _doors_moved(instance, conflict)
    found = [Cure(one, changes(instance, one), {}) for one in direct]
    moved, groups = len(found), list(_groups(conflict.rules))[:_MOST_CURES]
    many = len(conflict.machines) > _FEW
    for number, group in enumerate([] if found and many else groups):
        part = clock.part(0.6 if number == 0 and groups[1:] else 0.9 / (len(groups) - number))
        tried = [_stretched(instance, group, part.part(0.5))] if many and not conflict.belts else []
        tried.append(_elastic(instance, conflict, group, part))
        if not any(tried) and group[0].rule in AREAS:
            tried = [Cure(loose := without(instance, group), changes(instance, loose), {})]
        found += sorted(filter(None, tried), key=_rank)[:1]
    if not found:  # other conflicts hold the same machines, so more must give way
        near = [r for r in rules_of(instance) if r.rule == "hall" or set(r.machines) & set(conflict.machines)]
        found += filter(None, [_elastic(instance, conflict, [*near, *conflict.rules], clock)])
    found[moved:] = sorted(found[moved:], key=_rank)
    distinct: dict[
        frozenset[object], Cure
    ] = {}  # to extend one region for this machine or for that is the same cure
    for cure in (cure for cure in found if cure.changes):
        key = frozenset[object]((c.rule, _region(instance, c) or c.objects) for c in cure.changes)
        if not any(known <= key for known in distinct):  # nor is it news to loosen more rules, and no less
            distinct[key] = cure
    return list(distinct.values())


def _region(instance: Instance, change: Change) -> object:
    return change.rule == "region" and instance.machine[change.objects[0]].region


def line_in(instance: Instance, conflict: Conflict) -> Line | None:
    """The line that a conflict over the room for belts is about, if it is about one."""
    fixed = {rule.objects[0]: rule.part for rule in conflict.rules if rule.rule == "fixed"}
    if conflict.belts and all(rule.rule in ("fixed", "hall", "facings", *AREAS) for rule in conflict.rules):
        for line in (line for line in faulty_lines(instance, fixed) if lacks_room(instance, line)):
            if fixed.keys() <= {end.owner for end in line.ends} and set(line.machines) <= set(
                conflict.machines
            ):
                return line
    return None


def _rank(cure: Cure) -> tuple[bool, float, bool, bool, int]:
    """Of equals, a shorter separation is best: it sends no machine where others may need the room."""
    kinds = {change.rule for change in cure.changes}
    price = round(cure.metres + TURN * sum(change.turns for change in cure.changes), 3)
    return not kinds.isdisjoint(AREAS), price, "hall" in kinds, kinds != {"separation"}, len(cure.changes)


def _groups(rules: Sequence[Rule]) -> Iterator[list[Rule]]:
    """All the planner's own rules; then the separations, each region, and each other rule."""
    own, groups = [rule for rule in rules if rule.rule in ON_MACHINES], dict[object, list[Rule]]()
    for rule in (*own, *(rule for rule in rules if rule not in own)):
        groups.setdefault({"separation": "all", "region": rule.part}.get(rule.rule, rule), []).append(rule)
    yield from [own] * (bool(own) and own not in groups.values())
    yield from groups.values()


def _elastic(instance: Instance, conflict: Conflict, group: Collection[Rule], clock: Clock) -> Cure | None:
    """Machines that the loosening would displace for good join the program, so that the cure is true."""
    rules, names, elsewhere = RuleSet(instance, rules_of(instance)), list(conflict.machines), set[str]()
    if conflict.belts:
        names += [m.id for m in instance.machines if m.fixed and m.id not in names]
    while sum(not instance.machine[name].fixed for name in names) <= _MOST_ELASTIC:
        if not (program := _least(rules, names, group, clock.part(0.7))):
            return None
        hall, (x, y), positions = instance.hall, program.growth, program.positions()
        loose = loosened(with_hall(instance, hall.length + x, hall.width + y), positions)
        if conflict.belts and not changes(instance, loose):  # only a belt is in an area's way
            return None
        after = RuleSet(loose, rules_of(loose))
        while (
            core := set(pack(after, instance.machine.keys() - elsewhere, clock.part(0.3)).core)
        ) and core.isdisjoint(names):
            elsewhere |= core  # another conflict, which has its own cure
        if core <= set(names):
            return Cure(loose, changes(instance, loose), positions)
        names += sorted(core - set(names))
    return None


def _least(rules: RuleSet, names: list[str], group: Collection[Rule], clock: Clock) -> SwitchedProgram | None:
    kind = BeltRoomProgram if rules.instance.conveyor else SwitchedProgram
    reach, best, far = _FIRST_REACH, None, rules.far
    while not clock.over:
        program = kind(rules, names, group, reach)
        if program.solve(clock.part(0.6, _NODES)).solved and (not best or program.metres < best.metres):
            best = program
        # No rule of a better solution gives way by more than this one's sum.
        if (best.metres if best else max(far.x1 - far.x0, far.y1 - far.y0)) <= reach + 1e-6:
            break
        reach = best.metres if best else reach * _REACH_FACTOR
    return best


def _stretched(instance: Instance, group: Sequence[Rule], clock: Clock) -> Cure | None:
    """For more machines than a MILP takes well: the least growth of a hall or region that packs greedily."""
    kinds, tied = {rule.rule for rule in group}, {name for rule in group for name in rule.machines}
    if kinds not in ({"hall"}, {"region"}):
        return None
    names = [m.id for m in instance.machines if m.fixed or m.id in tied or not tied]

    def grown(x: float, y: float) -> Instance:
        if not tied:
            return with_hall(instance, instance.hall.length + x, instance.hall.width + y)
        machines = [
            m.replace(
                region=Rectangle(
                    x=r.x + x / 2, y=r.y + y / 2, length=r.length + abs(x), width=r.width + abs(y)
                )
            )
            if (r := m.region) and m.id in tied
            else m
            for m in instance.machines
        ]
        return instance.replace(machines=machines)

    found, far = list[Cure](), RuleSet(instance, []).far
    for x, y in [(1, 1), (1, 0), (0, 1), *[(-1, 0), (0, -1)] * bool(tied)]:
        low, high, best = 0.0, math.inf, None
        while high - low > _PRECISION and low < far.x1 - far.x0 and not clock.over:
            metres = round((low + high) / 2 if best else max(1.0, 4 * low), 3)
            loose = grown(x * metres, y * metres)
            if positions := pack(RuleSet(loose, rules_of(loose)), names, clock, greedy=True).positions:
                high, best = metres, positions
            else:
                low = metres
        if best and tied:
            found.append(Cure(loose := loosened(instance, best), changes(instance, loose), best))
        elif best:
            bodies, hall = (
                [instance.machine[name].body(pose) for name, pose in best.items()],
                instance.hall.box,
            )
            loose = with_hall(instance, *(round(max(box[k] for box in (hall, *bodies)), 9) for k in (2, 3)))
            found.append(Cure(loose, changes(instance, loose), {}))
    return min(found, key=_rank, default=None)


def _doors_moved(instance: Instance, conflict: Conflict) -> Iterator[Instance]:
    """Where one area blocks doors: each of them moved along its wall, to the nearer side of the area."""
    belt, rules = instance.conveyor, conflict.rules
    if not (belt and conflict.belts and len(rules) == 1 and rules[0].rule in AREAS):
        return
    box, loose = rules[0].part.box.grown(belt.width / 2 + belt.gap * (rules[0].rule == "obstacle")), instance
    for index in (p.path[1] for p in infeasibilities(instance) if p.path[0] == "doors"):
        door = instance.doors[int(index)]
        axis = abs(door.inward(instance.hall)[0])
        for at in sorted((box[axis], box[axis + 2]), key=lambda at: abs(at - (door.x, door.y)[axis])):
            moved = door.replace(**{"xy"[axis]: round(at, 9)})
            trial = loose.replace(doors=[moved if other.id == door.id else other for other in loose.doors])
            if len(infeasibilities(trial)) < len(infeasibilities(loose)):
                loose = trial
                break
    if not infeasibilities(loose):
        yield loose
