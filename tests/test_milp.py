import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import numpy as np
import pytest
from pyomo.core import Constraint

import hallplan
from hallplan.instances import generate
from hallplan.model import InputError, Instance, Layout, Position, check
from hallplan.model.bounds import handling_bound
from hallplan.model.checker import machine_violations
from hallplan.model.front import Weights
from hallplan.model.geometry import FACINGS
from hallplan.model.milp import (
    CompactionProgram,
    Limit,
    PlacementProgram,
    Repairer,
    RepairProgram,
    Status,
    compact,
    rearrange,
)
from hallplan.routing import Router

HANDLING = Weights(1.0, 0.0)


def hall(length, width, sizes, flows=(), **more):
    machines = [{"id": "abcdef"[k], "length": x, "width": y} for k, (x, y) in enumerate(sizes)]
    flows = [{"from": a, "to": b, "amount": amount} for a, b, amount in flows]
    data = {"hall": {"length": length, "width": width}, "machines": machines, "flows": flows}
    return Instance.from_dict(data | {"distance": "centres"} | more)


def at(*spots):
    return Layout(machines=tuple(Position(id="abcdef"[k], x=x, y=y) for k, (x, y) in enumerate(spots)))


def scattered(instance, seed):
    random, box = np.random.default_rng(seed), instance.hall
    spots = random.uniform(0, (box.length, box.width, 4), (len(instance.machines), 3))
    rows = zip(instance.machine, spots.tolist(), strict=True)
    return Layout(machines=tuple(Position(id=m, x=x, y=y, facing=FACINGS[int(f)]) for m, (x, y, f) in rows))


def test_repair_moves_no_more_than_the_overlap():
    repair = Repairer(hall(20, 20, [(4, 4), (4, 4)])).repair(at((10, 10), (13, 10.5)))
    assert (repair.status, repair.moved) == (Status.REPAIRED, pytest.approx(1))


@pytest.mark.parametrize("name", ["jobshop8", "warehouse12", "brownfield24"])
def test_repair_keeps_every_machine_rule_and_repeats_in_threads(name):
    instance = hallplan.read(name)
    repairer = Repairer(instance)
    with ThreadPoolExecutor(2) as pool:
        repairs = list(
            pool.map(lambda seed: repairer.repair(scattered(instance, seed), Limit(nodes=20), 1.0), (0, 1, 0))
        )
    assert all(not machine_violations(instance, repair.layout) for repair in repairs)
    assert repairs[0] == repairs[2] != repairs[1]


@pytest.mark.parametrize("seed", range(6))
def test_the_lp_alone_keeps_every_machine_rule(seed):
    instance = generate(10, seed=seed, fill=0.3, odd_ports=True, obstacles=3)
    repair = Repairer(instance).repair(scattered(instance, seed), Limit(nodes=0), seed / 3)
    assert not repair.branched and not machine_violations(instance, repair.layout)


def test_what_need_not_move_stays_exactly():
    spots = [(10, 10 / 3), (11, 10 / 3), (1 - 2e-6, 50 / 3), (3 - 4e-6, 50 / 3), (12.2, 16 / 3 + 0.1)]
    instance, start = hall(20, 20, [(2, 2)] * 5), at(*spots)
    repair = Repairer(instance).repair(start)
    assert repair.moved == pytest.approx(1) and repair.layout.machines[2:] == start.machines[2:]
    assert [p.y for p in repair.layout.machines] == [y for _, y in spots]


def test_room_is_wished_only_between_the_machines_taken_and_the_rest():
    repairer, start = Repairer(hall(20, 2, [(2, 2)] * 4)), at((1, 1), (3, 1), (4, 1), (6, 1))
    assert [p.x for p in repairer.repair(start, room=1).layout.machines] == [1, 4, 7, 10]
    assert [p.x for p in repairer.repair(start, room=1, taken=["c", "d"]).layout.machines] == [1, 3, 6, 8]
    with pytest.raises(InputError, match="no machine is called 'z'"):
        repairer.repair(start, taken=["z"])


