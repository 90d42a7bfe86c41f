"""One run of any method: its settings, its budget, and the archive of what it has found."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from hallplan.heuristics.stages import Stages
from hallplan.model import Instance, Layout, Verdict, check
from hallplan.model.change import Caps, change_between, moves_between, still_needed, within_reach
from hallplan.model.checker import priced
from hallplan.model.choices import OwnRepair
from hallplan.model.front import Costs, covers, least_costs, objectives, recommended, thinned


@dataclass(frozen=True)
class Settings:
    """How to search. Without a time limit, `iterations` ends the run and the clock decides nothing."""

    time_limit: float | None = None
    iterations: int | None = None
    evaluations: int | None = None
    seed: int = 0
    workers: int = 1
    repair: str | OwnRepair = "milp"
    router: str = "compiled"
    polish: bool = True
    start: Layout | None = None  # for `refine` today's layout, which may lack machines and hold others
    max_move: float | None = None
    max_moved: int | None = None
    price_changes: bool = False
    handling_price: float | None = None  # the money that one unit of handling cost takes in a year
    leave_out: tuple[str, ...] = ()  # of STAGES, to measure what they bring
    until_settled: bool = False  # whether it may end before its budget, once the front stops improving

    @property
    def caps(self) -> Caps:
        return Caps(self.max_move, self.max_moved)

    @property
    def counts_moves(self) -> bool:
        return self.price_changes or self.max_moved is not None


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
        return recommended(self.front) if self.front else None


class Run:
    """A method is a function of a Run: it offers layouts until the run is `over`. Threads may share it."""

    def __init__(
        self, instance: Instance, settings: Settings, progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.given, self.settings, today = instance, settings, settings.start
        capped = today and settings.max_move is not None and within_reach(instance, today, settings.max_move)
        self.instance = capped or instance  # what programs and searches work on
        self.start = today and still_needed(instance, today)  # where a search begins
        self.front: tuple[Layout, ...] = ()  # checked, priced, by rising handling cost
        self.miss: tuple[Layout, Verdict] | None = None  # the invalid layout that came nearest
        self.history: list[tuple[float, int, float, float]] = []  # seconds, evaluations, costs of each gain
        self.iterations = 0
        self.evaluations = 0
        self.lower_bound = 0.0  # proven, on the handling cost of any valid layout
        self.conveyor_bound = 0.0  # likewise, on its conveyor cost
        self.reserve = 0.0  # seconds of the time limit that the search leaves for what follows it
        self.stages = Stages()
        self.impossible = False  # proven to have no valid layout
        self.capped_out = False  # and the proof rests on the caps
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
        return self.out_of_time or self.fraction >= 1 or self.proven

    @property
    def out_of_time(self) -> bool:
        """Unlike `over`, it counts no work, which other threads may be adding to."""
        return self.stop.is_set() or self.seconds_left <= self.reserve

    def meets_bounds(self, costs: Costs) -> bool:
        """Whether no valid layout can be better in either objective."""
        return covers(costs, (self.lower_bound, 0.0 if self.settings.price_changes else self.conveyor_bound))

    @property
    def proven(self) -> bool:
        return bool(self.front) and self.meets_bounds(objectives(self.front[0]))

    def settle(self) -> None:
        """Note that the search ends early."""
        self.notes.append("The search ended early, since it had stopped improving; --time makes it go on.")

    def uses(self, stage: str) -> bool:
        """Of "polish" and "networkx". `polish=False` leaves out both."""
        return self.settings.polish and stage not in self.settings.leave_out

    def objectives(self, layout: Layout) -> Costs:
        """Of a priced layout: handling cost and change cost where changes are priced, or else both costs."""
        if not (self.settings.price_changes and self.settings.start):
            return layout.costs
        if layout.change_cost is not None:
            return layout.costs[0], layout.change_cost
        return layout.costs[0], round(change_between(self.given, self.settings.start, layout).cost, 6)

    def wants(self, costs: Costs) -> bool:
        """Whether a valid layout with these objectives would join the front."""
        return not any(covers(objectives(layout), costs) for layout in self.front)

    def offer(self, layout: Layout) -> Layout | None:
        """Check a layout, and keep it if nothing dominates it; of two equals, the one with fewer moves.

        Returns it priced, or None if it is invalid or breaks a cap.
        """
        layout = layout.unpriced().model_copy(update={"instance": self.instance.name})
        if not self.settings.caps.hold(moves := self._moves(layout)):
            return None
        with self.stages.timed("check", "hallplan"):
            verdict = check(self.instance, layout)
        if not verdict.valid:
            with self._lock:
                if self.miss is None or _badness(verdict) < _badness(self.miss[1]):
                    self.miss = layout, verdict
            return None
        costs = self.objectives(layout := priced(layout, verdict))
        if self.settings.price_changes:
            layout = layout.model_copy(update={"change_cost": costs[1]})
        with self._lock:
            beaten = [other for other in self.front if covers(costs, objectives(other))]
            if (gain := self.wants(costs)) or any(len(self._moves(other)) > len(moves) for other in beaten):
                kept = [other for other in self.front if not covers(costs, objectives(other))]
                front = sorted([*kept, layout], key=objectives)
                self.front = tuple(thinned(front, objectives) if self.settings.price_changes else front)
                if gain:
                    self.history.append((self.seconds, self.evaluations, *layout.costs))
                self.report(now=not kept)
        return layout

    def _moves(self, layout: Layout) -> dict[str, float]:
        return moves_between(self.settings.start, layout) if self.settings.start else {}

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
