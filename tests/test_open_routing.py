"""The routing graph as an ordinary networkx graph, and weights of one's own."""

import math
import pickle
from itertools import pairwise

import networkx as nx
import pytest
from test_routing import CROSS, hall

import hallplan
from hallplan.model import InputError, check
from hallplan.model.front import Weights
from hallplan.model.geometry import Box
from hallplan.routing import Router

LINE = {"A": (4, 10, "right"), "B": (26, 10, "right")}


def cheapest(graph):
    path = nx.shortest_path(graph, graph.graph["source"], graph.graph["target"], weight="weight")
    edges = [graph.edges[edge] for edge in pairwise(path)]
    points = [(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in path]
    return points, *(sum(edge[key] for edge in edges) for key in ("length", "turns", "weight"))


def in_area(area, factor):
    """Metres within the area cost so many times as much. None forbids them."""

    def weight(start, end, cost):
        run = Box.spanning(start, end)
        if run.apart(area) >= 0:
            return cost
        inside = min(run.x1, area.x1) - max(run.x0, area.x0) + min(run.y1, area.y1) - max(run.y0, area.y0)
        return None if factor is None else cost * (1 + (factor - 1) * inside / math.dist(start, end))

    return weight


def enters(layout, area):
    return any(Box.spanning(*run).apart(area) < 0 for belt in layout.conveyors for run in pairwise(belt.path))


def test_the_graph_is_whole_and_ordinary():
    instance, layout = hall({"A": (5, 5), "B": (12, 12, "right")}, [("A", "B", 3)])
    graph = pickle.loads(pickle.dumps(Router(instance).graph(layout, instance.legs[0], Weights(1, 1))))
    assert type(graph) is nx.DiGraph and len(nx.descendants(graph, graph.graph["source"])) > 20
    assert cheapest(graph) == ([(5, 6), (5, 12), (11, 12)], 12, 1, pytest.approx(3 * 12 + 10 * 11 + 100))


def test_the_graph_of_a_docked_leg_has_one_way_and_the_rest_of_the_floor():
    instance, layout = hall({"A": (5, 5), "B": (5, 8)}, [("A", "B", 3)])
    graph = Router(instance).graph(layout, instance.legs[0])
    assert nx.descendants(graph, graph.graph["source"]) == {graph.graph["target"]}
    corners = [(node["x"], node["y"]) for _, node in graph.nodes(data=True) if node["kind"] == "build"]
    assert len(corners) > 8 and not any(3.5 < x < 6.5 and 3.5 < y < 9.5 for x, y in corners)


def test_the_graph_has_the_other_belts_but_not_the_leg_s_own():
    instance, layout = hall(CROSS, [("A", "B", 1), ("C", "D", 1)])
    router = Router(instance)
    graph = router.graph(router.route(layout).layout, instance.legs[0])
    assert cheapest(graph)[:3] == ([(15, 6), (15, 15), (15, 24)], 18, 0)


def test_the_graph_refuses_a_strange_leg_and_a_broken_layout():
    instance, layout = hall(LINE, [("A", "B", 1)])
    with pytest.raises(InputError, match=r"take one of instance\.legs"):
        Router(instance).graph(layout, 0)
    crossed, start = hall(CROSS, [("A", "B", 1), ("C", "D", 1)])
    jog = {"from": "C", "from_port": "out", "to": "D", "to_port": "in"}
    jog["path"] = (9, 15), (12, 15), (12, 15.5), (18, 15.5), (18, 15), (21, 15)
    with pytest.raises(InputError, match="breaks a rule"):
        Router(crossed).graph(start.replace(conveyors=[jog]), crossed.legs[0])
    with pytest.raises(InputError, match="does not fit"):
        Router(instance).graph(layout.replace(machines=layout.machines[:1]), instance.legs[0])


@pytest.mark.parametrize(
    ("area", "factor", "metres"),
    [
        (Box(14, 9.5, 16, 10.5), None, 24),
        (Box(14.1, 9.95, 14.2, 10.05), None, 24),  # smaller than the lattice of probes
        (Box(12, -1, 18, 23), None, 46),
        (Box(12, -1, 18, 23), 1e6, 46),
        (Box(12, -1, 18, 23), 1.5, 20),
    ],
)
def test_a_forbidden_or_dear_area_is_got_round(area, factor, metres):
    instance, layout = hall(LINE, [("A", "B", 1)])
    verdict = check(
        instance, routed := Router(instance, weight=in_area(area, factor)).route(layout, effort=0.2).layout
    )
    assert verdict.valid and verdict.handling_cost == pytest.approx(metres)
    assert enters(routed, area) == (metres == 20)


def test_a_cheap_lane_off_the_straight_way_is_found():
    instance, layout = hall(LINE, [("A", "B", 1)], {"turn_cost": 10})
    lane = Box(0, 12.7, 30, 13.3)
    assert enters(Router(instance, weight=in_area(lane, 0.01)).route(layout, effort=0.2).layout, lane)


def test_complete_improve_and_the_graph_drop_what_is_forbidden():
    instance, layout = hall(LINE, [("A", "B", 1)])
    area, straight = Box(14, 9.5, 16, 10.5), Router(instance).route(layout).layout
    router = Router(instance, weight=in_area(area, None))
    for rebuilt in router.complete(straight, effort=0).layout, router.improve(straight, Weights(1, 1)):
        assert check(instance, rebuilt).handling_cost == pytest.approx(24)
    assert cheapest(router.graph(straight, instance.legs[0]))[1:3] == (24, 4)


def test_a_leg_that_the_weight_cuts_off_blames_the_weight():
    instance, layout = hall(LINE, [("A", "B", 1)], hall={"length": 30, "width": 14})
    (blocked,) = (
        Router(instance, weight=in_area(Box(14, -1, 16, 31), None)).route(layout, effort=0.05).blocked
    )
    assert str(blocked) == "leg A.out > B.in is blocked by the runs that the weight forbids"


@pytest.mark.parametrize("answer", [-1, math.nan, math.inf, "3", True, (1, 2)])
def test_a_bad_weight_is_bad_input(answer):
    with pytest.raises(InputError, match=r"weight gave .* for the run from \(0, 0\) to .* or None to forbid"):
        Router(hall(LINE, [("A", "B", 1)])[0], weight=lambda start, end, cost: answer)


def test_a_weight_must_be_a_function():
    with pytest.raises(InputError, match="must be a function"):
        Router(hall(LINE, [("A", "B", 1)])[0], weight=2)


def test_route_builds_anew_by_the_weight_or_says_what_it_forbids():
    instance, layout = hall(LINE, [("A", "B", 1)], hall={"length": 30, "width": 14})
    area, straight = Box(14, 9.5, 16, 10.5), Router(instance).route(layout).layout
    (only,) = hallplan.route(instance, straight, weight=in_area(area, None)).front
    assert only.handling_cost == pytest.approx(24) and not enters(only, area)
    result = hallplan.route(instance, straight, weight=lambda start, end, cost: None)
    assert not result.front and "the runs that the weight forbids" in " ".join(result.notes)
