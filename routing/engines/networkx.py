"""The networkx engine: the same graph as a `DiGraph` that grows as it is walked, and networkx's own A*."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from hallplan.compiled.geometry import EPS
from hallplan.compiled.jit import entry
from hallplan.compiled.records import Array
from hallplan.model.geometry import Point, manhattan
from hallplan.routing.edits.state import Floor
from hallplan.routing.graph.edges import expand, first_state
from hallplan.routing.graph.state import BRANCH, BUILD, GOAL, GRID, PORT, State
from hallplan.routing.network.state import LEAD, MAX_CORNERS, Network
from hallplan.routing.own_weights import OwnWeights

Stop = Callable[[], bool] | None

_KINDS = "port", "start", "build", "ride", "branch", "target"
_HEADINGS = "right", "up", "left", "down"
_AT_ONCE = 64  # so many states are expanded without asking whether to stop


class Node(NamedTuple):
    """A key point, and how goods leave it."""

    x: int
    y: int
    heading: int
    kind: int


TARGET = Node(0, 0, 0, GOAL)


@entry
def successors(floors: Array[Floor], states: Array[State]) -> int:
    """Expand a state, or fill in the first one. Records travel in arrays, which numba unpacks far faster."""
    if states[0].kind == GOAL:
        return int(first_state(floors[0].network, floors[0].search, states[0]))
    return expand(floors[0].network, floors[0].search, states[0])


class _Successors(dict[Node, dict[Node, dict[str, float]]]):
    """The graph's adjacency. A node's edges are made when they are first looked up."""

    graph: "LegGraph"

    def __missing__(self, node: Node) -> dict[Node, dict[str, float]]:
        edges = self[node] = self.graph.edges_from(node)
        return edges


class LegGraph(nx.DiGraph):
    """The ways open to the floor's current query. An edge weighs its run plus the unit at its end."""

    adjlist_outer_dict_factory = _Successors  # type: ignore[assignment]

    def __init__(self, floor: Floor, own: OwnWeights | None = None, stop: Stop = None) -> None:
        super().__init__()
        self._adj.graph = self  # type: ignore[attr-defined]
        self._floors, self._edges, self._state = floor.base, floor.search.edges[:], State.new().base
        self._ray, self._own, self._stop = floor.search.ray, own, stop
        self._share = own.least_ratio if own else 1.0
        self._state["kind"] = GOAL
        self.left = int(floor.search.query.states)
        self.states: dict[Node, Any] = {}
        self.source = self.add(self._state[0].item()) if successors(self._floors, self._state) else None
        self._node.update({self.source: {}, TARGET: {}})  # type: ignore[attr-defined]
        x, y = floor.network.nodes[floor.network.legs[floor.search.query.leg].target].at.tolist()
        self.states[TARGET] = ((x, y), 0.0, 0.0)

    def add(self, state: tuple[Any, ...]) -> Node:
        at, _, estimate, heading, kind, piece, parent = state
        x, y = at.tolist()
        node = TARGET if kind == GOAL else Node(int(x * GRID + 0.5), int(y * GRID + 0.5), heading, kind)
        self.states.setdefault(node, ((x, y), 0.0, estimate, heading, kind, piece, parent))
        return node

    def run(self, before: Node, after: Node) -> tuple[Point, Point]:
        """The ends of an edge's straight run. Within the play, it may miss the target's own point."""
        start, end = self.states[before][0], self.states[after][0]
        return start, (start[0], end[1]) if before.heading & 1 else (end[0], start[1])

    def edges_from(self, node: Node) -> dict[Node, dict[str, float]]:
        self.left -= 1
        if self.left < 0 or (self._stop and self.left % _AT_ONCE == 0 and self._stop()):
            self.left = -1
            raise nx.NetworkXNoPath("the search has used up its effort")
        self._state[0] = self.states[node]
        count = successors(self._floors, self._state)
        edges = {self.add(edge): {"weight": edge[1]} for edge in self._edges[:count].tolist()}
        if self._own and node.kind != PORT:
            rate = float(self._ray.rate)
            for after in [after for after in edges if after.kind != BRANCH]:
                if (extra := self._own.extra(*self.run(node, after), rate)) is None:
                    del edges[after]
                else:
                    edges[after]["weight"] = max(0.0, edges[after]["weight"] + extra)
        return edges

    def estimate(self, node: Node, _target: Node) -> float:
        return float(self.states[node][2]) * self._share


