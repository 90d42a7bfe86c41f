"""The moves, and how often each is drawn. To add one, write its file in moves/ and give it a row.

A move is a kernel of the floor and the annealer's state. It puts machines with new poses in the state's
group, or else rips up belts in the floor's edit, and returns whether it has left anything to judge.
"""

from collections.abc import Callable
from typing import NamedTuple

from hallplan.compiled.jit import kernel, switch
from hallplan.heuristics.annealing.group import disband, draw, set_chances
from hallplan.heuristics.annealing.moves import (
    align,
    attach,
    belts,
    dock,
    jump,
    line_up,
    mirror,
    nudge,
    pivot,
    return_home,
    swap,
    turn,
)
from hallplan.heuristics.annealing.rigid import keep_inside
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor


class Move(NamedTuple):
    """Its weight in a sketch, with real routing, and while legs are missing."""

    propose: Callable[[Floor, Annealing], bool]
    sketch: float
    routed: float
    blocked: float


MACHINE_MOVES = (
    Move(dock.dock, 27, 15, 14),
    Move(align.align, 11, 6.5, 6),
    Move(pivot.pivot, 7, 4, 3.5),
    Move(attach.attach, 0, 11, 10),
    Move(swap.swap, 15, 12, 11),
    Move(nudge.nudge, 32, 11, 10),
    Move(turn.turn, 10, 6.5, 5),
    Move(jump.jump, 2, 1, 1),
    Move(mirror.mirror, 2, 1, 1),
    Move(line_up.line_up, 0, 13.5, 12),
)
BELT_MOVES = (
    Move(belts.push, 0, 7, 7),
    Move(belts.straighten, 0, 8.5, 10),
    Move(belts.reroute, 0, 2.5, 10),
)
TODAY_MOVES = (Move(return_home.return_home, 0, 3, 3),)
_move_at = switch([row.propose for row in MACHINE_MOVES + BELT_MOVES + TODAY_MOVES])


def set_mix(state: Annealing, movable: float, today: bool) -> None:
    """`movable` is the share of the machines that are not fixed; `today`, whether moves are counted."""
    columns = ("sketch", "sketch") if state.sketching else ("routed", "blocked")
    for chances, column in zip((state.chances, state.blocked_chances), columns, strict=True):
        weights = [getattr(row, column) * (1 if state.sketching else movable) for row in MACHINE_MOVES]
        weights += [getattr(row, column) for row in BELT_MOVES]
        set_chances(chances, weights + [getattr(row, column) * movable * today for row in TODAY_MOVES])


@kernel
def propose(floor: Floor, state: Annealing) -> bool:
    disband(state.group)
    state.urgent = False
    position = draw(floor.random, state.blocked_chances if floor.network.missing else state.chances)
    return _move_at(position, floor, state) and keep_inside(floor.network.hall, state, floor.random)
