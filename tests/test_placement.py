"""The search for instances without a conveyor."""

from itertools import permutations
from random import Random

import pytest

from hallplan.heuristics import placement
from hallplan.heuristics.placement.board import new_board
from hallplan.heuristics.placement.worker import Job, Way, Worker
from hallplan.heuristics.run import Run, Settings
from hallplan.instances import generate
from hallplan.model import Instance, Layout, check
from hallplan.model.geometry import FACINGS


def solved(instance, iterations=10, **settings):
    run = Run(instance, Settings(iterations=iterations, **settings))
    placement.search(run)
    return run


def hall_of(length, width, sizes, seed=0, **more):
    random, names = Random(seed), [f"M{k}" for k in range(len(sizes))]
    return Instance.from_dict(
        {
            "hall": {"length": length, "width": width},
            "distance": "centres",
            "machines": [{"id": n, "length": a, "width": b} for n, (a, b) in zip(names, sizes, strict=True)],
            "flows": [
                {"from": a, "to": b, "amount": random.randint(0, 9)} for a in names for b in names if a < b
            ],
        }
        | more
    )


def brownfield(distance):
    """Every machine rule at once."""
    ports = [{"id": "in", "kind": "in", "x": 0.3, "y": -0.2}, {"id": "out", "kind": "out", "x": -1, "y": 0.4}]
    machines = [
        {"id": "A", "length": 3, "width": 2, "fixed": {"x": 5, "y": 1.5, "facing": "left"}, "clearance": 0.5},
        {"id": "B", "length": 4, "width": 2, "region": {"x": 17, "y": 8, "length": 6, "width": 4}},
        {"id": "C", "length": 2, "width": 3, "facings": ["down", "right"], "ports": ports},
        {"id": "D", "length": 3, "width": 3, "clearance": {"left": 2}},
        {"id": "E", "length": 2.5, "width": 1.1, "clearance": 0.7},
        {"id": "F", "length": 1, "width": 1},
    ]
    return Instance.from_dict(
        {
            "hall": {"length": 20, "width": 10},
            "distance": distance,
            "doors": [{"id": "in", "kind": "entry", "x": 0, "y": 3}],
            "obstacles": [{"id": "pit", "x": 1, "y": 1, "length": 3, "width": 3}],
            "aisles": [{"id": "way", "x": 10, "y": 5, "length": 2, "width": 12}],
            "machines": machines,
            "materials": [{"amount": 7, "route": ["in", *"ABCCDE"]}, {"amount": 3, "route": [*"ECA"]}],
            "separations": [{"a": "D", "b": "E", "distance": 3}, {"a": "C", "b": "A", "distance": 2}],
        }
    )


@pytest.mark.parametrize("way", [Way.PACK, Way.MELT])
@pytest.mark.parametrize("distance", ["ports", "centres"])
def test_the_annealers_agree_with_the_checker(way, distance):
    instance = brownfield(distance)
    worker = Worker(Run(instance, Settings()), new_board(instance), 0)
    for _ in range(10):
        found = worker.work(Job(way, 200, float("inf")))
        rows = zip(instance.machine, found.poses.tolist(), strict=True)
        machines = [{"id": name, "x": x, "y": y, "facing": FACINGS[int(f)]} for name, (x, y, f) in rows]
        verdict = check(instance, Layout.from_dict({"machines": machines}))
        assert (found.overlap, verdict.violations) == (0, ())
        assert found.cost == pytest.approx(verdict.handling_cost)


@pytest.mark.parametrize("upright", [False, True])
def test_a_full_row_gets_its_best_order(upright):
    lengths = [2, 7, 3.5, 4, 9, 2.5]
    hall = (1, sum(lengths)) if upright else (sum(lengths), 1)
    instance = hall_of(*hall, [(length, 1) for length in lengths])

    def cost(order):
        x = {f"M{k}": sum(lengths[j] for j in order[:at]) + lengths[k] / 2 for at, k in enumerate(order)}
        return sum(flow.amount * abs(x[flow.source] - x[flow.target]) for flow in instance.flows)

    assert solved(instance).front[0].costs[0] == pytest.approx(min(map(cost, permutations(range(6)))))


def test_unequal_machines_fill_a_hall_completely():
    pinwheel = [(7, 3), (3, 6), (6, 3), (4, 6), (3, 3)]  # no straight cut parts these
    assert solved(hall_of(10, 9, pinwheel), 30).front


def test_a_clearance_may_pass_the_wall():
    machines = [{"id": name, "length": 2, "width": 2, "clearance": {"left": 5}} for name in ("M0", "M1")]
    assert solved(hall_of(4, 2, [(2, 2)] * 2, machines=machines)).front


def test_a_large_hall_is_valid_after_one_iteration():
    run = solved(generate(200, conveyor=False, fill=0.5, obstacles=10, odd_ports=True), 1, polish=False)
    assert run.front
    assert run.iterations == 1


def test_the_same_seed_gives_the_same_layout():
    instance = generate(14, conveyor=False, fill=0.4, odd_ports=True)
    first, second, other = (solved(instance, 4, workers=2, seed=seed).front for seed in (1, 1, 2))
    assert first == second != other


def test_a_start_is_never_made_worse():
    instance = generate(12, conveyor=False, fill=0.4)
    start = solved(instance, 40, polish=False).front[0]
    assert solved(instance, 1, start=start, seed=5).front[0].costs <= start.costs


def test_an_overlapping_start_is_mended():
    instance = brownfield("ports")
    start = Layout.from_dict({"machines": [{"id": name, "x": -3, "y": 5} for name in instance.machine]})
    assert solved(instance, 3, start=start).front


def test_the_search_begins_from_a_start_that_is_not_quite_valid():
    instance = generate(30, conveyor=False, fill=0.4)
    good = solved(instance, 12, polish=False).front[0]
    first, second, *others = good.machines
    start = Layout(machines=(first.replace(x=second.x, y=second.y), second, *others))
    with_start, without = (solved(instance, 1, start=s, polish=False).front[0] for s in (start, None))
    assert with_start.costs < without.costs


def test_an_impossible_hall_is_proven_so_and_has_a_nearest_miss():
    run = solved(hall_of(5, 5, [(3, 3)] * 2), 10**6)
    assert run.impossible
    assert run.miss
    assert not run.front


def test_the_lower_bound_ends_the_search():
    instance = hall_of(9, 9, [(2, 2)] * 2, flows=[{"from": "M0", "to": "M1", "amount": 5}])
    run = Run(instance, Settings(iterations=10**6))
    run.lower_bound = 10
    placement.search(run)
    assert run.front[0].costs[0] == pytest.approx(10)
    assert run.iterations < 100


def test_a_stopped_run_ends_with_a_layout():
    run = Run(brownfield("ports"), Settings(iterations=10**6))
    run.stop.set()
    placement.search(run)
    assert run.front
    assert run.iterations == 0


def test_fixed_machines_alone_need_no_search():
    machines = [{"id": f"M{k}", "length": 1, "width": 1, "fixed": {"x": 1 + 3 * k, "y": 1}} for k in (0, 1)]
    run = solved(hall_of(9, 9, [(1, 1)] * 2, machines=machines), 10**6)
    assert run.front[0].poses["M1"].x == 4


def test_an_evaluation_budget_is_kept():
    run = solved(brownfield("ports"), None, evaluations=20_000, workers=2)
    assert 20_000 <= run.evaluations < 20_200
