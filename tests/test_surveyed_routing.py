"""Routing in halls as they were surveyed: play, ports out of line, column grids and today's belts."""

import random
from itertools import pairwise

import networkx as nx
import pytest
from test_routing import CROSS, hall, routed, units

import hallplan
from hallplan.model import Instance, Layout, check
from hallplan.model.change import change_between
from hallplan.model.choices import ROUTERS
from hallplan.model.front import Weights
from hallplan.routing import Router, router
from hallplan.routing.engines import networkx
from hallplan.routing.operations import Effort, layout_from, plan_from


def belt(a, b, *path):
    return {"from": a, "from_port": "out", "to": b, "to_port": "in", "path": path}


@pytest.mark.parametrize("engine", ROUTERS)
@pytest.mark.parametrize(("aside", "turns"), [(0.003, 0), (0.02, 0), (-0.04, 0), (0.041, 4), (1.97, 2)])
def test_ports_within_the_play_need_no_detour(engine, aside, turns):
    verdict = routed(*hall({"A": (10, 5), "B": (10 + aside, 20)}, [("A", "B", 1)], {"play": 0.02}), engine)
    assert units(verdict) == ["turn"] * turns


@pytest.mark.parametrize("engine", ROUTERS)
def test_play_that_saves_no_unit_is_not_used(engine):
    instance, layout = hall({"A": (5, 5), "B": (12, 12, "right")}, [("A", "B", 1)], {"play": 0.2})
    assert Router(instance, engine).route(layout).layout.conveyors[0].path == ((5, 6), (5, 12), (11, 12))


@pytest.mark.parametrize("engine", ROUTERS)
def test_ports_within_the_play_of_one_line_share_a_crossing(engine):
    positions = {"A": (15, 5), "B": (15, 25), "C": (8, 15, "right"), "D": (22, 15.03, "left")}
    flows = [("A", "B", 1), ("C", "B", 1), ("D", "B", 1)]
    assert units(routed(*hall(positions, flows, {"play": 0.03}), engine)) == ["crossing"]


def test_a_layout_that_uses_the_play_is_loaded_whole():
    instance, layout = hall({"A": (10, 5), "B": (10.03, 20)}, [("A", "B", 1)], {"play": 0.02})
    layout = layout.replace(conveyors=[belt("A", "B", (10.015, 6), (10.015, 19))])
    assert layout_from(instance, plan_from(instance, layout)).conveyors == layout.conveyors
    assert Router(instance).complete(layout, effort=0).layout.conveyors == layout.conveyors


@pytest.mark.parametrize("engine", ROUTERS)
def test_close_ports_out_of_line_get_a_tight_loop(engine):
    """There is no room for a Z, nor for four turns. Six make a loop whose sides are one pitch long."""
    machines = [{"id": name, "length": 2, "width": 3, "clearance": 0.5} for name in "AB"]
    positions = {"A": (5, 6, "right"), "B": (12.5, 6.5, "right")}
    conveyor = {"width": 0.8, "min_straight": 1.2, "gap": 0.2}
    verdict = routed(*hall(positions, [("A", "B", 1)], conveyor, machines=machines), engine)
    assert (verdict.handling_cost, units(verdict)) == (pytest.approx(16), ["turn"] * 6)


def column_grid(columns, rows, noise):
    """Two machines at the ends of a column grid, and a wall between them with a gap at its far end."""
    rng, length, width = random.Random(1), 6 * (columns + 1), 6 * (rows + 1)
    spots = [(6 * i + 6, 6 * j + 6) for i in range(columns) for j in range(rows)]
    spots = [(x + rng.uniform(-noise, noise), y + rng.uniform(-noise, noise)) for x, y in spots]
    obstacles = [
        {"id": f"c{k}", "x": x, "y": y, "length": 0.5, "width": 0.5} for k, (x, y) in enumerate(spots)
    ]
    obstacles.append({"id": "wall", "x": 33, "y": width / 2 - 2, "length": 0.4, "width": width - 4})
    size = {"length": length, "width": width}
    positions = {"A": (9, 9), "B": (length - 9, 9)}
    instance, layout = hall(positions, [("A", "B", 1)])
    return Instance.from_dict(instance.to_dict() | {"hall": size, "obstacles": obstacles}), layout


@pytest.mark.parametrize("grid", [(10, 8, 0.05), (25, 16, 0), (25, 16, 0.05)])
def test_the_first_pass_finds_the_long_way_through_a_column_grid(grid):
    instance, layout = column_grid(*grid)
    verdict = check(instance, Router(instance).route(layout, effort=0).layout)
    up, along = instance.hall.width - 3.5 - 10, instance.hall.length - 18
    assert verdict.valid and verdict.handling_cost == pytest.approx(up + along + (up + 3.5) + 1.5)


