import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population

import hallplan
from hallplan.heuristics import LayoutProblem
from hallplan.heuristics.algorithms import schedules
from hallplan.heuristics.algorithms.hybrid import LeaderSurvival, leaders
from hallplan.heuristics.budget import Slice
from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.operators.base import column
from hallplan.heuristics.operators.kick import kicked
from hallplan.heuristics.options import Options
from hallplan.heuristics.run import Run, Settings
from hallplan.model import Layout
from hallplan.model.front import Weights


@pytest.fixture(scope="module")
def warehouse():
    return hallplan.solve(hallplan.read("warehouse12"), iterations=60, seed=1, workers=2)


def test_a_line_of_machines_ends_as_one_straight_belt():
    result = hallplan.solve(hallplan.read("line6"), iterations=30, seed=1, workers=2)
    assert [layout.costs for layout in result.front] == [pytest.approx((190, 7600))]


def test_a_large_hall_keeps_fewer_layouts_but_both_ends_and_the_recommended_one(monkeypatch):
    def solved():
        return hallplan.solve(hallplan.read("jobshop8"), iterations=120, seed=1, workers=2, polish=False)

    whole = solved()
    monkeypatch.setattr("hallplan.heuristics.search._LARGE", (8, 3))
    few = solved()
    assert len(whole.front) > len(few.front) == 3 and few.best == whole.best
    assert (few.front[0], few.front[-1]) == (whole.front[0], whole.front[-1])


def test_a_search_ends_as_soon_as_both_costs_meet_their_bounds():
    result = hallplan.solve(hallplan.read("line6"), iterations=100_000, seed=1, workers=2)
    assert result.status == "optimal" and result.iterations < 100


@pytest.mark.parametrize("conveyors", [True, False])
def test_without_a_budget_a_search_ends_when_it_has_stopped_improving(conveyors, monkeypatch):
    monkeypatch.setattr("hallplan.arguments.default_time_limit", lambda machines: 3600)
    instance = hallplan.generate(6, seed=3, fill=0.15, job_shop=True)
    result = hallplan.solve(instance if conveyors else instance.replace(conveyor=None), workers=2)
    assert result.status == "valid" and "it had stopped improving" in str(result)


def test_the_same_seed_gives_the_same_front(warehouse):
    again = hallplan.solve(warehouse.instance, iterations=60, seed=1, workers=2)
    assert again.front == warehouse.front


def test_the_front_is_spread_where_the_costs_conflict():
    front = hallplan.solve(hallplan.read("jobshop8"), iterations=150, seed=1, workers=2).front
    assert len(front) >= 4
    assert front[0].handling_cost < 0.9 * front[-1].handling_cost
    assert front[-1].conveyor_cost < 0.9 * front[0].conveyor_cost


def test_a_start_is_never_lost(warehouse):
    start = warehouse.best
    front = hallplan.solve(warehouse.instance, iterations=3, seed=2, start=start).front
    assert any(a.costs[0] <= start.costs[0] and a.costs[1] <= start.costs[1] for a in front)


def test_refine_recovers_a_shaken_layout(warehouse):
    random, best = np.random.default_rng(1), warehouse.best
    shaken = [
        p.replace(x=p.x + random.uniform(-1.5, 1.5), y=p.y + random.uniform(-1.5, 1.5)) for p in best.machines
    ]
    result = hallplan.refine(warehouse.instance, Layout(machines=shaken), iterations=80, seed=1, workers=2)
    assert Weights.relative(best.costs).of(result.best.costs) < 1.1


def test_route_leaves_the_machines_where_they_are(warehouse):
    result = hallplan.route(warehouse.instance, Layout(machines=warehouse.best.machines))
    assert result.best.machines == warehouse.best.machines
    assert Weights.relative(warehouse.best.costs).of(result.best.costs) < 1.15


def test_obstacles_aisles_and_fixed_machines_are_kept():
    instance = hallplan.read("brownfield24")
    result = hallplan.solve(instance, iterations=60, seed=1, workers=2)
    assert hallplan.check(instance, result.best).valid


