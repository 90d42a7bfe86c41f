"""The names among which a user chooses."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hallplan.model import Instance, Layout

PAPER_METHODS = ("nsga2-route", "mopso-route", "nsga2", "mopso")
METHODS = ("hybrid", *PAPER_METHODS, "exact")
REPAIRS = ("milp", "shift", "penalty")
ROUTERS = ("networkx", "compiled")
STAGES = ("crossover", "polish", "networkx")  # those that a run can do without

OwnRepair = Callable[["Instance", "Layout"], "Layout"]


def repair_name(repair: "str | OwnRepair") -> str:
    return repair if isinstance(repair, str) else getattr(repair, "__name__", type(repair).__name__)


def require_repair(repair: object) -> None:
    from hallplan.model.ranges import require_choice

    if not callable(repair):
        require_choice("repair", repair, REPAIRS)


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
