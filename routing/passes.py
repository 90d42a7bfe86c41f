"""Routes the legs that wait in an edit, with either engine."""

from collections.abc import Callable

from hallplan.routing.edits import entries
from hallplan.routing.edits.state import Floor
from hallplan.routing.engines import networkx
from hallplan.routing.loading import Effort, set_effort
from hallplan.routing.network.state import objective

Stop = Callable[[], bool] | None

_AT_ONCE = 64  # so many searches are made without asking whether to stop


def rebuild(floor: Floor, engine: str, stop: Stop) -> bool:
    """Returns whether the edit stayed within its limit."""
    while not (stop and stop()) and entries.ask_next(floor.base):
        if engine == "networkx":
            entries.settle(floor.base, networkx.shortest_path(floor))
        elif entries.rebuild(floor.base, _AT_ONCE):
            return True
    return bool(objective(floor.network) <= floor.edit.limit)


def fill(floor: Floor, engine: str, effort: Effort, stop: Stop = None) -> None:
    """One pass over the legs that have no path."""
    set_effort(floor, effort)
    entries.begin_pass(floor.base)
    rebuild(floor, engine, stop)
