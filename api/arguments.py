"""Checks on what a caller hands to `solve`, `route` and `refine`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from hallplan.choices import MOST_WORKERS, default_time_limit, default_workers
from hallplan.heuristics.run import Settings
from hallplan.model import InputError, Instance, Layout, Problem
from hallplan.model.choices import ROUTERS, STAGES, require_repair
from hallplan.model.machine_rules import placed_once
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.model.ranges import COUNT, SECONDS, SEED, Range, require_choice

RANGES = {
    "time_limit": SECONDS,
    "iterations": COUNT,
    "evaluations": COUNT,
    "seed": SEED,
    "workers": Range(1, MOST_WORKERS, whole=True),
}


def checked_settings(instance: Instance, **given: Any) -> Settings:
    """Settings from a call's arguments, where None asks for the default. Raises InputError."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; hallplan.read() makes one")
    given = {name: value for name, value in given.items() if value is not None}
    settings = replace(Settings(workers=default_workers()), **given)
    numbers = [p for n in RANGES if n in given for p in RANGES[n].problems(n.replace("_", " "), given[n])]
    if problems := [*numbers, *_misfits(instance, settings.start), *infeasibilities(instance)]:
        raise InputError(problems)
    require_repair(settings.repair)
    require_choice("router", settings.router, ROUTERS)
    named = settings.leave_out
    leave_out = tuple(named.split(",") if isinstance(named, str) else named)
    for stage in leave_out:
        require_choice("a stage to leave out", stage, STAGES)
    return replace(settings, seed=int(settings.seed), workers=int(settings.workers), leave_out=leave_out)


def constrained(instance: Instance, constraints: Callable[..., Any] | None) -> Instance:
    if constraints is None:
        return instance
    from hallplan.model.milp import linear_constraints

    return instance.constrained(linear_constraints(instance, constraints))


def with_budget(instance: Instance, settings: Settings) -> Settings:
    """Where nothing else would end the run, the time limit follows the instance's size."""
    if (settings.time_limit, settings.iterations, settings.evaluations) != (None, None, None):
        return settings
    return replace(settings, time_limit=default_time_limit(len(instance.machines)), until_settled=True)


def _misfits(instance: Instance, layout: Layout | None) -> Iterator[Problem]:
    if isinstance(layout, Layout):
        for violation in placed_once(instance, layout):
            yield Problem(violation.message, place=f"the layout does not fit {instance.name}")
    elif layout is not None:
        yield Problem(f"expected a Layout, not {type(layout).__name__}; hallplan.read_layout() makes one")
