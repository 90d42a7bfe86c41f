"""When a solve gives up, and how it ended."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple


@dataclass(frozen=True)
class Limit:
    """When to give up. `nodes` holds for each branch-and-bound search; without `seconds`, results repeat."""

    seconds: float | None = None
    nodes: int | None = None
    stop: Callable[[], bool] | None = None


class Clock:
    """A limit that has begun to run."""

    def __init__(self, limit: Limit) -> None:
        self.limit = limit
        self._end = math.inf if limit.seconds is None else time.monotonic() + limit.seconds

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def over(self) -> bool:
        return not self.left or bool(self.limit.stop and self.limit.stop())

    def part(self, share: float, nodes: int | None = None) -> "Clock":
        """A share of the time that is left, and at most this many nodes."""
        caps = [cap for cap in (nodes, self.limit.nodes) if cap is not None]
        return Clock(replace(self.limit, seconds=share * self.left, nodes=min(caps, default=None)))


class Outcome(NamedTuple):
    """`status` is "optimal", "feasible", "infeasible", "unbounded", "unknown" or "error".

    "unknown" means that the limit came first, "error" that the solver failed. No solution lies below `bound`.
    """

    status: str
    bound: float = -math.inf

    @property
    def solved(self) -> bool:
        """Whether the model's variables now hold a solution."""
        return self.status in ("optimal", "feasible")
