"""The words and defaults that the calls and the commands share."""

import os

from hallplan.heuristics import paper

PAPER_METHODS, REPAIRS = paper.METHODS, paper.REPAIRS
METHODS = ("hybrid", *PAPER_METHODS, "exact")
ROUTERS = ("networkx", "compiled")
MOST_WORKERS = 256


def default_time_limit(machines: int) -> float:
    """Seconds: 10 up to 6 machines, 30 at 20, 60 from 50 to 60, and then one a machine."""
    if machines <= 20:
        return round(10 + max(0, machines - 6) * 20 / 14)
    return max(machines, min(machines + 10, 60))


def default_workers() -> int:
    """The cores that this process may use, up to 8."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)
