"""A user's own linear constraints on the machines' centres."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from hallplan.model import limits
from hallplan.model.errors import InputError, Problem, suggestion
from hallplan.model.machine import Pose


class LinearConstraint(NamedTuple):
    """`low` ≤ Σ factor × coordinate ≤ `high`. A term is a machine's id, an axis (0 is x) and a factor."""

    terms: tuple[tuple[str, int, float], ...]
    low: float
    high: float
    text: str  # for messages

    def value(self, poses: Mapping[str, Pose]) -> float:
        return sum(factor * (poses[name].y if axis else poses[name].x) for name, axis, factor in self.terms)


def in_metres(row: LinearConstraint, machines: Collection[str]) -> LinearConstraint:
    """The row with each coordinate once and a largest factor of ±1, so that a miss is a length."""
    factors = defaultdict[tuple[str, int], float](float)
    for name, axis, factor in row.terms:
        factors[name, axis] += float(factor)
    scale = max(map(abs, factors.values()), default=0.0)
    if unknown := [name for name, _ in factors if name not in machines]:
        fault = f"no machine is called {unknown[0]!r}{suggestion(str(unknown[0]), machines)}"
    elif any(axis not in (0, 1) for _, axis in factors):
        fault = "an axis must be 0 for x or 1 for y"
    elif not all(map(math.isfinite, factors.values())) or math.isnan(row.low) or math.isnan(row.high):
        fault = "it holds a number that is not finite; correct that"
    elif not scale:
        fault = "it depends on no machine's centre; leave it out"
    elif max(row.low, -row.high) / scale > limits.METRES**2:
        fault = "it asks for a place beyond any hall; give it in metres"
    else:
        terms = tuple((name, axis, factor / scale) for (name, axis), factor in factors.items() if factor)
        return LinearConstraint(terms, row.low / scale, row.high / scale, row.text)
    raise InputError([Problem(fault, place=f"the constraint {row.text}")])
