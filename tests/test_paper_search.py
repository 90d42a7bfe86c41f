"""The four algorithms, through `solve`."""

import pytest

import hallplan
from hallplan.heuristics import paper
from hallplan.heuristics.paper import Options
from hallplan.model.checker import leg_distances

LINE = hallplan.read("line6")


def solve(instance=LINE, published=False, immigrants=0.0, **settings):
    defaults = {"method": "nsga2-route", "repair": "shift", "iterations": 4, "polish": False, "seed": 1}
    options = Options(population=12, as_published=published, immigrants=immigrants)
    return hallplan.solve(instance, options=options, **defaults | settings)


@pytest.mark.parametrize("method", paper.METHODS)
def test_the_same_seed_gives_the_same_result(method):
    first, second = (solve(method=method) for _ in range(2))
    assert (first.front, first.nearest_miss) == (second.front, second.nearest_miss)
    assert first.best or first.nearest_miss
    assert (first.iterations, first.evaluations) == (4, 48)


@pytest.mark.parametrize(
    ("method", "repair"), [("nsga2-route", "milp"), ("nsga2-route", "penalty"), ("mopso-route", "shift")]
)
def test_a_route_method_improves_on_its_first_population(method, repair):
    short, long = (
        solve(method=method, repair=repair, iterations=n) for n in (1, 6 if repair == "milp" else 12)
    )
    assert hallplan.check(LINE, long.best).valid
    assert not short or long.front[0].handling_cost < short.front[0].handling_cost


def test_immigrants_come_to_a_tight_hall_unless_it_runs_as_published():
    tight = hallplan.instances.generate(8, seed=1, fill=0.5)
    helped = solve(tight, immigrants=0.5, iterations=2)
    assert helped.best
    assert helped.details["immigrants_drawn"] >= 1
    assert not solve(tight, published=True, immigrants=0.5, iterations=2).details


def test_an_evaluation_budget_ends_a_generation_midway():
    result = solve(iterations=None, evaluations=17)
    assert (result.iterations, result.evaluations) == (1, 17)


@pytest.mark.parametrize("published", [False, True])
def test_a_baseline_reports_what_it_believed_and_what_was_built(published):
    result = solve(method="nsga2", published=published)
    winner, details = result.best or result.nearest_miss, result.details
    believed = sum(leg.amount * metres for leg, metres in leg_distances(LINE, winner).items())
    assert details["believed_cost"] == pytest.approx(believed)
    assert details["buildable"] == bool(result) == (not details["blocked_legs"])
    assert details["routed_cost"] is None or details["routed_cost"] >= believed - 1e-6


def test_as_published_overrides_the_repair_and_the_polish():
    plain, asked = solve(published=True), solve(published=True, repair="milp", polish=True)
    assert (plain.front, plain.nearest_miss) == (asked.front, asked.nearest_miss)


@pytest.mark.parametrize("method", paper.METHODS)
def test_placement_only(method):
    instance = hallplan.read("jobshop8").replace(conveyor=None)
    result = solve(instance, method=method)
    assert len(result.front) == 1
    assert hallplan.check(instance, result.best).valid


def test_the_polish_improves_the_front():
    small = hallplan.instances.generate(3, seed=1, fill=0.1)
    rough, polished = solve(small), solve(small, polish=True)
    assert polished.front[0].handling_cost < rough.front[0].handling_cost


def test_a_start_joins_the_first_population():
    start = solve(method="nsga2", iterations=15)
    resumed = solve(method="nsga2", iterations=1, start=start.best or start.nearest_miss, seed=2)
    assert resumed.details["believed_cost"] <= 1.1 * start.details["believed_cost"]


def test_the_networkx_router_serves_too():
    result = solve(router="networkx", iterations=None, evaluations=2)
    assert (result.best or result.nearest_miss).conveyors


@pytest.mark.parametrize("repair", paper.REPAIRS)
def test_a_hall_without_a_solution_gives_a_nearest_miss_and_only_the_milp_a_proof(repair):
    machines = [{"id": name, "length": 3, "width": 3} for name in "abc"]
    instance = hallplan.Instance.from_dict({"hall": {"length": 8, "width": 5}, "machines": machines})
    result = solve(instance, repair=repair, iterations=2)
    assert result.nearest_miss
    assert result.status == ("impossible" if repair == "milp" else "none found")


@pytest.mark.parametrize("method", paper.METHODS[:2])
def test_nothing_can_move(method):
    machines = [{"id": "a", "length": 3, "width": 3, "fixed": {"x": 2, "y": 2}}]
    instance = hallplan.Instance.from_dict({"hall": {"length": 8, "width": 5}, "machines": machines})
    assert solve(instance, method=method).best.machines[0].x == 2