def test_repair_turns_a_machine_where_nothing_else_helps():
    instance = hall(6, 4, [(4, 4), (4, 2)])
    repair = Repairer(instance).repair(at((2, 2), (3, 2)))
    assert check(instance, repair.layout).valid
    assert repair.layout.poses["b"].facing in ("left", "right")
    status, _, _ = repair
    assert status is Status.REPAIRED and repair.branched and pickle.loads(pickle.dumps(repair)).branched


@pytest.mark.parametrize("sizes", [[(3, 3), (3, 3)], [(6, 1)], [(5, 4), (5, 2)]], ids=["jam", "long", "area"])
def test_repair_proves_what_is_impossible(sizes):
    assert Repairer(hall(5, 5, sizes)).repair(at(*[(2, 2)] * len(sizes))).status is Status.IMPOSSIBLE


def test_fixed_machines_that_clash_are_impossible():
    machines = [{"id": name, "length": 2, "width": 2, "fixed": {"x": 3, "y": 3}} for name in "ab"]
    assert Repairer(hall(9, 9, [], machines=machines)).repair(at((3, 3), (3, 3))).status is Status.IMPOSSIBLE


def test_room_is_kept_if_it_can_be_and_given_up_if_not():
    start = at((2, 1), (2.5, 1))
    for length, apart in ((9, 3), (4, 2)):
        a, b = Repairer(hall(length, 2, [(2, 2), (2, 2)])).repair(start, room=1).layout.machines
        assert abs(b.x - a.x) == pytest.approx(apart)


def test_a_stopped_repair_proves_nothing():
    repair = Repairer(hall(5, 5, [(3, 3), (3, 3)])).repair(at((2, 2), (2, 2)), Limit(stop=lambda: True))
    assert repair == (Status.OUT_OF_TIME, None, 0)


@pytest.mark.parametrize(("y", "x"), [(5, 3.2), (10, 4.0)], ids=["docked to the door", "straight and unit"])
def test_repair_leaves_room_for_a_lead(scanner_hall, y, x):
    start = Layout(machines=(Position(id="scanner", x=2.1, y=y, facing="right"),))
    (scanner,) = Repairer(scanner_hall).repair(start).layout.machines
    assert (scanner.x, scanner.y) == pytest.approx((x, y))


def test_repair_leaves_a_valid_layout_alone(scanner_hall, scanner_at):
    assert Repairer(scanner_hall).repair(scanner_at(8), room=5) == (Status.REPAIRED, scanner_at(8), 0)


def test_compaction_slides_machines_and_belts_together(scanner_hall, scanner_at):
    layout = compact(scanner_hall, scanner_at(11), HANDLING)
    assert check(scanner_hall, layout).valid
    assert layout.handling_cost == pytest.approx(10 * (16 + 2 * 2))  # two bends of the least size stay


@pytest.mark.parametrize("seed", range(3))
def test_the_compaction_lp_keeps_the_conveyor_rules(seed):
    instance = generate(6, seed=seed, fill=0.12, odd_ports=True, obstacles=2)
    placed = Repairer(instance).repair(scattered(instance, seed), Limit(nodes=20), room=5).layout
    routed = Router(instance).route(placed).layout
    program = CompactionProgram(instance, routed, HANDLING)
    assert program.solve().status == "optimal"
    verdict = check(instance, program.layout())
    assert verdict.valid
    assert verdict.handling_cost < check(instance, routed).handling_cost
    assert compact(instance, routed, HANDLING, rounds=1).costs[0] == pytest.approx(verdict.handling_cost)


def test_compaction_without_conveyors_changes_sides_between_rounds():
    instance = hall(30, 30, [(2, 2), (2, 2)], [("a", "b", 3)])
    assert compact(instance, at((2, 2), (20, 25)), HANDLING).costs == pytest.approx((6, 0))


def test_only_a_valid_layout_is_compacted():
    instance, clash = hall(9, 9, [(2, 2), (2, 2)]), at((2, 2), (2, 2))
    assert compact(instance, clash, HANDLING) == clash
    with pytest.raises(InputError, match="overlap"):
        CompactionProgram(instance, clash, HANDLING)


