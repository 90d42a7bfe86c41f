"""The moves that start from a belt. routing/edits/ does their work."""

from hallplan.compiled.jit import inline
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor, close_joint, ruin, try_push


@inline
def push(floor: Floor, state: Annealing) -> bool:
    """It reroutes nothing, and so decides for itself."""
    try_push(floor.network, floor.edit.push, floor.random, state.allowance)
    return False


@inline
def straighten(floor: Floor, state: Annealing) -> bool:
    return close_joint(floor)


@inline
def reroute(floor: Floor, state: Annealing) -> bool:
    ruin(floor)
    return True
