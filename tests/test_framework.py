"""What researchers can plug in: algorithms, constraints and repairs; and the operators that all share."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

import hallplan
from hallplan.heuristics import LayoutProblem
from hallplan.heuristics.annealing import table
from hallplan.heuristics.operators.crossover import RegionCrossover
from hallplan.heuristics.paper import Options
from hallplan.model.choices import METHODS
from hallplan.studies import bench

HALL = hallplan.generate(6, seed=3, fill=0.15, job_shop=True)
A, B, C = list(HALL.machine)[:3]
SMALL = Options(population=6)
SHOP = hallplan.read("jobshop8")  # its samples differ
CROSSING = Options(population=6, crossover=1.0)  # a child of two parents always goes to the repair


def evolved(problem, algorithm, **more):
    return minimize(problem, algorithm(pop_size=6, **problem.operators()), ("n_gen", 3), seed=1, **more)


@pytest.mark.parametrize(("algorithm", "routed"), [(SMSEMOA, True), (NSGA2, True), (GA, False)])
def test_any_pymoo_algorithm_gives_checked_layouts(algorithm, routed):
    instance = HALL if routed else HALL.replace(conveyor=None)
    problem = LayoutProblem(instance)
    found = evolved(problem, algorithm, save_history=True)
    layouts = problem.layouts(found)
    assert layouts and all(hallplan.check(instance, layout).valid for layout in layouts)
    assert layouts[0].handling_cost == pytest.approx(np.atleast_2d(found.F)[:, 0].min())
    again = LayoutProblem(instance, workers=2)
    assert again.layouts(evolved(again, algorithm)) == layouts


def test_an_algorithm_without_our_operators_is_told_so():
    problem = LayoutProblem(HALL)
    with pytest.raises(hallplan.InputError, match=r"problem.operators\(\)"):
        problem.evaluate(np.zeros((2, 1)))


def test_a_child_keeps_its_first_parents_other_machines_and_their_belts():
    problem, random = LayoutProblem(hallplan.read("plant20")), np.random.default_rng(1)
    operators = problem.operators()
    parents = operators["repair"](problem, operators["sampling"](problem, 2, random_state=random))
    first, crossover = parents[0].X[0], RegionCrossover(problem.context, repair=None)
    children = crossover(problem, [parents] * 8, random_state=random, chance=1.0).get("X")[:, 0]
    old = problem.context.layout_of(first)
    for child in children:
        new = problem.context.layout_of(child)
        moved = {name for name in old.poses if old.poses[name] != new.poses[name]}
        assert child.raw and moved and moved <= set(child.taken)
        assert new.conveyors and set(new.conveyors) < set(old.conveyors)
    assert any(problem.context.overlap(child.plan.poses) for child in children)
    repaired = operators["crossover"](problem, [parents] * 8, random_state=random, chance=1.0)
    assert not any(child.raw or child.overlap for child in repaired.get("X").flat)


def test_every_move_is_drawn_somewhere():
    assert all(row.sketch or row.routed for row in table.MACHINE_MOVES + table.BELT_MOVES)


def relations(x, y):
    return [x[A] >= x[B] + 7, y[A] == y[B], x[C] <= 15, x[A] + x[C] + 0.5 * y[B] >= 30]


def assert_kept(result):
    assert result.front
    for a, b, c in ([layout.poses[name] for name in (A, B, C)] for layout in result.front):
        assert min(a.x - b.x - 7, -abs(a.y - b.y), 15 - c.x, a.x + c.x + 0.5 * b.y - 30) > -1e-4


@pytest.mark.parametrize("conveyors", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_own_constraints(method, conveyors):
    instance = HALL if conveyors else HALL.replace(conveyor=None)
    budget = (
        {"iterations": 10 if method == "hybrid" else 1}
        if method in ("hybrid", "exact")
        else {"iterations": 3, "options": SMALL}
    )
    assert_kept(
        hallplan.solve(instance, method=method, constraints=relations, polish=False, seed=1, **budget)
    )


@pytest.mark.parametrize("conveyors", [True, False])
def test_refine_keeps_own_constraints(conveyors):
    instance = HALL if conveyors else HALL.replace(conveyor=None)
    today = hallplan.solve(instance, iterations=5, polish=False).best
    assert_kept(hallplan.refine(instance, today, iterations=20, constraints=relations))


def test_a_constraint_that_is_not_linear_is_refused_by_name():
    with pytest.raises(hallplan.InputError, match="is not linear"):
        hallplan.solve(HALL, constraints=lambda x, y: [x[A] * y[A] <= 50])


def test_an_own_repair_is_called_and_labelled():
    seen = []

    def leave_alone(instance, layout):
        seen.append(layout)
        return layout

    result = hallplan.solve(
        SHOP, method="nsga2-route", repair=leave_alone, iterations=2, options=CROSSING, polish=False
    )
    calls = result.table("stages").set_index(["stage", "library"]).calls
    assert result and calls["repair", "leave_alone"] == len(seen) > 0
    runs = bench(
        HALL,
        methods=["hybrid"],
        repairs=["milp", leave_alone],
        seeds=1,
        iterations=3,
        polish=False,
        processes=1,
    ).runs
    assert list(runs.repair) == ["none", "leave_alone"] and runs.valid.all()


def test_bad_repairs_are_named():
    with pytest.raises(hallplan.InputError, match="the repair <lambda> returned NoneType"):
        hallplan.solve(SHOP, method="nsga2-route", repair=lambda *_: None, iterations=2, options=CROSSING)
    with pytest.raises(hallplan.InputError, match="2 repairs are called <lambda>"):
        bench(HALL, repairs=[lambda i, layout: layout, lambda i, layout: layout])


def test_the_default_solve_works_with_all_three_libraries_and_says_so(tmp_path):
    result = hallplan.solve(HALL, iterations=60, seed=1, workers=2)
    stages = result.table("stages").set_index("stage")
    assert (stages.calls > 0).all() and stages.time_share.sum() == pytest.approx(1)
    assert [stages.library[name] for name in ("selection", "compaction", "rerouting")] == [
        "pymoo",
        "Pyomo + HiGHS",
        "networkx",
    ]
    result.write(tmp_path)
    assert "networkx" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("left_out", "stage"), [("crossover", "crossover"), ("polish", "compaction"), ("networkx", "rerouting")]
)
def test_a_stage_can_be_left_out(left_out, stage):
    result = hallplan.solve(HALL, method="nsga2-route", iterations=2, options=SMALL, leave_out=left_out)
    assert {"crossover", "compaction", "rerouting"} - set(result.table("stages").stage) == {stage}


def test_the_hybrid_takes_the_penalty_method():
    result = hallplan.solve(
        hallplan.generate(10, seed=1, fill=0.5), iterations=60, repair="penalty", polish=False
    )
    assert result and "repair" not in set(result.table("stages").stage)
