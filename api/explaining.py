"""`explain`."""

import time
from collections.abc import Callable
from typing import Any

from hallplan import methods
from hallplan.arguments import RANGES
from hallplan.calls import solve
from hallplan.diagnosis.loosening import changes
from hallplan.diagnosis.relaxing import Relaxation
from hallplan.driver import warm_up
from hallplan.explanation import Explanation
from hallplan.findings import Status
from hallplan.heuristics.run import Progress
from hallplan.model import InputError, Instance, Layout, check
from hallplan.model.checker import priced
from hallplan.model.milp import linear_constraints
from hallplan.model.milp.limit import Clock, Limit
from hallplan.model.port_conditions import end_problems
from hallplan.model.ranges import SECONDS, SEED, require_ranges
from hallplan.model.rules import rules_of, without


def explain(
    instance: Instance,
    *,
    time_limit: float = 30.0,
    seed: int = 0,
    workers: int | None = None,
    constraints: Callable[..., Any] | None = None,
) -> Explanation:
    """Why the instance has no valid layout, and the least loosening that was found to give it one.

    It returns as soon as a layout is valid. `constraints` are linear Pyomo constraints on the centres, which
    can be members of a conflict. Raises InputError for ports and doors that no loosening of a rule can serve.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; hallplan.read() makes one")
    require_ranges(time_limit=(time_limit, SECONDS), seed=(seed, SEED))
    if workers is not None:
        require_ranges(workers=(workers, RANGES["workers"]))
    if constraints is not None:
        instance = instance.constrained(linear_constraints(instance, constraints))
    if problems := list(end_problems(without(instance, rules_of(instance)), Layout(machines=()))):
        raise InputError(problems)

    def search(trial: Instance, start: Layout | None, clock: Clock) -> tuple[Layout | None, Layout | None]:
        try:
            given: dict[str, Any] = {"seed": seed, "workers": workers, "progress": _stop_at_the_first}
            result = solve(trial, time_limit=max(clock.left, 0.01), start=start, diagnose=False, **given)
        except _Found as found:
            return found.args[0], None
        if result.interrupted:
            raise KeyboardInterrupt
        return result.best, result.nearest_miss

    warm_up(methods.for_solve(instance, "hybrid", None))
    started = time.monotonic()
    relaxation = Relaxation(instance, search, Clock(Limit(time_limit)), seed)
    relaxation.run()
    causes, layout, relaxed = tuple(relaxation.causes), relaxation.layout, relaxation.relaxed
    if any(cause.proven for cause in causes):
        status = Status.IMPOSSIBLE
    else:
        status = Status.VALID if layout and not causes else Status.NONE_FOUND
    seconds = time.monotonic() - started
    if not (layout and (verdict := check(relaxed, layout.unpriced())).valid):
        return Explanation(instance, status, causes, None, None, (), seconds)
    return Explanation(
        instance, status, causes, relaxed, priced(layout, verdict), changes(instance, relaxed), seconds
    )


class _Found(Exception):
    """Ends a search, and carries its layout."""


def _stop_at_the_first(state: Progress) -> None:
    if state.best:
        raise _Found(state.best)
