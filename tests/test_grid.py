"""Grid samples: machines in rows and columns along a fishbone of belts."""

from itertools import product

import numpy as np
import pytest

import hallplan
from hallplan.heuristics.budget import Slice
from hallplan.heuristics.grid.patterns import drawn_pattern, suits
from hallplan.heuristics.grid.planner import Planner
from hallplan.heuristics.grid.streets import Pattern
from hallplan.heuristics.run import Run, Settings
from hallplan.model.front import Weights
from hallplan.routing.operations import layout_from, rough_costs

BELT = {"width": 0.8, "min_straight": 1.2, "gap": 0.2, "cost_per_metre": 400}
BELT |= {"turn_cost": 1500, "junction_cost": 2500, "crossing_cost": 4000}


def parallel(count=12, **machine):
    """Like machines between one that feeds them and one that packs."""
    names = [f"p{k}" for k in range(count)]
    pairs = [pair for name in names for pair in (("feed", name), (name, "pack"))]
    flows = [{"from": a, "to": b, "amount": 10} for a, b in pairs]
    flows += [{"from": a, "to": b, "amount": 10 * count} for a, b in (("in", "feed"), ("pack", "out"))]
    machines = [{"id": name, "length": 3, "width": 4, "clearance": 1} | machine for name in names]
    machines += [{"id": name, "length": 4, "width": 4, "clearance": 1} for name in ("feed", "pack")]
    doors = [{"id": "in", "kind": "entry", "x": 0, "y": 30}, {"id": "out", "kind": "exit", "x": 70, "y": 30}]
    parts = {"hall": {"length": 70, "width": 60}, "doors": doors, "machines": machines, "flows": flows}
    return hallplan.Instance.from_dict(parts | {"conveyor": BELT})


def gridded(instance, pattern, seed=0):
    weights = Weights.relative(rough_costs(instance), 0.005)
    planner = Planner(instance, pattern, weights, np.random.default_rng(seed))
    planner.anneal(Slice(Run(instance, Settings()), iterations=5), 1.0)
    return layout_from(instance, planner.plan())


def broken(instance, layout):
    return {violation.rule for violation in hallplan.check(instance, layout).violations}


@pytest.mark.parametrize(
    ("axis", "backward", "drains_first"), list(product((0, 1), (False, True), (False, True)))
)
def test_a_grid_with_a_loop_serves_any_flows_and_keeps_all_rules(axis, backward, drains_first):
    shop = hallplan.read("jobshop8").replace(hall={"length": 60, "width": 60})
    assert not broken(shop, gridded(shop, Pattern(axis, 3, 3, 1, backward, drains_first, loop=True)))


def test_doors_in_line_meet_the_ends_of_the_spine():
    layout = gridded(hall := parallel(), Pattern(0, 2, 7, 1, False, True, loop=True))
    assert not broken(hall, layout)
    at_doors = [c.path for c in layout.conveyors if "in" in (c.ends[0].owner, c.ends[1].owner)]
    assert [point[1] for point in at_doors[0][:2]] == [30, 30]


def test_machines_of_one_depth_share_a_column():
    hall = parallel(10)
    hall = hall.replace(machines=[m.replace(width=2 + 2 * (k % 3)) for k, m in enumerate(hall.machines)])
    layout = gridded(hall, Pattern(0, 4, 3, 2, False, True, loop=True))
    assert len({(round(layout.poses[m.id].x, 6), m.width) for m in hall.machines}) == 3


def test_a_port_at_the_side_faces_the_spine_or_the_loop_and_is_left_to_the_router():
    hall = parallel(14)
    ports = [{"id": "in", "kind": "in", "x": 0, "y": -2}, {"id": "out", "kind": "out", "x": 1.5, "y": 0}]
    hall = hall.replace(
        machines=[hall.machines[0].replace(ports=ports, facings=["left", "right"]), *hall.machines[1:]]
    )
    layout = gridded(hall, Pattern(0, 4, 4, 2, False, True, loop=True))
    assert broken(hall, layout) == {"connected"} and len(layout.conveyors) == len(hall.legs) - 1
    pose, rows = layout.poses["p0"], sorted({round(pose.y, 6) for pose in layout.machines})
    assert (rows.index(round(pose.y, 6)), pose.facing) in ((1, "left"), (2, "right"), (3, "left"))


@pytest.mark.parametrize("seed", range(12))
def test_no_grid_overlaps_or_takes_a_barred_facing_whatever_the_ports(seed):
    hall = hallplan.generate(6 + 3 * seed, seed=seed, fill=0.1, odd_ports=seed % 2, multi_port=seed % 3 == 0)
    hall = hall.replace(
        machines=[m.replace(facings=["left"]) if k == 1 else m for k, m in enumerate(hall.machines)]
    )
    pattern = drawn_pattern(hall, np.random.default_rng(seed))
    assert pattern.rows * pattern.columns >= len(hall.machines)
    assert broken(hall, gridded(hall, pattern, seed)) <= {"connected", "in-hall"}


def test_only_flows_without_a_cycle_do_without_the_loop():
    randoms = [np.random.default_rng(seed) for seed in range(20)]
    assert all(drawn_pattern(hallplan.read("jobshop8"), random).loop for random in randoms)
    assert not all(drawn_pattern(parallel(), random).loop for random in randoms)


def test_grids_are_not_tried_without_crossings_or_among_bound_machines():
    hall = parallel()
    assert suits(hall) and not suits(hall.replace(conveyor=BELT | {"allow_crossings": False}))
    assert not suits(parallel(region={"x": 35, "y": 30, "length": 60, "width": 50}))


def test_belts_of_a_grid_that_break_a_rule_never_reach_a_result():
    hall = parallel().replace(
        obstacles=[{"id": f"c{x}", "x": x, "y": 33, "length": 0.6, "width": 0.6} for x in (20, 35, 50)],
        conveyor=BELT | {"capacity": 130},
    )
    result = hallplan.solve(hall, iterations=120, seed=1, workers=2)
    assert result and not any(broken(hall, layout) for layout in result.front)
