"""The networkx engine: the same graph as a `DiGraph` that grows as it is walked, and networkx's own A*."""

import math
from typing import Any, NamedTuple

import networkx as nx

from hallplan.compiled.jit import entry
from hallplan.compiled.records import Array
from hallplan.routing.edits.state import Floor
from hallplan.routing.graph.edges import expand, first_state
from hallplan.routing.graph.state import GOAL, GRID, State
from hallplan.routing.network.state import MAX_CORNERS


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

    def __init__(self, floor: Floor) -> None:
        super().__init__()
        self._adj.graph = self  # type: ignore[attr-defined]
        self._floors, self._edges, self._state = floor.base, floor.search.edges[:], State.new().base
        self._state["kind"] = GOAL
        self._left = int(floor.search.query.states)
        self.states: dict[Node, Any] = {}
        self.source = self._add(self._state[0].item()) if successors(self._floors, self._state) else None
        self._node.update({self.source: {}, TARGET: {}})  # type: ignore[attr-defined]

    def _add(self, state: tuple[Any, ...]) -> Node:
        at, _, estimate, heading, kind, piece, parent = state
        x, y = at.tolist()
        node = TARGET if kind == GOAL else Node(int(x * GRID + 0.5), int(y * GRID + 0.5), heading, kind)
        self.states.setdefault(node, ((x, y), 0.0, estimate, heading, kind, piece, parent))
        return node

    def edges_from(self, node: Node) -> dict[Node, dict[str, float]]:
        self._left -= 1
        if self._left < 0:
            raise nx.NetworkXNoPath("the search has used up its effort")
        self._state[0] = self.states[node]
        count = successors(self._floors, self._state)
        return {self._add(edge): {"weight": edge[1]} for edge in self._edges[:count].tolist()}

    def estimate(self, node: Node, _target: Node) -> float:
        return float(self.states[node][2])


def shortest_path(floor: Floor) -> float:
    """The cost of the query's cheapest path, which is left in the search's `points`; infinite without one."""
    graph = LegGraph(floor)
    if graph.source is None:
        return math.inf
    try:
        nodes = nx.astar_path(
            graph, graph.source, TARGET, graph.estimate, cutoff=float(floor.search.query.bound)
        )
    except nx.NetworkXNoPath:
        return math.inf
    turns = [after for before, after in nx.utils.pairwise(nodes[:-1]) if before.heading != after.heading]
    points = [graph.states[node][0] for node in (graph.source, *turns, TARGET)]
    if len(points) > MAX_CORNERS:
        return math.inf
    floor.search.points[: len(points)], floor.search.point_count = points, len(points)
    return float(sum(graph.adj[before][after]["weight"] for before, after in nx.utils.pairwise(nodes)))