def test_a_hall_without_flows_only_needs_its_machines_placed(scanner_hall):
    result = hallplan.solve(scanner_hall.replace(materials=()), iterations=2)
    assert result.best.costs == (0, 0)


def test_a_hall_that_cannot_be_routed_names_the_leg(scanner_hall):
    wall = {"id": "wall", "x": 14, "y": 7, "length": 1, "width": 14}
    result = hallplan.solve(scanner_hall.replace(obstacles=[wall]), iterations=10, workers=2)
    assert result.best is None and result.nearest_miss
    assert any("is blocked by" in note and "obstacle wall" in note for note in result.notes)


def test_the_best_of_each_family_survives_under_each_weighting(scanner_hall):
    problem = LayoutProblem(scanner_hall)
    plan = problem.context.raw(np.zeros((1, 3)), np.random.default_rng(0)).plan
    members = [((1, 4), 1), ((2, 5), 1), ((2, 5), 2), ((3, 1), 2)]
    population = Population.new(X=column([Genome(plan, costs, family=f) for costs, f in members]))
    Evaluator().eval(problem, population)
    assert leaders(problem, population, 0.99).get("F").tolist() == [[1, 4], [2, 5]]
    assert len(LeaderSurvival().do(problem, population)) == 3
    assert {member.costs for member in problem.context.archive.spread(5)} == {(1, 4), (3, 1)}


def test_large_and_cramped_halls_have_schedules_of_their_own():
    shop = hallplan.read("jobshop8")
    cramped = shop.replace(hall={"length": 45, "width": 22})
    assert schedules.schedule_for(cramped, 30) == schedules.CRAMPED
    assert [schedules.schedule_for(shop, seconds) for seconds in (5, 30)] == [
        schedules.BRIEF,
        schedules.USUAL,
    ]
    plant = hallplan.read("plant50")
    assert not any(founding.grid for founding in schedules.schedule_for(plant, 60).foundings)
    assert schedules.schedule_for(plant, 5) == schedules.LARGE
    first, second = (hallplan.solve(cramped, iterations=150, seed=1, workers=2) for _ in range(2))
    assert first and first.front == second.front


def test_a_kick_swaps_two_movable_machines_and_keeps_their_facings_allowed():
    shop = hallplan.read("jobshop8")
    machines = [machine.replace(facings=["up"]) for machine in shop.machines[:2]]
    machines += [m.replace(fixed={"x": 9 * k, "y": 5}) for k, m in enumerate(shop.machines[2:], 1)]
    context = Context(Run(shop.replace(machines=machines), Settings()), Options(), routed=True)
    poses = np.array([[10, 20, 0], [30, 20, 0], *([9 * k, 5, 0] for k in range(1, 7))], float)
    for random in map(np.random.default_rng, range(5)):
        child = kicked(context, context.raw(poses, random), random)
        assert child.raw and child.plan.poses.tolist() == poses[[1, 0, *range(2, 8)]].tolist()


def test_the_networkx_engine_serves_the_hybrid_too(scanner_hall):
    result = hallplan.solve(scanner_hall, iterations=3, router="networkx", polish=False)
    assert result and ("routing", "networkx") in [stage[:2] for stage in result.stages]


def test_refine_takes_a_valid_start_with_rounding_noise(scanner_hall, scanner_at):
    start = scanner_at(9)
    noisy = start.replace(machines=[start.machines[0].replace(y=9.00002)])
    assert hallplan.check(scanner_hall, noisy).valid
    assert hallplan.refine(scanner_hall, noisy, iterations=20).best.costs == pytest.approx((160, 6400))


def test_a_cancelled_slice_ends_at_once():
    budget = Slice(Run(hallplan.read("line6"), Settings()), iterations=100)
    for _ in budget.stage(at_least=3):
        budget.cancelled.set()
    assert budget.iterated == 1
