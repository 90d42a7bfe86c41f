"""Finds rules that no layout can keep together, and leaves out each that the proof does not need."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from hallplan.diagnosis.crossings import Overload, overload
from hallplan.diagnosis.packing import Packing, pack
from hallplan.model import Instance
from hallplan.model.milp.belt_room import BeltRoomProgram
from hallplan.model.milp.limit import Clock
from hallplan.model.necessary_conditions import too_full
from hallplan.model.rules import Rule, RuleSet, rules_of, without

_MOST_WITH_BELTS = 40  # free machines in one MILP
_NODES = 2_000
Test = Callable[[Sequence[Rule], Clock], Packing]


class Conflict(NamedTuple):
    """No layout keeps all these rules. The proof needs only the `machines`, and with `belts` their leads.

    It is `irreducible` if it was shown for each rule that the proof fails without it.
    """

    rules: tuple[Rule, ...]
    machines: tuple[str, ...] = ()
    irreducible: bool = True
    belts: bool = False
    overload: Overload | None = None


def machine_conflict(
    instance: Instance, clock: Clock, names: Collection[str] | None = None
) -> Conflict | None:
    """A conflict that needs no belt. It is looked for among the machines `names`, by default all."""
    every = rules_of(instance)

    def test(rules: Sequence[Rule], clock: Clock, names: Collection[str] = instance.machine) -> Packing:
        kept = RuleSet(instance, rules)
        if kept.hall and any(too_full(without(instance, set(every) - set(rules)))):
            return Packing(None, tuple(instance.machine), [kept.hall, *kept.areas])
        return pack(kept, names, clock)

    found = test(every, clock, instance.machine if names is None else names)
    return _reduced(every, found, test, clock) if found.core else None


def capacity_conflict(instance: Instance, clock: Clock) -> Conflict | None:
    found = overload(instance, clock)
    return found and Conflict(tuple(r for r in rules_of(instance) if r.rule == "capacity"), overload=found)


def belt_conflict(instance: Instance, trouble: Collection[str], clock: Clock) -> Conflict | None:
    """A conflict over the room that belts need, among the fixed machines, those in `trouble`, and more."""
    every = rules_of(instance)
    for names in _widening(instance, trouble) if instance.conveyor else ():
        found = with_belts(RuleSet(instance, every), names, clock.part(0.6))
        if found.used:
            found = _fewest_machines(RuleSet(instance, every), found, clock.part(0.5))
            return _reduced(every, found, partial(_test_belts, instance, found.core), clock)._replace(
                belts=True
            )
        if found.positions is None:
            break
    return None


def _test_belts(instance: Instance, names: Sequence[str], rules: Sequence[Rule], clock: Clock) -> Packing:
    return with_belts(RuleSet(instance, rules), names, clock)


def with_belts(rules: RuleSet, names: Sequence[str], clock: Clock) -> Packing:
    program = BeltRoomProgram(rules, names)
    outcome = program.solve(clock.part(1.0, _NODES))
    if outcome.status == "infeasible":
        return Packing(None, tuple(names), program.used)
    return Packing(program.positions() if outcome.solved else None)


def _widening(instance: Instance, trouble: Collection[str]) -> Iterator[list[str]]:
    """Ever more machines, along the legs."""
    fixed = {machine.id for machine in instance.machines if machine.fixed}
    pairs = [{leg.source.owner, leg.target.owner} for leg in instance.legs]
    names, steps = fixed | set(trouble), 1
    while len(names & instance.machine.keys() - fixed) <= _MOST_WITH_BELTS:
        yield [name for name in instance.machine if name in names]
        before = len(names)
        for _ in range(steps if trouble else 0):
            names = names.union(*(pair for pair in pairs if pair & names))
        if len(names) == before:
            return
        steps *= 2


def _fewest_machines(rules: RuleSet, proof: Packing, clock: Clock) -> Packing:
    """Leaving a machine out makes the MILP easier, where lifting its rules would make it harder."""
    untried, needed = list(proof.core), list[str]()
    run = max(1, len(untried) // 4)
    while untried and not clock.over:
        if (found := with_belts(rules, needed + untried[run:], clock.part(0.3))).used:
            proof, untried, run = found, untried[run:], 2 * run
        elif run > 1:
            run //= 2
        else:
            needed.append(untried.pop(0))
    return proof


def _reduced(every: list[Rule], proof: Packing, test: Test, clock: Clock) -> Conflict:
    """A deletion filter. It drops rules in runs that grow while that works, and all that a proof left unused.

    The building's rules come first, so where there is a choice, the conflict names the planner's own.
    """
    untried, needed, irreducible, run = [rule for rule in every if rule in proof.used], list[Rule](), True, 1
    while untried:
        found = test(needed + untried[run:], clock.part(0.5))
        if found.core or found.used:
            proof, untried, run = found, [rule for rule in untried[run:] if rule in found.used], 2 * run
            needed = [rule for rule in needed if rule in found.used]
        elif run > 1:
            run = 1
        else:
            irreducible &= found.positions is not None
            needed.append(untried.pop(0))
        if clock.over:
            needed, untried, irreducible = needed + untried, [], irreducible and not untried
    return Conflict(tuple(needed), proof.core, irreducible)
