"""Anneals which machine stands in which cell of a grid, and which way it faces.

Legs cost their way along the streets. A column is as deep as its deepest machine, and a row as high as its
highest, so machines of a size come to stand together.
"""

from typing import NamedTuple

import numpy as np

from hallplan.compiled.jit import entry, inline, kernel
from hallplan.compiled.randomness import Random, below, exponential, random_state, uniform

_TURN = 0.25  # the chance that a step only turns a machine about
_NEAR = 0.5  # the chance that it swaps within a row or a column, which leaves that one's size as it is


class Assignment(NamedTuple):
    """An occupant is a machine or a gap; after those come the doors, each in a cell of its own."""

    occupants: np.ndarray  # by row and column
    cells: np.ndarray  # by occupant
    turned: np.ndarray  # by occupant: 0 or 1
    turnable: np.ndarray
    sizes: np.ndarray  # by occupant: along the row, and across
    tolls: np.ndarray  # by occupant, row and turn: what its ports cost that face no street
    nodes: np.ndarray  # by cell: the node of the streets behind it, and ahead
    ways: np.ndarray  # from node to node, in metres
    legs: np.ndarray  # the source's occupant and side, and the target's
    prices: np.ndarray  # by leg, of a metre
    starts: np.ndarray  # occupant k's legs are own[starts[k] : starts[k + 1]]
    own: np.ndarray
    spans: np.ndarray  # by axis: the price of a metre of the grid's span, its limit, and the price beyond


@kernel
def _handling(grid: Assignment, occupant: int, spared: int) -> float:
    total = 0.0
    for k in range(grid.starts[occupant], grid.starts[occupant + 1]):
        leg = grid.own[k]
        source, target = grid.legs[leg, 0], grid.legs[leg, 2]
        if source != spared and target != spared:
            start = grid.nodes[grid.cells[source], grid.legs[leg, 1] ^ grid.turned[source]]
            stop = grid.nodes[grid.cells[target], grid.legs[leg, 3] ^ grid.turned[target]]
            total += grid.prices[leg] * grid.ways[start, stop]
    return total


@kernel
def _size(grid: Assignment, axis: int, index: int) -> tuple[float, float]:
    """Of a column (axis 0) or a row: the largest size in it, and a smooth measure that leads there."""
    largest, powers, count = 0.0, 0.0, grid.occupants.shape[axis]
    for k in range(count):
        size = grid.sizes[grid.occupants[index, k] if axis else grid.occupants[k, index], axis]
        largest, square = max(largest, size), size * size
        powers += square * square * square * square
    return largest, (largest + np.sqrt(np.sqrt(np.sqrt(powers / count)))) / 2


@inline
def _sizes(grid: Assignment, axis: int, first: int, second: int) -> tuple[float, float]:
    if first == second:
        return 0.0, 0.0
    a, b = _size(grid, axis, first), _size(grid, axis, second)
    return a[0] + b[0], a[1] + b[1]


@inline
def _toll(grid: Assignment, occupant: int) -> float:
    return grid.tolls[occupant, grid.cells[occupant] // grid.occupants.shape[1], grid.turned[occupant]]


@inline
def _excess(grid: Assignment, axis: int, span: float) -> float:
    return grid.spans[axis, 2] * max(0.0, span - grid.spans[axis, 1])


@inline
def _swap(grid: Assignment, a: int, b: int, turn_a: int, turn_b: int) -> None:
    columns = grid.occupants.shape[1]
    grid.cells[a], grid.cells[b] = grid.cells[b], grid.cells[a]
    grid.occupants[grid.cells[a] // columns, grid.cells[a] % columns] = a
    grid.occupants[grid.cells[b] // columns, grid.cells[b] % columns] = b
    grid.turned[a] ^= turn_a & grid.turnable[a]
    grid.turned[b] ^= turn_b & grid.turnable[b]


@entry
def anneal_cells(grid: Assignment, random: Random, temperature: float, steps: int) -> None:
    rows, columns = grid.occupants.shape
    along = across = 0.0
    for column in range(columns):
        along += _size(grid, 0, column)[0]
    for row in range(rows):
        across += _size(grid, 1, row)[0]
    for _ in range(steps):
        r, c, s, d = below(random, rows), below(random, columns), below(random, rows), below(random, columns)
        turn_a, turn_b, chance = below(random, 2), below(random, 2), uniform(random)
        if chance < _TURN:
            s, d, turn_a, turn_b = r, c, 1, 0
        elif chance < _TURN + _NEAR:
            s, d = (r, d) if below(random, 2) else (s, c)
        a, b = grid.occupants[r, c], grid.occupants[s, d]
        rise = grew_along = grew_across = 0.0
        for sign in (-1, 1):
            if sign > 0:
                _swap(grid, a, b, turn_a, turn_b)
            depths, heights = _sizes(grid, 0, c, d), _sizes(grid, 1, r, s)
            handling = _handling(grid, a, -1) + _handling(grid, b, a)
            tolls = _toll(grid, a) + _toll(grid, b)
            rise += sign * (handling + tolls + grid.spans[0, 0] * depths[1] + grid.spans[1, 0] * heights[1])
            grew_along, grew_across = grew_along + sign * depths[0], grew_across + sign * heights[0]
        rise += _excess(grid, 0, along + grew_along) - _excess(grid, 0, along)
        rise += _excess(grid, 1, across + grew_across) - _excess(grid, 1, across)
        if rise <= exponential(random, temperature):
            along, across = along + grew_along, across + grew_across
        else:
            _swap(grid, a, b, turn_a, turn_b)


def warm_up() -> None:
    whole, real = ([np.zeros((3,) * axes, kind) for axes in range(4)] for kind in (np.int64, np.float64))
    cells = whole[2], whole[1], whole[1], whole[1], real[2], real[3], whole[2], real[2]
    grid = Assignment(*cells, whole[2], real[1], whole[1], whole[1], real[2])
    anneal_cells(grid, random_state(0), 0.0, 0)
