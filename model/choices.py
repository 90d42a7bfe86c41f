"""The names among which a user chooses."""

import os

PAPER_METHODS = ("nsga2-route", "mopso-route", "nsga2", "mopso")
METHODS = ("hybrid", *PAPER_METHODS, "exact")
REPAIRS = ("milp", "shift", "penalty")
ROUTERS = ("networkx", "compiled")


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
