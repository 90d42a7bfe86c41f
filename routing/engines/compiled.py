"""The compiled engine: A* over the graph, with a hash table of states and a binary heap."""

import numpy as np

from hallplan.compiled.geometry import copy_point, distance
from hallplan.compiled.jit import inline, kernel
from hallplan.compiled.records import Array
from hallplan.routing.graph.edges import expand, first_state
from hallplan.routing.graph.fitting import meets_own_way
from hallplan.routing.graph.state import GOAL, GRID, MAX_STATES, PORT, Query, Ranked, Search, State
from hallplan.routing.network.state import MAX_CORNERS, Network


@inline
def _push(heap: Array[Ranked], size: int, rank: float, state: int) -> None:
    while size and heap[(size - 1) >> 1].rank > rank:
        parent = (size - 1) >> 1
        heap[size].rank, heap[size].state = heap[parent].rank, heap[parent].state
        size = parent
    heap[size].rank, heap[size].state = rank, state


@inline
def _drop_top(heap: Array[Ranked], size: int) -> None:
    """`size` is that of the heap afterwards."""
    rank, hole = heap[size].rank, 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += heap[child + 1].rank < heap[child].rank
        if heap[child].rank >= rank:
            break
        heap[hole].rank, heap[hole].state = heap[child].rank, heap[child].state
        hole = child
    heap[hole].rank, heap[hole].state = rank, heap[size].state


@inline
def _slot(search: Search, edge: State, mask: int) -> int:
    """Where an edge's state is or belongs in the table. Entries of earlier searches count as empty."""
    x, y = int(edge.at[0] * GRID + 0.5), int(edge.at[1] * GRID + 0.5)
    slot = ((x * 0x1F3D5B79A1 + y) * 32 + edge.heading * 8 + edge.kind) * 0x2545F4914F6CDD1D >> 40 & mask
    while search.slots[slot] // MAX_STATES == search.searches:
        known = search.states[search.slots[slot] % MAX_STATES]
        same_way = (known.heading == edge.heading) & (known.kind == edge.kind)
        if same_way & (int(known.at[0] * GRID + 0.5) == x) & (int(known.at[1] * GRID + 0.5) == y):
            break
        slot = (slot + 1) & mask
    return slot


@inline
def _rank(query: Query, state: State) -> float:
    haste = 0.0 if state.kind == GOAL else query.pull * distance(state.at, query.approach)
    return state.cost + state.estimate * (1 + 1e-9) + haste  # among equals, the nearer first


@inline
def _trace(search: Search, index: int) -> bool:
    """Put the start, corners and end of the path to a state in `search.points`."""
    count = 0
    while index >= 0 and count < MAX_CORNERS:
        state = search.states[index]
        index = state.parent
        if index == 0 and search.states[0].kind == PORT:
            index = -1
        if index < 0 or state.kind == GOAL or state.heading != search.states[index].heading:
            copy_point(search.points[count], state.at)
            count += 1
    for k in range(count // 2):
        p, q = search.points[k], search.points[count - 1 - k]
        p[0], p[1], q[0], q[1] = q[0], q[1], p[0], p[1]
    search.point_count = count
    return index < 0


@kernel
def shortest_path(network: Network, search: Search) -> float:
    """The cost of the query's cheapest path, which is left in `search.points`; infinite if there is none."""
    states, heap, query = search.states, search.heap, search.query
    search.searches += 1
    network.legs[query.leg].cut_short = False
    if not first_state(network, search, states[0]):
        return np.inf
    mask = 4095  # a small table stays in the cache
    while mask < 16 * query.states and mask < 2 * MAX_STATES - 1:
        mask = 2 * mask + 1
    count, size, goal, left = 1, 1, -1, query.states
    heap[0].rank, heap[0].state = 0.0, 0
    while size and left:
        rank, index = heap[0].rank, heap[0].state
        size -= 1
        _drop_top(heap, size)
        state = states[index]
        if index and rank > _rank(query, state):
            continue
        if state.kind == GOAL:
            break
        left -= 1
        for k in range(expand(network, search, state)):
            edge = search.edges[k]
            cost, slot = state.cost + edge.cost, _slot(search, edge, mask)
            is_new = search.slots[slot] // MAX_STATES != search.searches
            after = count if is_new else search.slots[slot] % MAX_STATES
            if not (is_new or cost < states[after].cost * (1 - 1e-12)):
                continue
            if 2 * count > mask or size == len(heap) - 1:
                left = 0
                break
            if query.fine and meets_own_way(network, search, index, edge):
                continue
            search.slots[slot], count = search.searches * MAX_STATES + after, count + is_new
            reached = states[after]
            copy_point(reached.at, edge.at)
            reached.heading, reached.kind, reached.piece = edge.heading, edge.kind, edge.piece
            reached.cost, reached.estimate, reached.parent = cost, edge.estimate, index
            _push(heap, size, _rank(query, reached), after)
            size += 1
            if edge.kind == GOAL:
                query.bound, goal = cost, after
    network.legs[query.leg].cut_short = goal < 0 and left == 0
    return states[goal].cost if goal >= 0 and _trace(search, goal) else np.inf