def test_a_window_swaps_machines_and_leaves_the_rest():
    instance = hall(6, 2, [(2, 2)] * 3, [("a", "c", 1)])
    moved = rearrange(instance, at((1, 1), (3, 1), (5, 1)), ["b", "c"], HANDLING)
    assert [p.x for p in moved.machines] == pytest.approx([1, 5, 3])


def test_a_window_turns_a_machine_into_line_with_the_doors(scanner_hall):
    start = Layout(machines=(Position(id="scanner", x=10, y=8, facing="left"),))
    (scanner,) = rearrange(scanner_hall, start, ["scanner"], Weights(1.0, 0.01)).machines
    assert (scanner.y, scanner.facing) == (pytest.approx(5), "right")


@pytest.mark.parametrize("seed", range(3))
def test_the_whole_program_finds_what_enumeration_finds(seed):
    amounts = np.random.default_rng(seed).integers(1, 9, 6).tolist()
    pairs = ["ab", "ac", "ad", "bc", "bd", "cd"]
    instance = hall(4, 4, [(2, 2)] * 4, [(*pair, n) for pair, n in zip(pairs, amounts, strict=True)])
    cells = [(1, 1), (1, 3), (3, 1), (3, 3)]
    least = min(check(instance, at(*order)).handling_cost for order in permutations(cells))
    program = PlacementProgram(instance, break_symmetry=True)
    assert program.solve() == ("optimal", pytest.approx(least))
    assert check(instance, program.layout()).handling_cost == pytest.approx(least)
    assert 0 < handling_bound(instance) <= least


@pytest.mark.parametrize("distance", ["ports", "centres"])
def test_cuts_and_symmetry_breaking_keep_the_optimum(distance):
    flows = [("a", "b", 5), ("b", "c", 3), ("c", "a", 2)]
    instance = hall(7, 7, [(4, 1), (2, 3), (1, 5)], flows, distance=distance)
    plain = PlacementProgram(instance)
    plain.model.cuts.deactivate()
    assert PlacementProgram(instance, break_symmetry=True).solve().bound == pytest.approx(plain.solve().bound)


def test_a_program_takes_a_constraint_and_any_pyomo_solver():
    from pyomo.environ import SolverFactory

    for solve in (lambda program: SolverFactory("highs").solve(program.model), RepairProgram.solve):
        program = RepairProgram(hall(20, 20, [(4, 4), (4, 4)]), at((10, 10), (13, 10)))  # no leftover values
        program.model.north = Constraint(expr=program.model.y["b"] >= program.model.y["a"] + 5)
        solve(program)
        a, b = program.layout().machines
        assert (b.x - a.x, b.y - a.y) == pytest.approx((3, 5))
    program.model.bent = Constraint(expr=program.model.x["a"] * program.model.x["b"] <= 9)
    with pytest.raises(InputError, match="not linear"):
        program.solve()


def test_exact_proves_an_optimum_above_the_simple_bound():
    instance = hall(9, 9, [(2, 2)] * 3, [("a", "b", 1), ("b", "c", 1), ("c", "a", 1)])
    result = hallplan.solve(instance, method="exact", iterations=2, workers=1)
    assert handling_bound(instance) == pytest.approx(6)
    assert (result.status, result.lower_bound) == ("optimal", pytest.approx(8))
    assert result.details["milp_gap"] == pytest.approx(0, abs=1e-6)


def test_exact_proves_a_hall_impossible():
    result = hallplan.solve(hall(5, 5, [(3, 3), (3, 3)]), method="exact", iterations=1, workers=1)
    assert result.status == "impossible"


def test_exact_routes_and_bounds_a_hall_with_conveyors(scanner_hall):
    result = hallplan.solve(scanner_hall, method="exact", iterations=1, workers=1)
    assert check(scanner_hall, result.best).valid
    assert (result.best.handling_cost, result.lower_bound) == pytest.approx((160, 160))
