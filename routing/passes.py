"""Routes the legs that wait in an edit, with either engine."""

from hallplan.routing.edits import entries
from hallplan.routing.edits.state import Floor
from hallplan.routing.engines import networkx
from hallplan.routing.engines.networkx import Stop
from hallplan.routing.loading import Effort, set_effort
from hallplan.routing.network.state import objective
from hallplan.routing.own_weights import OwnWeights

Engine = str | OwnWeights  # own weights are searched by networkx

_STATES_AT_ONCE = 250_000  # so many may be expanded without asking whether to stop


def rebuild(floor: Floor, engine: Engine, stop: Stop) -> bool:
    """Returns whether the edit stayed within its limit."""
    own = engine if isinstance(engine, OwnWeights) else None
    while not (stop and stop()) and entries.ask_next(floor.base):
        if engine != "compiled":
            entries.settle(floor.base, networkx.shortest_path(floor, own, stop))
        elif entries.rebuild(floor.base, 1 + _STATES_AT_ONCE // floor.search.query.states):
            return True
    return bool(objective(floor.network) <= floor.edit.limit)


def fill(floor: Floor, engine: Engine, effort: Effort, stop: Stop = None) -> None:
    """One pass over the legs that have no path."""
    set_effort(floor, effort)
    entries.begin_pass(floor.base)
    rebuild(floor, engine, stop)


def begin_leg(floor: Floor, effort: Effort, index: int) -> None:
    """Begin an edit in which just one of the legs without a path waits."""
    set_effort(floor, effort)
    entries.begin_pass(floor.base)
    floor.edit.legs[0], floor.edit.ripped = index, 1
