"""Moves in continuous space. Each fills the board's group with new poses, and changes nothing else."""

import math

from hallplan.compiled.geometry import Edges, lowest_bit
from hallplan.compiled.jit import inline, kernel, switch
from hallplan.compiled.randomness import below, uniform
from hallplan.heuristics.annealing.group import MAX_GROUP, draw, keep_rows, set_chances
from hallplan.heuristics.placement.board import Board
from hallplan.heuristics.placement.costs import box_of, hits, within

_LINE_UP, _TOUCH = 0.2, 0.45  # the shares of slides up to which they line ports up, and touch a neighbour
_TOUCH_RANGE, _NEAR = 0.3, 1.5  # machine sides within which a neighbour is touched, and swapped with
_FAR_PARTNER = 0.2  # the chance that the second machine of a move is any at all
_SAME_WAY = 0.8  # the chance that a machine lies as the one did that it replaces, which fits better
_AT_PARTNER = 0.9  # the chance that a jump ends at a partner, and not anywhere
_LEAST_STEP = 0.02  # machine sides


@kernel
def _join(board: Board, index: int, x: float, y: float, facing: int) -> None:
    machine = board.hall.machines[index]
    if not (machine.fixed or board.group.holds[index] or board.group.size == MAX_GROUP):
        facing = facing if machine.shapes[facing].allowed else machine.facing
        member = board.group.members[board.group.size]
        member.machine, member.facing = index, facing
        member.at[0], member.at[1] = within(machine, facing, 0, x), within(machine, facing, 1, y)
        board.group.size = board.group.holds[index] = board.group.size + 1


@kernel
def _shift(board: Board, index: int, axis: int, metres: float) -> None:
    machine = board.hall.machines[index]
    _join(board, index, machine.at[0] + metres * (1 - axis), machine.at[1] + metres * axis, machine.facing)


@kernel
def any_facing(board: Board, index: int) -> int:
    machine, facing = board.hall.machines[index], below(board.random, 4)
    while not machine.shapes[facing].allowed:
        facing = (facing + 1) & 3
    return facing


@inline
def _step(board: Board) -> float:
    """From a hundredth of a machine to a whole one, either way."""
    share = 2 * uniform(board.random) - 1
    return board.side * share * (_LEAST_STEP + share * share * share * share)


@kernel
def _neighbour(board: Board, box: Edges, index: int) -> int:
    """Any box that overlaps `box`, other than `index`; that itself if there is none."""
    chosen, seen = index, 0
    for first in range(0, board.box_count, 64):
        bits = hits(board, box, first, board.box_count)
        while bits:
            other = first + lowest_bit(bits)
            bits &= bits - 1
            if other != index:
                seen += 1
                chosen = other if below(board.random, seen) == 0 else chosen
    return chosen


@inline
def _near(board: Board, index: int, reach: float) -> int:
    box = box_of(board, index)
    return _neighbour(board, (box[0] - reach, box[1] - reach, box[2] + reach, box[3] + reach), index)


@kernel
def _any_link(board: Board, index: int) -> int:
    """The heavier of two of a machine's links; -1 without any."""
    first, stop = board.hall.machines[index].legs[0], board.hall.machines[index].legs[1]
    if first == stop:
        return -1
    a, b = first + below(board.random, stop - first), first + below(board.random, stop - first)
    return a if board.links[a].amount > board.links[b].amount else b


@kernel
def _distance(board: Board, index: int, axis: int) -> float:
    """How far to slide: at random, until two ports line up, or until a neighbour is touched."""
    chance = uniform(board.random)
    k = _any_link(board, index) if chance < _LINE_UP else -1
    if k >= 0:
        return board.points[board.links[k].other, axis] - board.points[board.links[k].own, axis]
    other = _near(board, index, _TOUCH_RANGE * board.side) if chance < _TOUCH else index
    if other != index:
        ahead = board.edges[axis, other] - board.edges[2 + axis, index]
        behind = board.edges[2 + axis, other] - board.edges[axis, index]
        return ahead if abs(ahead) < abs(behind) else behind
    return _step(board)


@kernel
def _flush(board: Board, index: int, facing: int, other: int, axis: int) -> float:
    """A coordinate that puts a machine in another's place: flush with either side of it, or centred."""
    zone, share = board.hall.machines[index].shapes[facing].zone, below(board.random, 3) / 2
    low, high = board.edges[axis, other] - zone.lo[axis], board.edges[2 + axis, other] - zone.hi[axis]
    return low + share * (high - low)


@kernel
def _replace(board: Board, index: int, other: int) -> None:
    """Put a machine in the place of another, mostly lying the same way. In its own place it turns."""
    facing = any_facing(board, index)
    if index != other and uniform(board.random) < _SAME_WAY:
        zone, box = board.hall.machines[index].shapes[facing].zone, box_of(board, other)
        if (zone.hi[0] - zone.lo[0] - zone.hi[1] + zone.lo[1]) * (box[2] - box[0] - box[3] + box[1]) < 0:
            facing ^= board.hall.machines[index].shapes[facing ^ 1].allowed
    _join(
        board, index, _flush(board, index, facing, other, 0), _flush(board, index, facing, other, 1), facing
    )