def test_a_search_that_runs_out_of_states_blames_nothing(monkeypatch):
    instance, layout = column_grid(25, 16, 0)
    monkeypatch.setattr(router, "_LAST", Effort(states=10))
    searcher = Router(instance)
    searcher._network.obstacle_points = 0
    monkeypatch.setattr(router, "QUICK", Effort(states=10))
    (blocked,) = searcher.route(layout, effort=0).blocked
    assert not blocked.by and "not tried to the end" in str(blocked)


DETOUR = (5, 6), (5, 9), (12.3, 9), (12.3, 16.1), (5, 16.1), (5, 19)


@pytest.mark.parametrize("engine", ROUTERS)
def test_with_priced_changes_a_path_follows_the_belt_of_today(engine):
    instance, layout = hall({"A": (5, 5), "B": (5, 20)}, [("A", "B", 1)])
    searcher = Router(instance, engine)
    searcher.price_changes(layout.replace(conveyors=[belt("A", "B", *DETOUR)]))
    assert searcher.route(layout, Weights(1, 1)).layout.conveyors[0].path == DETOUR
    assert searcher.route(layout, Weights(100, 1)).layout.conveyors[0].path == ((5, 6), (5, 19))


def test_a_machine_that_moves_back_along_its_belt_pays_only_for_the_longer_lead():
    instance, layout = hall({"A": (5, 5), "B": (5, 20)}, [("A", "B", 1)])
    today = layout.replace(conveyors=[belt("A", "B", *DETOUR)])
    searcher = Router(instance)
    searcher.price_changes(today)
    moved = Layout.from_dict({"machines": [{"id": "A", "x": 5, "y": 5}, {"id": "B", "x": 5, "y": 23}]})
    assert change_between(instance, today, searcher.route(moved, Weights(1, 1)).layout).cost == pytest.approx(
        30
    )


@pytest.mark.parametrize("play", [0, 0.2])
@pytest.mark.parametrize("seed", range(2))
def test_the_estimate_never_hides_a_cheaper_path_over_kept_belt(seed, play):
    flows = [("A", "B", 1), ("C", "D", 2), ("D", "A", 1), ("C", "B", 1)]
    instance, layout = hall(CROSS, flows, {"play": play})
    searcher, rng = Router(instance, seed=seed), random.Random(seed)
    searcher.price_changes(searcher.route(layout).layout)
    shaken = [
        p.replace(x=p.x + rng.choice([0, 0.1, 2.5]), y=p.y + rng.choice([0, 3])) for p in layout.machines
    ]
    routed_again = searcher.route(layout.replace(machines=shaken)).layout
    for leg in instance.legs:
        graph = searcher.graph(routed_again, leg, Weights(1, 1))
        least = nx.dijkstra_path_length(graph, graph.graph["source"], graph.graph["target"])
        assert networkx.shortest_path(searcher._floor) == pytest.approx(least)


def test_route_takes_the_fewest_turns_through_a_column_grid():
    instance, layout = column_grid(10, 8, 0.05)
    best = hallplan.route(instance, layout, workers=1).best
    assert (best.handling_cost, units(check(instance, best))) == (pytest.approx(134), ["turn"] * 4)


def test_route_builds_no_junction_for_one_surveyed_line():
    positions = {name: (4 + 7 * k, 10 + 0.003 * k, "right") for k, name in enumerate("ABCD")}
    instance, layout = hall(positions, [(a, b, 1) for a, b in pairwise(positions)], {"play": 0.002})
    assert hallplan.route(instance, layout, workers=1).best.costs == pytest.approx((15, 150))


def test_route_fans_out_ports_that_lie_closer_than_a_pitch():
    """Each chute is out of line with its station. The outer two need a Z, and the inner two four turns."""
    ports = [{"id": f"o{k}", "kind": "out", "x": 1.2 * k - 1.8, "y": -1} for k in range(4)]
    machines = [{"id": "S", "length": 6, "width": 2, "ports": ports}]
    machines += [{"id": f"P{k}", "length": 2, "width": 2} for k in range(4)]
    positions = {"S": (15, 15)} | {f"P{k}": (7.5 + 5 * k, 3, "down") for k in range(4)}
    instance, layout = hall(positions, [], {"width": 0.8, "min_straight": 1.2, "gap": 0.2}, machines=machines)
    flows = [{"from": "S", "from_port": f"o{k}", "to": f"P{k}", "amount": 1} for k in range(4)]
    result = hallplan.route(instance := instance.replace(flows=flows), layout, workers=1)
    assert result.front[0].handling_cost <= 2 * (10 + 5.7) + 2 * (10 + 2 + 3.9) + 1e-6
    assert len(units(check(instance, result.front[-1]))) <= 12
