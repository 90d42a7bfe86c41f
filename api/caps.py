"""Checks on what only `refine` takes: today's layout, the caps and the prices."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from hallplan.heuristics.run import Settings
from hallplan.model import InputError, Instance, Layout, Problem, limits
from hallplan.model.errors import suggestion
from hallplan.model.ranges import Range

_RANGES = {
    "max_move": Range(0, limits.METRES, unit="metres"),
    "max_moved": Range(0, limits.AMOUNT, whole=True, unit="machines"),
    "move_cost": Range(0, limits.AMOUNT),
    "handling_price": Range(0, limits.AMOUNT, above=True),
}


def with_change(
    instance: Instance, settings: Settings, today: Layout, price_changes: bool, **figures: Any
) -> tuple[Instance, Settings]:
    """The instance with the one `move_cost`, and the settings with the rest. Raises InputError."""
    given = {name: value for name, value in figures.items() if value is not None}
    numbers = [p for n, v in given.items() for p in _RANGES[n].problems(f"{n} (--{n.replace('_', '-')})", v)]
    if problems := [*numbers, *_strangers(instance, today)]:
        raise InputError(problems)
    plain: dict[str, Any] = {n: int(v) if _RANGES[n].whole else float(v) for n, v in given.items()}
    if (cost := plain.pop("move_cost", None)) is not None:
        instance = instance.replace(machines=[m.replace(move_cost=cost) for m in instance.machines])
    return instance, replace(settings, start=today, price_changes=bool(price_changes), **plain)


def _strangers(instance: Instance, today: object) -> Iterator[Problem]:
    if not isinstance(today, Layout):
        yield Problem(f"expected a Layout, not {type(today).__name__}; hallplan.read_layout() makes one")
        return
    counts, place = Counter(pose.id for pose in today.machines), f"the layout does not fit {instance.name}"
    for name in instance.machine:
        if counts[name] > 1:
            yield Problem(f"{name} is placed {counts[name]} times, not once; keep one position", place=place)
    if counts.keys().isdisjoint(instance.machine):
        first = next(iter(counts), None)
        hint = first and suggestion(first, instance.machine, 0.7)
        fault = (
            f"none of its machines, such as {first!r}, is in the instance" if first else "it has no machines"
        )
        yield Problem(fault + (hint or "; check the files, or use solve for an empty hall"), place=place)
