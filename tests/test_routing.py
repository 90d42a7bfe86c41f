import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hallplan
from hallplan.compiled.hall import poses_of
from hallplan.compiled.jit import entry
from hallplan.heuristics.annealing.annealer import Annealer
from hallplan.heuristics.budget import Slice
from hallplan.heuristics.run import Run, Settings
from hallplan.model import Instance, Layout, check
from hallplan.model.change import change_between
from hallplan.model.choices import ROUTERS
from hallplan.model.front import Weights
from hallplan.routing import Router
from hallplan.routing.edits import entries
from hallplan.routing.engines import compiled, networkx
from hallplan.routing.operations import (
    Effort,
    costs_of,
    layout_from,
    load,
    new_floor,
    plan_of,
    rough_costs,
    set_effort,
    set_today,
    set_weights,
    unrouted,
)

compiled_search = entry(compiled.shortest_path.function)
BELT = {"width": 1, "min_straight": 1, "cost_per_metre": 10, "turn_cost": 100, "junction_cost": 200}


def hall(positions, flows, belt=None, **more):
    """Machines of 2 by 2 m in a hall of 30 by 30 m, with their ports at the bottom and the top."""
    instance = {
        "hall": {"length": 30, "width": 30},
        "machines": [{"id": name, "length": 2, "width": 2} for name in positions],
        "flows": [{"from": a, "to": b, "amount": amount} for a, b, amount in flows],
        "conveyor": BELT | (belt or {}),
    }
    machines = [dict(zip(("id", "x", "y", "facing"), (k, *v), strict=False)) for k, v in positions.items()]
    return Instance.from_dict(instance | more), Layout.from_dict({"machines": machines})


def routed(instance, layout, engine="compiled"):
    routing = Router(instance, engine).route(layout)
    verdict = check(instance, routing.layout)
    assert not routing.blocked and verdict.valid
    return verdict


def units(verdict):
    return sorted(unit.kind for unit in verdict.network.units)


@pytest.mark.parametrize("engine", ROUTERS)
@pytest.mark.parametrize(
    ("b", "metres", "turns"),
    [((5, 12), 5, 0), ((12, 12, "right"), 12, 1), ((9, 15), 12, 2), ((9, 5, "down"), 7, 2)],
)
def test_one_leg_is_a_straight_an_l_a_z_or_a_u(engine, b, metres, turns):
    verdict = routed(*hall({"A": (5, 5), "B": b}, [("A", "B", 1)]), engine)
    assert verdict.handling_cost == pytest.approx(metres)
    assert units(verdict) == ["turn"] * turns


@pytest.mark.parametrize("engine", ROUTERS)
def test_ports_slightly_out_of_line_get_no_short_straight(engine):
    assert len(units(routed(*hall({"A": (10, 5), "B": (10.3, 20)}, [("A", "B", 1)]), engine))) == 4


def test_a_leg_may_return_to_its_own_machine():
    assert units(routed(*hall({"A": (15, 15)}, [("A", "A", 1)]))) == ["turn"] * 4


def test_legs_to_one_port_share_their_belt():
    verdict = routed(
        *hall({"A": (10, 5), "B": (4, 12, "right"), "C": (10, 25)}, [("A", "C", 1), ("B", "C", 1)])
    )
    assert units(verdict) == ["junction"]
    assert verdict.conveyor_cost == pytest.approx(10 * (18 + 5 - 1.5) + 200)


CROSS = {"A": (15, 5), "B": (15, 25), "C": (8, 15, "right"), "D": (22, 15, "right")}


@pytest.mark.parametrize(
    ("belt", "crosses"), [({}, True), ({"allow_crossings": False}, False), ({"capacity": 15}, False)]
)
def test_belts_cross_only_where_that_is_allowed(belt, crosses):
    verdict = routed(*hall(CROSS, [("A", "B", 10), ("C", "D", 10)], belt))
    assert ("crossing" in units(verdict)) == crosses


@pytest.mark.parametrize("engine", ROUTERS)
def test_a_blocked_leg_is_named_with_its_blocker(engine):
    pillar = {"id": "pillar", "x": 5, "y": 7.5, "length": 2, "width": 1}
    instance, layout = hall({"A": (5, 5), "B": (20, 20)}, [("A", "B", 1)], obstacles=[pillar])
    (blocked,) = Router(instance, engine).route(layout).blocked
    assert str(blocked) == "leg A.out > B.in is blocked by obstacle pillar"


def test_a_leg_that_another_cuts_off_names_that_leg():
    doors = [("w", "entry", 0, 15), ("e", "exit", 30, 15), ("s", "entry", 15, 0), ("n", "exit", 15, 30)]
    doors = [dict(zip(("id", "kind", "x", "y"), door, strict=True)) for door in doors]
    instance, layout = hall({"A": (3, 3)}, [("w", "e", 9), ("s", "n", 9)], {"capacity": 10}, doors=doors)
    (blocked,) = Router(instance).route(layout).blocked
    assert set(blocked.by) | {f"leg {blocked.leg}"} == {"leg w > e", "leg s > n"}


def test_the_plain_search_ignores_short_straights_and_is_faulted_afterwards():
    instance, layout = hall({"A": (10, 5), "B": (10.5, 20)}, [("A", "B", 1)])
    router, poses = Router(instance), poses_of(instance, layout)
    assert router.evaluate(poses, plain=True)[2] == 1
    assert router.evaluate(poses)[2] == 0