def shortest_path(floor: Floor, own: OwnWeights | None = None, stop: Stop = None) -> float:
    """The cost of the query's cheapest path, which is left in the search's `points`; infinite without one."""
    graph, query = LegGraph(floor, own, stop), floor.search.query
    leg = floor.network.legs[query.leg]
    leg.cut_short = False
    if graph.source is None:
        return math.inf
    cutoff = None if own and query.bound >= floor.network.penalty else float(query.bound)
    try:
        nodes = nx.astar_path(graph, graph.source, TARGET, graph.estimate, cutoff=cutoff)
    except nx.NetworkXNoPath:
        leg.cut_short = graph.left < 0
        return math.inf
    turns = [after for before, after in pairwise(nodes[:-1]) if before.heading != after.heading]
    points = [graph.states[node][0] for node in (nodes[graph.source.kind == PORT], *turns)]
    points.append(graph.run(*nodes[-2:])[1])
    if len(points) > MAX_CORNERS or (own and not own.allows(points)):
        return math.inf
    floor.search.points[: len(points)], floor.search.point_count = points, len(points)
    return float(sum(graph.adj[before][after]["weight"] for before, after in pairwise(nodes)))


def _free_corners(network: Network) -> list[Point]:
    """The places for a unit at the corners of the machines."""
    half, boxes = network.belt.half, network.occupants[: network.occupant_count]
    around = boxes[: network.hall.machine_count]
    sides = around["lo"] - half, around["hi"] + half
    points = np.vstack([np.column_stack([a[:, 0], b[:, 1]]) for a in sides for b in sides])
    reach = half - EPS + network.belt.gap * (boxes["kind"] >= LEAD)[:, None]
    lo, hi = boxes["lo"] - reach, boxes["hi"] + reach
    inside = ((points >= half) & (points <= network.hall.extent - half)).all(axis=1)
    return [(p[0], p[1]) for p in points[inside].tolist() if not ((lo < p) & (p < hi)).all(axis=1).any()]


def whole_graph(floor: Floor, own: OwnWeights | None) -> nx.DiGraph:
    """An ordinary graph with numbered nodes. It also covers free floor that the source cannot reach."""
    floor.search.query.bound, floor.search.query.states = math.inf, 2**62
    lazy = LegGraph(floor, own)
    graph: nx.DiGraph = nx.DiGraph(source=0, target=1)
    x, y = floor.network.nodes[floor.network.legs[floor.search.query.leg].source].at.tolist()
    graph.add_node(0, x=x, y=y)
    numbers, waiting = {lazy.source: 0, TARGET: 1}, [node for node in (TARGET, lazy.source) if node]
    for point in _free_corners(floor.network):
        for way in range(len(_HEADINGS)):
            waiting.append(corner := lazy.add((np.array(point), 0.0, 0.0, way, BUILD, -1, -1)))
            numbers.setdefault(corner, len(numbers))
    while waiting:
        node = waiting.pop()
        (x, y), heading = lazy.states[node][0], None if node == TARGET else _HEADINGS[node.heading]
        graph.add_node(numbers[node], x=x, y=y, heading=heading, kind=_KINDS[node.kind])
        for after, edge in lazy.edges_from(node).items() if heading else ():
            if after not in numbers:
                numbers[after] = len(numbers)
                waiting.append(after)
            length, turns = (
                manhattan(*lazy.run(node, after)),
                after != TARGET and after.heading != node.heading,
            )
            graph.add_edge(numbers[node], numbers[after], **edge, length=length, turns=int(turns))
    return graph
