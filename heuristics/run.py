"""One run of any method: its settings, its budget, and the archive of what it has found."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from hallplan.model import Instance, Layout, Verdict, check
from hallplan.model.checker import priced
from hallplan.model.front import Costs, best_balance, covers, least_costs


@dataclass(frozen=True)
class Settings:
    """How to search. Without a time limit, `iterations` ends the run and the clock decides nothing."""

    time_limit: float | None = None
    iterations: int | None = None
    evaluations: int | None = None
    seed: int = 0
    workers: int = 1
    repair: str = "milp"
    router: str = "compiled"
    polish: bool = True
    start: Layout | None = None


@dataclass(frozen=True)
class Progress:
    """The state of a run. The costs are the front's least of each, and None until a layout is valid."""

    seconds: float
    fraction: float
    evaluations: int
    handling_cost: float | None
    conveyor_cost: float | None
    front: tuple[Layout, ...] = field(repr=False)

    @property
    def best(self) -> Layout | None:
        return best_balance(self.front) if self.front else None


class Run:
    """A method is a function of a Run: it offers layouts until the run is `over`. Threads may share it."""

    def __init__(
        self, instance: Instance, settings: Settings, progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.instance, self.settings = instance, settings
        self.front: tuple[Layout, ...] = ()  # checked, priced, by rising handling cost
        self.miss: tuple[Layout, Verdict] | None = None  # the invalid layout that came nearest
        self.history: list[tuple[float, int, float, float]] = []  # seconds, evaluations, costs of each gain
        self.iterations = 0
        self.evaluations = 0
        self.lower_bound = 0.0  # proven, on the handling cost of any valid layout
        self.impossible = False  # proven to have no valid layout
        self.notes: list[str] = []  # for the user, such as what blocks a leg
        self.details: dict[str, float | str | bool | None] = {}  # figures that only one method has
        self.stop = threading.Event()
        self._progress = progress
        self._lock = threading.RLock()
        self._started = time.monotonic()
        self._reported = -math.inf

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit."""
        limit = self.settings.time_limit
        return math.inf if limit is None else max(0.0, limit - self.seconds)

    @property
    def fraction(self) -> float:
        """The share of the budget that is spent."""
        s = self.settings
        budgets = (
            (self.seconds, s.time_limit),
            (self.iterations, s.iterations),
            (self.evaluations, s.evaluations),
        )
        shares = [spent / limit if limit else 1.0 for spent, limit in budgets if limit is not None]
        return min(1.0, max(shares, default=0.0))

    @property
    def over(self) -> bool:
        self.report()
        return self.stop.is_set() or self.fraction >= 1

    def wants(self, costs: Costs) -> bool:
        """Whether a valid layout with these costs would join the front."""
        return not any(covers(layout.costs, costs) for layout in self.front)

    def offer(self, layout: Layout) -> Layout | None:
        """Check a layout and keep it if nothing dominates it. Returns it priced, or None if it is invalid."""
        unpriced = {"instance": self.instance.name, "handling_cost": None, "conveyor_cost": None}
        layout = layout.model_copy(update=unpriced)
        verdict = check(self.instance, layout)
        with self._lock:
            if not verdict.valid:
                if self.miss is None or _badness(verdict) < _badness(self.miss[1]):
                    self.miss = layout, verdict
                return None
            layout = priced(layout, verdict)
            if self.wants(layout.costs):
                kept = [other for other in self.front if not covers(layout.costs, other.costs)]
                self.front = tuple(sorted([*kept, layout], key=lambda member: member.costs))
                self.history.append((self.seconds, self.evaluations, *layout.costs))
                self.report(now=not kept)
        return layout

    def report(self, now: bool = False) -> None:
        """Call the progress callback, a few times a second at most unless `now`."""
        with self._lock:
            if self._progress and (now or self.seconds - self._reported > 0.2):
                self._reported = self.seconds
                handling, conveyor = least_costs(self.front) if self.front else (None, None)
                self._progress(
                    Progress(self.seconds, self.fraction, self.evaluations, handling, conveyor, self.front)
                )


def _badness(verdict: Verdict) -> tuple[int, int, float]:
    of_machines = sum(violation.rule != "connected" for violation in verdict.violations)
    return of_machines, len(verdict.violations), sum(violation.size for violation in verdict.violations)
