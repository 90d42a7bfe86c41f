"""Generated halls have a valid layout, and are what was asked for."""

from collections import Counter
from random import Random

import pytest

from hallplan.instances import generator
from hallplan.instances.generator import generate
from hallplan.model import InputError, check
from hallplan.model.necessary_conditions import infeasibilities


@pytest.fixture
def with_witness(monkeypatch):
    made, make = [], generator._with_witness
    monkeypatch.setattr(generator, "_with_witness", lambda *args: made.append(make(*args)) or made[-1])
    return lambda machines, **options: generate(machines, **options) and made[-1]


@pytest.mark.parametrize("seed", range(24))
def test_the_witness_is_valid(with_witness, seed):
    random = Random(seed)
    options = {name: random.random() < 0.5 for name in ("odd_ports", "multi_port", "capacity", "crossings")}
    fill, count = random.choice((0.1, 0.3, 0.5)), random.choice((1, 2, 5, 8, 13, 30, 60)) if seed else 200
    instance, witness = with_witness(
        count,
        seed=seed,
        fill=fill,
        conveyor=random.random() < 0.85,
        belt_width=random.choice((0.35, 0.8, 1.5)),
        min_straight=random.choice((0, 0.5, 1.2, 3)),
        gap=random.choice((0, 0.2, 1.1)),
        obstacles=seed % 4,
        job_shop=not options["multi_port"] and random.random() < 0.3,
        **options,
    )
    assert check(instance, witness).violations == ()
    assert infeasibilities(instance) == []
    assert (len(instance.machines), len(instance.obstacles)) == (count, seed % 4)
    zones = sum(instance.machine[pose.id].zone(pose).area for pose in witness.machines)
    assert 0.95 * fill < zones / instance.hall.box.area <= fill + 1e-9


def test_the_seed_decides():
    assert generate(12, seed=1) == generate(12, seed=1)
    assert generate(12, seed=1).machines != generate(12, seed=2).machines
    assert "Made up" in generate(12).source


def test_flows_merge_and_divert_and_names_do_not_follow_them():
    instance = generate(40, seed=1, multi_port=True)
    for ends in [leg.source for leg in instance.legs], [leg.target for leg in instance.legs]:
        assert sum(count > 1 for count in Counter(end.owner for end in ends).values()) >= 4
    assert any(len(machine.ports) > 2 for machine in instance.machines)
    visited = [step.at for step in instance.materials[0].route[1:-1]]
    assert visited != sorted(visited)


def test_the_capacity_binds(with_witness):
    instance, witness = with_witness(20, capacity=True)
    tighter = instance.replace(conveyor=instance.conveyor.replace(capacity=instance.conveyor.capacity - 1))
    assert {violation.rule for violation in check(tighter, witness).violations} == {"capacity"}


def test_the_job_shop_is_in_the_papers_setting():
    instance = generate(10, job_shop=True)
    assert not instance.doors
    assert {(len(machine.ports), machine.clearance.up) for machine in instance.machines} == {(2, 2.5)}


@pytest.mark.parametrize(
    "options",
    [
        {"machines": 0},
        {"machines": 2.5},
        {"fill": 0.9},
        {"gap": float("nan")},
        {"obstacles": 900},
        {"seed": "a"},
    ],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate(**{"machines": 5} | options)
