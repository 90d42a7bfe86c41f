"""Shift a group into line with a belt nearby."""

from hallplan.compiled.jit import inline
from hallplan.heuristics.annealing.choosing import pick_group, snap
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor


@inline
def line_up(floor: Floor, state: Annealing) -> bool:
    picked = pick_group(floor, state)
    snap(floor, state)
    return picked