@kernel
def _other(board: Board, index: int) -> int:
    """A second machine, mostly a near one."""
    other = _near(board, index, _NEAR * board.side * uniform(board.random))
    if other >= board.count or other == index or uniform(board.random) < _FAR_PARTNER:
        return board.order[below(board.random, board.movable_count)]
    return other


@inline
def _slide(board: Board, index: int) -> None:
    axis = below(board.random, 2)
    _shift(board, index, axis, _distance(board, index, axis))


@inline
def _turn(board: Board, index: int) -> None:
    _replace(board, index, index)


@inline
def _swap(board: Board, index: int) -> None:
    other = _other(board, index)
    _replace(board, index, other)
    _replace(board, other, index)


@inline
def _trade(board: Board, index: int) -> None:
    """Two neighbours change places within the floor that they take up together."""
    other = _other(board, index)
    a, b = box_of(board, index), box_of(board, other)
    axis = int(abs(a[1] + a[3] - b[1] - b[3]) > abs(a[0] + a[2] - b[0] - b[2]))
    middle = min(a[axis], b[axis]) + max(a[2 + axis], b[2 + axis])
    _shift(board, index, axis, middle - a[axis] - a[2 + axis])
    _shift(board, other, axis, middle - b[axis] - b[2 + axis])


@inline
def _dock(board: Board, index: int) -> None:
    """Jump to a side of a partner, with the ports in line; or else to anywhere."""
    k, facing = _any_link(board, index), any_facing(board, index)
    shape = board.hall.machines[index].shapes[facing]
    x = shape.centres.lo[0] + uniform(board.random) * (shape.centres.hi[0] - shape.centres.lo[0])
    y = shape.centres.lo[1] + uniform(board.random) * (shape.centres.hi[1] - shape.centres.lo[1])
    if k >= 0 and uniform(board.random) < _AT_PARTNER:
        link = board.links[k]
        other, offsets = board.ends[link.other].machine, board.ends[link.own].offsets
        x, y = (
            board.points[link.other, 0] - offsets[facing, 0],
            board.points[link.other, 1] - offsets[facing, 1],
        )
        if other < board.count:
            side = below(board.random, 4)
            edge = board.edges[side, other] - (shape.zone.hi[side] if side < 2 else shape.zone.lo[side - 2])
            x, y = (x, edge) if side & 1 else (edge, y)
    _join(board, index, x, y, facing)


@inline
def _push(board: Board, index: int) -> None:
    """Slide a machine, with all that it runs into and some of their partners."""
    axis = below(board.random, 2)
    _shift(board, index, axis, _distance(board, index, axis))
    drag, done = uniform(board.random), 0
    while done < board.group.size:
        member = board.group.members[done]
        machine, box = board.hall.machines[member.machine], box_of(board, member.machine)
        metres = member.at[axis] - machine.at[axis]
        dx, dy, done = metres * (1 - axis), metres * axis, done + 1
        for first in range(0, board.count, 64):
            bits = hits(board, (box[0] + dx, box[1] + dy, box[2] + dx, box[3] + dy), first, board.count)
            while bits:
                other = first + lowest_bit(bits)
                bits &= bits - 1
                if (board.hall.machines[other].at[axis] - machine.at[axis]) * metres > 0:
                    ahead, behind = board.edges[axis, other], board.edges[2 + axis, other]
                    gap = max(0.0, ahead - box[2 + axis], box[axis] - behind)
                    _shift(board, other, axis, metres - math.copysign(gap, metres))
        for _ in range(2):
            k = _any_link(board, member.machine) if uniform(board.random) < drag else -1
            if k >= 0:
                other = board.ends[board.links[k].other].machine
                if other < board.count:
                    _shift(board, other, axis, metres)


@inline
def _mirror(board: Board, index: int) -> None:
    """Mirror, in x, in y or in both, all machines in the box that two of them span."""
    a, b, flips = box_of(board, index), box_of(board, _other(board, index)), 1 + below(board.random, 3)
    left, low, right, high = min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])
    for k in range(board.count):
        machine = board.hall.machines[k]
        x, y, facing = machine.at[0], machine.at[1], machine.facing
        if left < x < right and low < y < high:
            x, y = left + right - x if flips & 1 else x, low + high - y if flips & 2 else y
            _join(board, k, x, y, facing ^ 2 if flips & (1 if facing & 1 else 2) else facing)


# How often each is drawn. With few legs, pushes take draws from slides: chains move best as a whole.
_MOVES = {_slide: 55, _swap: 23, _dock: 8, _turn: 7, _trade: 5.5, _mirror: 1.5, _push: 0}
_PUSHES = 12, 15  # at most so many, and so many times the machines for each link
_move_at = switch(list(_MOVES))


def set_mix(board: Board) -> None:
    pushes = min(_PUSHES[0], _PUSHES[1] * board.count / (board.link_count + 1))
    set_chances(board.chances, list((_MOVES | {_push: pushes, _slide: _MOVES[_slide] - pushes}).values()))


@inline
def propose(board: Board) -> None:
    index = board.order[below(board.random, board.movable_count)]
    _move_at(draw(board.random, board.chances), board, index)
    if board.hall.rows[0].terms[1]:
        keep_rows(board.hall, board.group, board.random)
