"""`solve`, `route` and `refine`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from hallplan import methods
from hallplan.arguments import checked_settings, constrained, with_budget
from hallplan.caps import with_change
from hallplan.choices import default_route_iterations
from hallplan.driver import Callback, drive
from hallplan.failures import diagnosed
from hallplan.heuristics import paper
from hallplan.heuristics.run import Run
from hallplan.model import InputError, Instance, Layout
from hallplan.model.bounds import handling_bound
from hallplan.model.checker import machine_violations
from hallplan.model.choices import METHODS, OwnRepair
from hallplan.model.ranges import require_choice
from hallplan.result import Result


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    method: str = "hybrid",
    repair: str | OwnRepair | None = None,
    router: str = "compiled",
    polish: bool = True,
    start: Layout | None = None,
    options: paper.Options | None = None,
    constraints: Callable[..., Any] | None = None,
    leave_out: str | Iterable[str] = (),
    diagnose: bool = True,
    progress: Callback | None = None,
) -> Result:
    """Place the machines and build the conveyors.

    The search ends with the first budget that is spent: `time_limit` in seconds, `iterations` or
    `evaluations`. With none given, the time limit follows the instance's size. Without a time limit, the same
    seed and workers give the same layouts. The result is never worse than a valid `start`. `options` tunes
    the paper's four methods. `progress` is called a few times a second, in the caller's thread. Where no
    layout is valid, `diagnose` spends a few more seconds on finding the result's `causes`.

    `constraints(x, y)` returns linear Pyomo relations on the machines' centres, which every layout keeps.
    `repair` may be a function `(instance, layout) -> layout`. `leave_out` names stages to do without:
    "crossover", "polish" or "networkx".

    Ctrl-C returns the best so far. Raises InputError for a bad argument or an instance that can never work.
    """
    require_choice("method", method, METHODS)
    if options is not None and method not in paper.METHODS:
        raise InputError(f"options apply to {', '.join(paper.METHODS)}; name one of those as the method")
    if options and options.as_published:
        repair, polish = "shift", False
    settings = checked_settings(
        instance,
        time_limit=time_limit,
        iterations=iterations,
        evaluations=evaluations,
        seed=seed,
        workers=workers,
        repair=repair,
        router=router,
        polish=polish,
        start=start,
        leave_out=leave_out,
    )
    instance, settings = constrained(instance, constraints), with_budget(instance, settings)
    search = partial(
        drive, instance, settings, methods.for_solve(instance, method, options, repair), progress
    )
    return diagnosed(instance, settings, method, search) if diagnose else search()


def route(
    instance: Instance,
    layout: Layout,
    *,
    router: str = "compiled",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    weight: Callable[..., float | None] | None = None,
    progress: Callback | None = None,
) -> Result:
    """Build the conveyors for a layout whose machines stay where they are.

    `weight(start, end, cost)` gives a straight run a cost of one's own, or None to forbid it. networkx then
    builds all conveyors anew, and the result is the one layout that is best by those costs.
    """
    settings = checked_settings(
        instance, time_limit=time_limit, seed=seed, workers=workers, router=router, start=_given(layout)
    )
    if instance.conveyor is None:
        raise InputError(f"{instance.name} has no conveyor, so there is nothing to route; try refine")
    if time_limit is None:
        settings = replace(settings, iterations=default_route_iterations(len(instance.legs)))
    if not machine_violations(instance, layout):
        if weight is not None:  # today's belts and the diagnosis know nothing of it
            settings = replace(settings, start=Layout(machines=layout.machines))
        search = partial(drive, instance, settings, methods.for_route(weight), progress)
        return diagnosed(instance, settings, "route", search) if weight is None else search()
    run = Run(instance, settings)
    run.lower_bound = handling_bound(instance)
    run.offer(layout)
    run.notes.append("No conveyor can mend where these machines stand; refine moves them.")
    return diagnosed(instance, settings, "route", lambda: Result.of(run, "route"))


def refine(
    instance: Instance,
    layout: Layout,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    router: str = "compiled",
    max_move: float | None = None,
    max_moved: int | None = None,
    price_changes: bool = False,
    move_cost: float | None = None,
    handling_price: float | None = None,
    constraints: Callable[..., Any] | None = None,
    progress: Callback | None = None,
) -> Result:
    """Mend and improve today's layout, which may break rules, lack machines or belts, and hold needless ones.

    No machine goes further than `max_move` metres, and at most `max_moved` move. With `price_changes`, the
    front trades handling cost against change cost, and its knee is recommended. `move_cost` replaces that of
    every machine. `handling_price` is the money that one unit of handling cost takes in a year; it gives each
    step its saving and its payback time. `constraints` are those of `solve`. A valid layout never gets worse.
    """
    settings = checked_settings(
        instance,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        workers=workers,
        router=router,
    )
    figures = {"max_move": max_move, "max_moved": max_moved, "move_cost": move_cost}
    instance, settings = with_change(
        instance, settings, _given(layout), price_changes, handling_price=handling_price, **figures
    )
    instance, settings = constrained(instance, constraints), with_budget(instance, settings)
    return diagnosed(
        instance,
        settings,
        "refine",
        partial(drive, instance, settings, methods.for_refine(instance), progress),
    )


def _given(layout: Layout | None) -> Layout:
    if layout is None:
        raise InputError("expected a Layout, not None; a result has no best where nothing was valid")
    return layout
