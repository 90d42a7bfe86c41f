"""Routes the legs that wait in an edit, with either engine."""

from collections.abc import Callable

from hallplan.routing import edits, reference
from hallplan.routing.floor import Effort, costs_of, set_effort
from hallplan.routing.records import Floor
from hallplan.routing.transfer import queue_missing

Stop = Callable[[], bool] | None

ENGINES = ("networkx", "compiled")
_AT_ONCE = 64  # so many searches are made without asking whether to stop


def objective_of(floor: Floor) -> float:
    return float(floor["weights"] @ costs_of(floor) + floor["penalty"] * floor["missing"])


def rebuild(floor: Floor, engine: str, stop: Stop) -> bool:
    """Returns whether the edit stayed within its limit."""
    while not (stop and stop()) and edits.ask_next(floor):
        if engine == "networkx":
            edits.settle(floor, reference.shortest_path(floor))
        elif edits.rebuild(floor, _AT_ONCE):
            return True
    return bool(objective_of(floor) <= floor["edit"]["limit"])


def fill(floor: Floor, engine: str, effort: Effort, stop: Stop = None) -> None:
    """One pass over the legs that have no path."""
    set_effort(floor, effort)
    queue_missing(floor)
    rebuild(floor, engine, stop)
