"""A conflict and its cures in the planner's words."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from hallplan.diagnosis.causes import Cause
from hallplan.diagnosis.conflicts import Conflict
from hallplan.diagnosis.crossings import Overload
from hallplan.diagnosis.cures import Cure, line_in
from hallplan.diagnosis.lines import describe
from hallplan.diagnosis.loosening import shifts
from hallplan.diagnosis.wording import length, listed, sentence
from hallplan.model import Instance
from hallplan.model.geometry import TOLERANCE, Box
from hallplan.model.necessary_conditions import infeasibilities, too_full
from hallplan.model.rules import RuleSet, rules_of, without

_NOUNS = {
    "fixed": "fixed place",
    "facings": "facing",
    "own-constraint": "own constraint",
}


def cause_of(instance: Instance, conflict: Conflict, cures: Sequence[Cure]) -> Cause:
    line = line_in(instance, conflict)
    if conflict.overload:
        text = _overload(instance, conflict.overload)
    elif line:
        text = describe(instance, line)
    else:
        text = _side_by_side(instance, conflict) or _in_general(instance, conflict)
    advice = [_advice(instance, cure) for cure in cures] + list(_without_a_rule(conflict))
    where = line.where if line else None
    return Cause(text, conflict.rules, tuple(advice), True, conflict.irreducible, where)


def _advice(instance: Instance, cure: Cure) -> str:
    """A region that several machines share is spoken of as one."""
    names = [change.objects[0] for change in cure.changes if change.rule == "region"]
    regions = {instance.machine[name].region for name in names}
    if len(names) == len(cure.changes) and len(regions) == 1 and (old := regions.pop()):
        grown = [region.box for name in names if (region := cure.instance.machine[name].region)]
        if grown and sum(machine.region == old for machine in instance.machines) > 1:
            gains = [max(abs(box[side] - old.box[side]) for box in grown) for side in range(4)]
            sharing = sorted((m.id for m in instance.machines if m.region == old), key=_natural)
            return f"extend the region of {listed(sharing)} by {shifts(gains)}"
    return listed(cure.changes)


def _overload(instance: Instance, found: Overload) -> str:
    assert instance.conveyor
    limit = f"at least {found.load:g}, over the conveyor's capacity of {instance.conveyor.capacity:g}"
    legs = listed(f"{leg} ({leg.amount:g})" for leg in found.legs)
    if found.end:
        return f"The belt at {found.end} carries {legs}: {limit}."
    meeting = f"Wherever the machines stand, two of the legs {legs} must cross or share a belt."
    return f"{meeting} That carries {limit}."


def _side_by_side(instance: Instance, conflict: Conflict) -> str | None:
    """Where the machines share one room, and can only stand in a row that is longer than it."""
    rules, names = RuleSet(instance, conflict.rules), _named(instance, conflict)
    rooms = {rule.part for rule in conflict.rules if rule.rule in ("region", "hall")}
    kinds = {rule.rule for rule in conflict.rules} - {"separation", "facings"}
    ranges = {name: rules.ranges(name) for name in names}
    if conflict.belts or len(rooms) != 1 or len(kinds) != 1 or len(names) < 2 or not all(ranges.values()):
        return None
    room: Box = rooms.pop().box
    apart = {
        frozenset(rule.objects): rule.part.distance for rule in conflict.rules if rule.rule == "separation"
    }
    for axis in (0, 1):
        sizes = [
            {n: min(2 * rules.body(n, facing)[k + 2] for facing in ranges[n]) for n in names} for k in (0, 1)
        ]
        margin = {name: min(size for _, size in instance.machine[name].clearance) for name in names}
        gaps = {
            pair: max(margin[pair[0]] + margin[pair[1]], apart.get(frozenset(pair), 0.0))
            for pair in combinations(names, 2)
        }
        across, has = room[3 - axis] - room[1 - axis], room[axis + 2] - room[axis]
        if any(sizes[1 - axis][a] + gap + sizes[1 - axis][b] <= across for (a, b), gap in gaps.items()):
            continue
        margins = sorted(margin.values())  # the two largest may pass the ends
        between = max(2 * sum(margins) - sum(margins[-2:]), sum(sorted(gaps.values())[: len(names) - 1]))
        if (needs := sum(sizes[axis].values()) + between) > has + TOLERANCE:
            where, why = (
                "the hall" if rules.hall else "their region",
                "separations" if apart else "clearances",
            )
            row = f"{listed(names)} need {length(needs)} side by side" + f" with their {why}" * bool(between)
            return f"{row}, and {where} has {length(has)}."
    return None


def _natural(name: str) -> tuple[int, str]:
    """So that M9 comes before M10."""
    return len(name), name


def _named(instance: Instance, conflict: Conflict) -> list[str]:
    named = {name for rule in conflict.rules for name in rule.machines}
    walled = any(rule.rule == "hall" for rule in conflict.rules)
    return sorted(conflict.machines if walled or not named else named, key=_natural)


def _in_general(instance: Instance, conflict: Conflict) -> str:
    names, rules = _named(instance, conflict), conflict.rules
    if not any(rule.machines for rule in rules) and (problem := next(too_full(instance), None)):
        return f"The hall is too full: {problem.message.partition(';')[0]}."
    if conflict.belts:  # a test of the input may name the very port
        alone = without(instance, set(rules_of(instance)) - set(rules))
        if faults := [problem.message.partition(";")[0] for problem in infeasibilities(alone)]:
            return sentence(faults[0]) + "".join(f" {sentence(fault)}" for fault in faults[1:2])
    nouns = [_NOUNS.get(rule.rule, rule.rule) for rule in rules]
    kinds = listed(f"the {noun}{'s' * (nouns.count(noun) > 1)}" for noun in nouns)
    given = str(rules[0]) if len(rules) == 1 else ""
    reason = f", since {given}" if given else f", given {kinds} below" if rules else ""
    if conflict.belts:
        return f"The belts of {listed(names) or 'the doors'} have no room at their ends{reason}."
    if len(names) == 1:
        machine = instance.machine[names[0]]
        return f"{machine.id} ({machine.length:g} × {machine.width:g} m) has no place{reason}."
    return f"{listed(names)} cannot all be placed{reason}."


def _without_a_rule(conflict: Conflict) -> Iterator[str]:
    if conflict.overload:
        yield "lower these amounts" + ", or spread them over more ports" * bool(conflict.overload.end)
    elif conflict.irreducible:
        tied = [rule.objects[0] for rule in conflict.rules if rule.rule in ("region", "fixed")]
        if tied := list(dict.fromkeys(n for n in tied if tied.count(n) == 1)):
            yield f"let {listed(tied, 'or')} stand elsewhere"
