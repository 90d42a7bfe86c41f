"""Annealing of an order, for halls with little or no floor to spare.

The machines are dropped one by one, each to the lowest and then leftmost place on the skyline. Nothing
overlaps; what sticks out of the far wall is priced.
"""

import math

from hallplan.compiled.geometry import EPS, Edges
from hallplan.compiled.hall import Machine, body_of, rows_missed
from hallplan.compiled.jit import entry, inline, kernel
from hallplan.compiled.randomness import below, exponential, uniform
from hallplan.heuristics.placement.board import Board
from hallplan.heuristics.placement.costs import (
    TOUCH,
    box_of,
    depth,
    keep_if_best,
    put,
    total_handling,
    within,
)
from hallplan.heuristics.placement.moves import any_facing

FAR = 1e30
COLD = 0.02  # the last temperature, as a share of the first
_TURN = 0.4  # the chance that a move draws a new facing
_PRICE = 0.1, 30  # of sticking out by a machine's side: at least so many units, at most so many temperatures


@inline
def _height(board: Board, segment: int, left: float, right: float) -> float:
    """The skyline's highest point between two x. The search starts from a segment near `left`."""
    while board.skyline[segment, 0] > left + TOUCH:
        segment -= 1
    height = -FAR
    while board.skyline[segment, 0] < right - TOUCH:
        if board.skyline[segment + 1, 0] > left + TOUCH:
            height = max(height, board.skyline[segment, 1])
        segment += 1
    return height


@kernel
def _way_out(board: Board, machine: Machine) -> tuple[float, float]:
    """How far right, or else up, a machine must go to clear one thing that the skyline does not show."""
    zone, x, y = machine.shapes[machine.facing].zone, machine.at[0], machine.at[1]
    own: Edges = x + zone.lo[0], y + zone.lo[1], x + zone.hi[0], y + zone.hi[1]
    for k in range(board.movable_count, board.box_count):
        own = body_of(machine, 0.0) if k == board.first_aisle else own
        other = box_of(board, board.order[k] if k < board.count else k)
        if depth(board, own, other):
            return other[2] - own[0], other[3] - own[1]
    for k in range(machine.separations[0], machine.separations[1]):
        partner = board.hall.machines[board.hall.separations[k].other]
        own, other = body_of(machine, board.hall.separations[k].distance), body_of(partner, 0.0)
        if (board.packed[board.hall.separations[k].other] or partner.fixed) and depth(board, own, other):
            return other[2] - own[0], other[3] - own[1]
    return 0.0, 0.0


@inline
def _drop(board: Board, index: int) -> None:
    machine = board.hall.machines[index]
    shape, best_x, best_y = machine.shapes[machine.facing], 0.0, FAR
    hindered = board.movable_count < board.box_count or machine.separations[0] < machine.separations[1]
    for segment in range(board.segments):
        wanted = max(board.skyline[segment, 0] - shape.zone.lo[0], shape.centres.lo[0])
        while board.skyline[segment, 1] - shape.zone.lo[1] < best_y - TOUCH:
            x = machine.at[0] = within(machine, machine.facing, 0, wanted)
            height = _height(board, segment, x + shape.zone.lo[0], x + shape.zone.hi[0])
            machine.at[1], aside = max(height - shape.zone.lo[1], shape.centres.lo[1]), 0.0
            while hindered and machine.at[1] < best_y:
                right, up = _way_out(board, machine)
                if not up:
                    break
                machine.at[1], aside = machine.at[1] + up, aside or right
            if machine.at[1] < best_y - TOUCH:
                best_x, best_y = x, machine.at[1]
            wanted = x + aside
            if (
                not aside
                or x >= shape.centres.hi[0]
                or wanted + shape.zone.lo[0] > board.skyline[segment + 1, 0]
            ):
                break
    put(board, index, best_x, best_y, machine.facing)


@inline
def _raise(board: Board, box: Edges) -> None:
    """Put a box on the skyline."""
    line, first = board.skyline, 0
    while line[first, 0] < box[0] - TOUCH:
        first += 1
    stop = first
    while line[stop, 0] < box[2] + TOUCH:
        stop += 1
    beyond, last = line[stop - 1, 1], board.segments
    opens, closes = int(abs(line[first - 1, 1] - box[3]) > TOUCH), int(abs(beyond - box[3]) > TOUCH)
    shift = first + opens + closes - stop
    for k in range(last + 1 - stop if shift else 0):
        j = last - k if shift > 0 else stop + k
        line[j + shift, 0], line[j + shift, 1] = line[j, 0], line[j, 1]
    if opens:
        line[first, 0], line[first, 1] = box[0], box[3]
    if closes:
        line[first + opens, 0], line[first + opens, 1] = box[2], beyond
    board.segments += shift


@kernel
def _pack(board: Board) -> float:
    """Place all movable machines in their order. Returns the metres by which they stick out."""
    board.segments, excess = 1, 0.0
    board.skyline[0, 0], board.skyline[0, 1], board.skyline[1, 0] = -FAR, -FAR, FAR
    for k in range(board.movable_count):
        machine = board.hall.machines[board.order[k]]
        _drop(board, board.order[k])
        _raise(board, box_of(board, board.order[k]))
        board.packed[board.order[k]] = 1
        excess += max(0.0, machine.at[1] - machine.shapes[machine.facing].centres.hi[1])
    for index in range(board.count):
        board.packed[index] = 0
        excess += rows_missed(board.hall, board.hall.machines[index])
    return excess


@kernel
def _reorder(board: Board, a: int, b: int, swap: int) -> None:
    """Swap two places of the order, or move a machine from one to the other. (b, a) undoes (a, b)."""
    while a != b:
        to = b if swap else a + 1 if a < b else a - 1
        board.order[a], board.order[to], a = board.order[to], board.order[a], to


@entry
def anneal(board: Board, start: float, stop: float, moves: int) -> None:
    """Run the schedule from one share of it to another."""
    for k in range(board.movable_count, board.count):
        machine = board.hall.machines[board.order[k]]
        put(board, board.order[k], machine.at[0], machine.at[1], machine.facing)
    excess, cost = _pack(board), total_handling(board)
    keep_if_best(board, excess, cost)
    for move in range(moves if board.movable_count else 0):
        temperature = board.unit * board.hot * COLD ** (start + (stop - start) * move / moves)
        a, b = below(board.random, board.movable_count), below(board.random, board.movable_count)
        machine, swap = board.hall.machines[board.order[a]], below(board.random, 2)
        facing, price = machine.facing, board.prices[0]
        if uniform(board.random) < _TURN:
            machine.facing = any_facing(board, board.order[a])
            b = a if machine.facing != facing and below(board.random, 2) else b
        _reorder(board, a, b, swap)
        allowance = cost + price * excess + exponential(board.random, temperature)
        new_excess = _pack(board)
        new_cost = total_handling(board) if price * new_excess <= allowance else math.inf
        if new_cost + price * new_excess <= allowance:
            excess, cost = new_excess, new_cost
            keep_if_best(board, excess, cost)
        else:
            machine.facing = facing
            _reorder(board, b, a, swap)
        # Where nothing fits yet, the price climbs until the search is about packing alone.
        price = price * board.rate if excess > EPS else price / board.rate
        board.prices[0] = max(
            _PRICE[0] * board.unit / board.side, min(price, _PRICE[1] * temperature / board.side)
        )
