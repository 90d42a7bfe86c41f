"""`refine` with conveyors, on one line between two doors whose best layout is known."""

import random
from itertools import pairwise

import pytest

import hallplan
from hallplan import Instance, Layout, check
from hallplan.model.change import moves_between
from hallplan.model.checker import with_sound_belts
from hallplan.routing import Router

BEST = 300, 12_000  # 30 m of straight belt


def line(names):
    doors = [{"id": "in", "kind": "entry", "x": 0, "y": 5}, {"id": "out", "kind": "exit", "x": 40, "y": 5}]
    return Instance.from_dict(
        {
            "hall": {"length": 40, "width": 24},
            "doors": doors,
            "machines": [{"id": name, "length": 2, "width": 2, "move_cost": 1000} for name in names],
            "materials": [{"amount": 10, "route": ["in", *names, "out"]}],
            "conveyor": {"width": 0.8, "min_straight": 1.2, "cost_per_metre": 400, "turn_cost": 1500},
        }
    )


def standing(names="ABCDE", **elsewhere):
    ys = {name: elsewhere.get(name, 5) for name in names}
    return Layout(
        machines=[{"id": n, "x": 6 + 7 * "ABCDE".index(n), "y": y, "facing": "right"} for n, y in ys.items()]
    )


def running(names="ABCDE", **elsewhere):
    return Router(line(names)).route(standing(names, **elsewhere)).layout


def refine(today, **more):
    return hallplan.refine(line("ABCDE"), today, iterations=60, workers=1, **more)


def test_a_cap_is_spent_on_the_two_machines_that_are_misplaced():
    result = refine(today := running(B=15, D=19), max_moved=2)
    assert result.best.costs == pytest.approx(BEST)
    assert moves_between(today, result.best).keys() == {"B", "D"}


def test_a_cap_of_one_takes_the_machine_that_gains_most():
    result = refine(today := running(B=9, D=19), max_moved=1)
    assert moves_between(today, result.front[0]).keys() == {"D"}
    assert result.front[0].handling_cost == pytest.approx(BEST[0] + 10 * 2 * 4)


def test_short_moves_bring_shaken_machines_into_line():
    rng = random.Random(1)
    today = standing(**{name: 5 + rng.uniform(-1, 1) for name in "ABCDE"})
    assert refine(today, max_move=1.5).best.costs == pytest.approx(BEST)


def test_the_priced_front_runs_from_today_to_the_straight_line_over_kept_belt():
    front = refine(running(C=15), price_changes=True).front
    assert front[-1].change_cost == 0 and front[0].handling_cost == pytest.approx(BEST[0])
    # One move, and the 12 m between B and D less C itself; a lead of at least 1.2 m is kept at either end.
    assert front[0].change_cost <= 1000 + 400 * (12 - 2 - 2 * 1.2) + 1e-6


def test_a_new_machine_is_set_into_the_belt_that_is_there():
    (only,) = refine(running("ABDE"), price_changes=True).front
    assert (only.handling_cost, only.change_cost) == pytest.approx((BEST[0], 0), abs=1e-6)


def test_only_the_belts_that_break_a_rule_are_dropped():
    instance, today = line("ABCDE"), running()
    intruding = instance.replace(obstacles=[{"id": "pillar", "x": 16.5, "y": 5, "length": 1, "width": 1}])
    kept = with_sound_belts(intruding, today.replace(conveyors=today.conveyors[1:]))
    assert check(instance, today).valid
    assert [(belt.source, belt.target) for belt in kept.conveyors] == [
        ("A", "B"),
        *pairwise(["C", "D", "E", "out"]),
    ]
