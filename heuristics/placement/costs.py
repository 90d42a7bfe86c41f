"""What a machine's pose costs: the handling of its flows, and its overlap with whatever it must avoid."""

import numpy as np

from hallplan.compiled.geometry import EPS, Edges, lowest_bit
from hallplan.compiled.hall import Machine, body_of, rows_missed
from hallplan.compiled.jit import inline, kernel
from hallplan.heuristics.annealing.group import Member
from hallplan.heuristics.placement.board import Board

TOUCH = 1e-9  # boxes that overlap by less only touch
STIFFNESS = 60.0  # of the square in a depth; more spreads overlap more evenly, and lets less slip through
_ROW = 10  # what a metre off a user's constraint counts: it has no square, and the machines share it


@inline
def within(machine: Machine, facing: int, axis: int, value: float) -> float:
    """The nearest coordinate of the centre that hall, region and `fixed` allow."""
    centres = machine.shapes[facing].centres
    return max(centres.lo[axis], min(centres.hi[axis], value))


@inline
def put(board: Board, index: int, x: float, y: float, facing: int) -> None:
    machine = board.hall.machines[index]
    machine.at[0], machine.at[1], machine.facing = x, y, facing
    zone = machine.shapes[facing].zone
    board.edges[0, index], board.edges[1, index] = x + zone.lo[0], y + zone.lo[1]
    board.edges[2, index], board.edges[3, index] = x + zone.hi[0], y + zone.hi[1]
    for end in range(machine.ends[0], machine.ends[1]):
        offsets = board.ends[end].offsets
        board.points[end, 0], board.points[end, 1] = x + offsets[facing, 0], y + offsets[facing, 1]


@inline
def box_of(board: Board, index: int) -> Edges:
    return board.edges[0, index], board.edges[1, index], board.edges[2, index], board.edges[3, index]


@inline
def depth(board: Board, a: Edges, b: Edges) -> float:
    """How much two boxes overlap: the move that parts them, plus its square, which spreads overlap evenly."""
    x, y = min(a[2] - b[0], b[2] - a[0]), min(a[3] - b[1], b[3] - a[1])
    metres = x * y / (x + y) if min(x, y) > TOUCH else 0.0  # less where only corners meet
    return metres * (1 + STIFFNESS * metres / board.side)


@inline
def hits(board: Board, box: Edges, first: int, stop: int) -> int:
    """A bit for each of up to 64 boxes that `box` overlaps. Free of branches, so that it is vectorised."""
    edges, bits = board.edges, 0
    left, low, right, high = box[0] + TOUCH, box[1] + TOUCH, box[2] - TOUCH, box[3] - TOUCH
    for k in range(min(stop - first, 64)):
        j = np.uint64(first + k)  # tells the compiler that the index is not negative
        across = (edges[0, j] < right) & (edges[2, j] > left)
        bits |= int(across & (edges[1, j] < high) & (edges[3, j] > low)) << k
    return bits


@kernel
def overlap(board: Board, index: int) -> tuple[float, float]:
    """By how much a machine breaks the rules, and what that costs."""
    machine, zone, metres, priced = board.hall.machines[index], box_of(board, index), 0.0, 0.0
    for first in range(0, board.first_aisle, 64):
        bits = hits(board, zone, first, board.first_aisle)
        while bits:
            other = first + lowest_bit(bits)
            bits &= bits - 1
            if other != index:
                part = depth(board, zone, box_of(board, other))
                metres, priced = metres + part, priced + part * board.prices[other]
    for other in range(board.first_aisle, board.box_count):
        metres += depth(board, body_of(machine, 0.0), box_of(board, other))
    metres += _ROW * rows_missed(board.hall, machine)
    for k in range(machine.separations[0], machine.separations[1]):
        rule = board.hall.separations[k]
        part = depth(board, body_of(machine, rule.distance), body_of(board.hall.machines[rule.other], 0.0))
        metres, priced = metres + part, priced + part * board.prices[rule.other]
    return metres, priced + metres * board.prices[index]


@inline
def handling_rise(board: Board, member: Member) -> float:
    """What it adds to the handling cost if a machine takes the pose that a move holds for it."""
    machine, points, total = board.hall.machines[member.machine], board.points, 0.0
    for index in range(machine.ends[0], machine.ends[1]):
        end, x, y = board.ends[index], points[index, 0], points[index, 1]
        to_x, to_y = (
            member.at[0] + end.offsets[member.facing, 0],
            member.at[1] + end.offsets[member.facing, 1],
        )
        for k in range(np.uint64(end.links[0]), np.uint64(end.links[1])):
            link = board.links[k]
            u, v = points[link.other, 0], points[link.other, 1]
            total += link.amount * ((abs(to_x - u) - abs(x - u)) + (abs(to_y - v) - abs(y - v)))
    return total


@kernel
def total_handling(board: Board) -> float:
    points, total = board.points, board.constant
    for k in range(board.link_count):
        link = board.forward[k]
        dx, dy = points[link.own, 0] - points[link.other, 0], points[link.own, 1] - points[link.other, 1]
        total += link.amount * (abs(dx) + abs(dy))
    return total


@kernel
def keep_if_best(board: Board, metres: float, cost: float) -> None:
    """Less overlap is better, and then less cost."""
    metres = metres if metres > EPS else 0.0
    if metres < board.best_overlap or (metres == board.best_overlap and cost < board.best_cost):
        board.best_overlap, board.best_cost = metres, cost
        for index in range(board.count):
            pose, machine = board.best[index], board.hall.machines[index]
            pose.at[0], pose.at[1], pose.facing = machine.at[0], machine.at[1], machine.facing
