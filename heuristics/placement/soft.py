"""Annealing in continuous space, where machines may overlap at a price.

Each machine has its own price, steered so that its overlap follows a target. The target falls to nothing.
"""

from hallplan.compiled.jit import entry, inline, kernel
from hallplan.compiled.randomness import exponential
from hallplan.heuristics.annealing.group import disband
from hallplan.heuristics.placement.board import Board
from hallplan.heuristics.placement.costs import handling_rise, keep_if_best, overlap, put, total_handling
from hallplan.heuristics.placement.moves import propose

SWEEP = 10  # moves a machine between two changes of the prices
COLD = 0.01  # the temperature, in units, at which overlap ends
HARD = 0.85  # from this share of the schedule on, no overlap is allowed
_QUENCH = 0.02  # the share of COLD that is left at the very end
_PRICE = 0.002, 1e7  # of overlap by a machine's side, in units: at least, and at most
_HASTE = 7  # how much faster prices rise once no overlap is allowed


@kernel
def _exchange(board: Board, slot: int) -> None:
    """Swap a machine's pose with the one that the move holds for it."""
    member = board.group.members[slot]
    machine = board.hall.machines[member.machine]
    x, y, facing = machine.at[0], machine.at[1], machine.facing
    put(board, member.machine, member.at[0], member.at[1], member.facing)
    member.at[0], member.at[1], member.facing = x, y, facing


@inline
def _try(board: Board, allowance: float) -> None:
    """Make the move in hand, machine by machine, and take it back if it costs more than `allowance`."""
    rise, size = 0.0, board.group.size
    for slot in range(size):
        index = board.group.members[slot].machine
        rise += handling_rise(board, board.group.members[slot]) - overlap(board, index)[1]
        _exchange(board, slot)
        if slot < size - 1 or rise <= allowance:
            rise += overlap(board, index)[1]
    for slot in range(size):
        if rise > allowance:
            _exchange(board, slot)
    disband(board.group)


@inline
def _steer(board: Board, progress: float) -> None:
    target = board.softness * max(0.0, 1 - progress / HARD)
    total, scale = 0.0, board.unit / board.side
    for k in range(board.movable_count):
        index = board.order[k]
        metres, price = overlap(board, index)[0], board.prices[index]
        total += metres
        if metres > target * board.hall.machines[index].side:
            board.prices[index] = min(price * board.rate ** (1 if target else _HASTE), _PRICE[1] * scale)
        elif target:
            board.prices[index] = max(price / board.rate, _PRICE[0] * scale)
    if total <= board.best_overlap + 1e-9:
        keep_if_best(board, total, total_handling(board))


@entry
def anneal(board: Board, start: float, stop: float, moves: int) -> None:
    """Run the schedule from one share of it to another."""
    for index in range(board.count):
        machine = board.hall.machines[index]
        put(board, index, machine.at[0], machine.at[1], machine.facing)
    sweeps = max(1, moves // (SWEEP * board.count))
    for sweep in range(sweeps):
        progress = start + (stop - start) * (sweep + 1) / sweeps
        cooling = (COLD / board.hot) ** (progress / HARD)
        if progress > HARD:
            cooling *= _QUENCH ** ((progress - HARD) / (1 - HARD))
        for _ in range(SWEEP * board.count if board.movable_count else 0):
            propose(board)
            _try(board, exponential(board.random, board.unit * board.hot * cooling))
        _steer(board, progress)
