"""Seeded properties of the proofs: a named conflict is one, needs every member, and is never false."""

from random import Random

import pytest
from planted import CONFLICTS, plant, with_rules

from hallplan import Instance, Layout, Position, check
from hallplan.diagnosis.conflicts import belt_conflict, capacity_conflict, machine_conflict
from hallplan.diagnosis.cures import cures
from hallplan.diagnosis.packing import pack
from hallplan.model.checker import machine_violations
from hallplan.model.milp import Limit, RepairProgram
from hallplan.model.milp.limit import Clock
from hallplan.model.rules import RuleSet, rules_of, without

MEMBERS = {
    "separations": ["region"] * 3 + ["separation"] * 3,
    "squeeze": ["fixed", "fixed", "region"],
    "obstacle": ["obstacle", "region"],
    "facing": ["facings", "region"],
}


def unlimited():
    return Clock(Limit())


def keeping(instance, rules):
    return without(instance, set(rules_of(instance)) - set(rules))


def repair_status(instance):
    """The verdict of a MILP that shares no code with the diagnosis."""
    start = Layout(machines=tuple(Position(id=name, x=0, y=0) for name in instance.machine))
    program = RepairProgram(instance, start, leads=False)
    program.model.movement.expr = 0
    return program.solve().status


def assert_irreducible(instance, conflict):
    assert conflict.irreducible
    reduced = keeping(instance, conflict.rules)
    core = [reduced.machine[name] for name in conflict.machines]
    assert repair_status(reduced.replace(machines=core, materials=(), flows=())) == "infeasible"
    for member in conflict.rules:
        rest = [rule for rule in conflict.rules if rule != member]
        positions = pack(RuleSet(instance, rest), instance.machine, unlimited()).positions
        violations = machine_violations(keeping(instance, rest), Layout(machines=tuple(positions.values())))
        walled = any(rule.rule == "hall" for rule in rest)
        assert not [v for v in violations if v.size > 1e-4 and (walled or v.rule != "in-hall")], member


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", CONFLICTS)
def test_a_planted_conflict_is_named_and_cured_by_what_it_lacks(kind, seed):
    instance, lacking = plant(with_rules(12, 20, seed, conveyor=False)[0], kind, seed)
    conflict = machine_conflict(instance, unlimited())
    new = [name for name in instance.machine if name.startswith("new")]
    assert sorted(rule.rule for rule in conflict.rules) == MEMBERS.get(kind, ["region"] * len(new))
    assert {name for rule in conflict.rules for name in rule.machines} == set(new)
    assert_irreducible(instance, conflict)
    cure = cures(instance, conflict, unlimited())[0]
    assert cure.metres == pytest.approx(lacking, abs=1e-3)
    assert machine_conflict(cure.instance, unlimited()) is None


@pytest.mark.parametrize("seed", range(30))
def test_random_rules_get_the_verdict_of_the_repair_milp(seed):
    random = Random(seed)

    def box(low, high):
        sizes = {"length": random.randint(low, high), "width": random.randint(low, high)}
        return {"x": random.randint(3, 13), "y": random.randint(3, 9)} | sizes

    def machine(name):
        rules = {"region": box(5, 10), "fixed": {"x": random.randint(3, 13), "y": 6}, "facings": ["left"]}
        sizes = {"length": random.randint(2, 5), "width": 3, "clearance": {"up": 1, "left": 0.5}}
        return {"id": name} | sizes | dict([random.choice([*rules.items(), ("region", box(5, 8))])])

    instance = Instance.from_dict(
        {
            "hall": {"length": 16, "width": 12},
            "machines": [machine(name) for name in "abcd"[: 3 + seed % 2]],
            random.choice(("obstacles", "aisles")): [{"id": "area"} | box(1, 2)],
            "separations": [{"a": "a", "b": "b", "distance": random.randint(0, 7)}],
        }
    )
    conflict = machine_conflict(instance, unlimited())
    assert (conflict is not None) == (repair_status(instance) == "infeasible")
    if conflict:
        assert_irreducible(instance, conflict)


@pytest.mark.parametrize("seed", range(12))
def test_a_hall_with_a_known_layout_is_never_called_impossible(seed):
    instance, layout = with_rules(4 + seed, 3 * seed + 4, seed)
    verdict = check(instance, layout)
    assert verdict.valid
    load = max(part.load for part in (*verdict.network.pieces, *verdict.network.units))
    instance = instance.replace(conveyor=instance.conveyor.replace(capacity=load))
    poses = {p.id: {"x": p.x, "y": p.y, "facing": p.facing} for p in layout.machines}
    pinned = instance.replace(machines=[m.replace(fixed=poses[m.id]) for m in instance.machines])
    for hall, trouble in ((instance, list(instance.machine)[:3]), (pinned, [])):
        assert machine_conflict(hall, unlimited()) is None
        assert capacity_conflict(hall, unlimited()) is None
        assert belt_conflict(hall, trouble, Clock(Limit(0.3, nodes=5))) is None