def test_improve_shortens_a_detour():
    instance, layout = hall({"A": (5, 5), "B": (5, 20)}, [("A", "B", 1)])
    path = [(5, 6), (5, 9), (12, 9), (12, 16), (5, 16), (5, 19)]
    detour = layout.replace(
        conveyors=[{"from": "A", "from_port": "out", "to": "B", "to_port": "in", "path": path}]
    )
    improved = Router(instance, "networkx").improve(detour, Weights(1, 1))
    assert improved.conveyors[0].path == ((5, 6), (5, 19))


halls = st.builds(
    hallplan.generate,
    st.integers(3, 9),
    seed=st.integers(0, 999),
    belt_width=st.sampled_from([0.5, 0.8, 1.3]),
    min_straight=st.sampled_from([0.3, 1.2]),
    gap=st.sampled_from([0.0, 0.2, 0.7]),
    odd_ports=st.booleans(),
    multi_port=st.booleans(),
    capacity=st.booleans(),
    crossings=st.booleans(),
    obstacles=st.integers(0, 3),
)


def with_play(instance, share):
    return instance.replace(conveyor=instance.conveyor.replace(play=share * instance.conveyor.width))


halls = st.builds(with_play, halls, st.sampled_from([0, 0.02, 0.25]))


def sketched(instance, share):
    annealer = Annealer(instance)
    annealer.aim(Weights.relative(rough_costs(instance), share), np.random.default_rng(1))
    return annealer, annealer.sketch(None, 1.0, iterations(instance, 2), 1.0)


def iterations(instance, count):
    return Slice(Run(instance, Settings()), iterations=count)


def assert_only_legs_are_missing(instance, plan, costs, today=None):
    layout = layout_from(instance, plan)
    built = {conveyor.ends for conveyor in layout.conveyors}
    legs = [leg for leg in instance.legs if (leg.source, leg.target) in built]
    flows = [
        {"from": a.owner, "from_port": a.port, "to": b.owner, "to_port": b.port, "amount": amount}
        for a, b, amount, _ in legs
    ]
    verdict = check(instance.replace(materials=(), flows=flows), layout)
    assert verdict.violations == ()
    conveyor = change_between(instance, today, layout).cost if today else verdict.conveyor_cost
    assert conveyor == pytest.approx(costs[1], abs=1e-3)
    if len(legs) == len(instance.legs):
        assert verdict.handling_cost == pytest.approx(costs[0])


@settings(derandomize=True, max_examples=25, deadline=None)
@given(halls, st.sampled_from([0.03, 0.5, 0.97]))
def test_both_engines_find_the_same_cost_for_every_leg(instance, share):
    floor = new_floor(instance, 1)
    set_weights(floor.network, Weights.relative(rough_costs(instance), share))
    set_effort(floor, Effort(states=20_000))
    load(floor, unrouted(sketched(instance, share)[1], len(instance.legs)))
    entries.begin_pass(floor.base)
    found = 0
    while entries.ask_next(floor.base):
        by_networkx = networkx.shortest_path(floor)
        by_numba = compiled_search(floor.network, floor.search)
        assert by_numba == pytest.approx(by_networkx, rel=1e-7)
        found += math.isfinite(by_numba)
        entries.settle(floor.base, by_numba)
    assert found
    assert_only_legs_are_missing(instance, plan_of(floor), costs_of(floor.network))


@settings(derandomize=True, max_examples=25, deadline=None)
@given(halls, st.sampled_from([0.03, 0.5, 0.97]))
def test_the_annealer_keeps_the_rules_and_counts_its_costs_as_the_checker_does(instance, share):
    annealer, poses = sketched(instance, share)
    start = annealer.complete(unrouted(poses, len(instance.legs)))
    for candidate in annealer.anneal(start.plan, 1.0, iterations(instance, 6), 1.0, lambda costs: False):
        assert_only_legs_are_missing(instance, candidate.plan, candidate.costs)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(halls, st.booleans(), st.sampled_from([None, 0, 2]), st.sampled_from([0, 700]))
def test_the_network_prices_changes_as_the_model_does_and_keeps_the_cap(instance, priced, cap, move_cost):
    instance = instance.replace(machines=[m.replace(move_cost=move_cost) for m in instance.machines])
    annealer, poses = sketched(instance, 0.9)
    start = annealer.complete(unrouted(poses, len(instance.legs)))
    today = layout_from(instance, start.plan)
    today = today.replace(machines=today.machines[1:])  # the first is new
    set_today(annealer._floor, instance, today, priced, cap)
    for candidate in annealer.anneal(start.plan, 1.0, iterations(instance, 6), 1.0, lambda costs: False):
        assert_only_legs_are_missing(instance, candidate.plan, candidate.costs, today if priced else None)
    moves = change_between(instance, today, layout_from(instance, plan_of(annealer._floor))).moves
    assert annealer._floor.network.today.moved == len(moves) <= (math.inf if cap is None else cap)


@pytest.mark.parametrize("engine", ROUTERS)
def test_a_leg_that_was_never_tried_blames_nothing(engine):
    instance, layout = hall({"A": (5, 5), "B": (20, 20)}, [("A", "B", 1)])
    (blocked,) = Router(instance, engine).route(layout, stop=lambda: True).blocked
    assert str(blocked) == "leg A.out > B.in was not tried to the end, and may have a path"
