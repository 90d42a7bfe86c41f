"""The four algorithms, through `solve`."""

import networkx as nx
import pytest

import hallplan
from hallplan.heuristics import paper
from hallplan.heuristics.paper import Options
from hallplan.methods import Method
from hallplan.model.checker import leg_distances

HALL = hallplan.generate(6, seed=3, fill=0.15, job_shop=True)


def solve(instance=HALL, published=False, genes=False, **settings):
    defaults = {"method": "nsga2-route", "repair": "shift", "iterations": 4, "polish": False, "seed": 1}
    options = Options(population=12, mutation=0.5, as_published=published, gene_operators=genes)
    return hallplan.solve(instance, options=options, diagnose=False, **defaults | settings)


@pytest.mark.parametrize("genes", [False, True])
@pytest.mark.parametrize("method", paper.METHODS)
def test_the_same_seed_gives_the_same_result_on_any_number_of_workers(method, genes):
    first, second = (solve(method=method, genes=genes, workers=workers) for workers in (1, 2))
    assert (first.front, first.nearest_miss) == (second.front, second.nearest_miss)
    assert first.best or first.nearest_miss
    assert (first.iterations, first.evaluations) == (4, 48)


@pytest.mark.parametrize("genes", [False, True])
@pytest.mark.parametrize(
    ("method", "repair"), [("nsga2-route", "milp"), ("nsga2-route", "penalty"), ("mopso-route", "shift")]
)
def test_a_route_method_improves_on_its_first_population(method, repair, genes):
    instance, generations = (HALL, 12) if genes else (hallplan.read("warehouse12"), 3)
    short, long = (
        solve(instance, method=method, repair=repair, genes=genes, iterations=n) for n in (1, generations)
    )
    assert hallplan.check(instance, long.best).valid
    assert not short or long.front[0].handling_cost < short.front[0].handling_cost


def test_a_tight_hall_needs_no_immigrants():
    assert solve(hallplan.generate(8, seed=1, fill=0.5), iterations=2).best


def test_an_option_without_effect_says_so():
    options = Options(population=2, immigrants=0.1, crossover_eta=3, social=1)
    notes = " ".join(
        hallplan.solve(HALL, method="nsga2-route", iterations=1, options=options, polish=False).notes
    )
    assert all(f"--{name} has no effect" in notes for name in ("immigrants", "crossover-eta", "social"))


def test_an_evaluation_budget_ends_a_generation_midway():
    result = solve(iterations=None, evaluations=17)
    assert (result.iterations, result.evaluations) == (1, 17)


@pytest.mark.parametrize("published", [False, True])
def test_a_baseline_reports_what_it_believed_and_what_was_built(published):
    result = solve(method="nsga2", published=published)
    winner, details = result.best or result.nearest_miss, result.details
    believed = sum(leg.amount * metres for leg, metres in leg_distances(HALL, winner).items())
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
    rough, polished = solve(small, genes=True), solve(small, genes=True, polish=True)
    assert polished.front[0].handling_cost < rough.front[0].handling_cost


def test_a_start_joins_the_first_population():
    start = solve(method="nsga2", iterations=15)
    resumed = solve(method="nsga2", iterations=1, start=start.best or start.nearest_miss, seed=2)
    assert resumed.details["believed_cost"] <= 1.1 * start.details["believed_cost"]


@pytest.mark.parametrize("router", ["networkx", "compiled"])
def test_networkx_searches_the_paths_if_it_is_the_router(router, monkeypatch):
    paths, search = [], nx.astar_path
    monkeypatch.setattr(Method, "warm_up", lambda _: None)  # that tries both engines
    monkeypatch.setattr(nx, "astar_path", lambda *a, **k: paths.append(search(*a, **k)) or paths[-1])
    result = solve(router=router, iterations=None, evaluations=2)
    built = len((result.best or result.nearest_miss).conveyors)
    assert len(paths) >= built > 0 if router == "networkx" else not paths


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
