"""Checks on what a caller hands to `solve`, `route` and `refine`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from hallplan.choices import MOST_WORKERS, REPAIRS, ROUTERS, default_time_limit, default_workers
from hallplan.heuristics.run import Settings
from hallplan.model import InputError, Instance, Layout, Problem
from hallplan.model.errors import suggestion
from hallplan.model.hopeless import hopeless
from hallplan.model.machine_rules import placed_once


def checked_settings(instance: Instance, **given: Any) -> Settings:
    """Settings from a call's arguments, where None asks for the default. Raises InputError."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; hallplan.read() makes one")
    given = {name: value for name, value in given.items() if value is not None}
    settings = replace(Settings(workers=default_workers()), **given)
    if problems := [*_bad_numbers(settings), *_misfits(instance, settings.start), *hopeless(instance)]:
        raise InputError(problems)
    require_choice("repair", settings.repair, REPAIRS)
    require_choice("router", settings.router, ROUTERS)
    return replace(settings, seed=int(settings.seed), workers=int(settings.workers))


def with_budget(instance: Instance, settings: Settings) -> Settings:
    """Where nothing else would end the run, the time limit follows the instance's size."""
    if (settings.time_limit, settings.iterations, settings.evaluations) != (None, None, None):
        return settings
    return replace(settings, time_limit=default_time_limit(len(instance.machines)))


def require_choice(name: str, value: str, known: tuple[str, ...]) -> None:
    if value not in known:
        hint = suggestion(str(value), known)
        raise InputError(f"{name} must be one of {', '.join(known)}, not {value!r}{hint}")


def _bad_numbers(settings: Settings) -> Iterator[Problem]:
    seconds = settings.time_limit
    if seconds is not None and not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        yield Problem(f"the time limit must be a positive number of seconds, not {seconds!r}")
    ranges = {"iterations": (1, math.inf), "evaluations": (1, math.inf), "seed": (0, math.inf)}
    for name, (least, most) in (ranges | {"workers": (1, MOST_WORKERS)}).items():
        value: Any = getattr(settings, name)
        if value is not None and not (isinstance(value, Integral) and least <= int(value) <= most):
            span = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
            yield Problem(f"{name} must be a whole number {span}, not {value!r}")


def _misfits(instance: Instance, layout: Layout | None) -> Iterator[Problem]:
    if isinstance(layout, Layout):
        for violation in placed_once(instance, layout):
            yield Problem(violation.message, place=f"the layout does not fit {instance.name}")
    elif layout is not None:
        yield Problem(f"expected a Layout, not {type(layout).__name__}; hallplan.read_layout() makes one")
