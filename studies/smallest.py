"""The smallest hall of the same shape that gets a valid layout."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import hallplan
from hallplan.heuristics.paper.floor import layout_of
from hallplan.heuristics.paper.genes import Genes
from hallplan.model import Instance, Layout
from hallplan.model.milp import Limit, Repairer, Status
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.studies.resizing import fill, scaled

VALID, NONE_FOUND, TOO_SMALL = "valid", "none found", "proven too small"
COLUMNS = [
    "instance",
    "scale",
    "length",
    "width",
    "fill",
    "verdict",
    "handling_cost",
    "conveyor_cost",
    "reason",
]
PRECISION = 0.02  # of the hall's side
GROWTH, LARGEST = 1.25, 2.0  # for a hall that gets no layout as it is
FULLEST = 4.0  # a fill that only halls with one or two machines can reach


class Attempt(NamedTuple):
    instance: Instance
    scale: float
    verdict: str
    reason: str = ""
    layout: Layout | None = None

    @property
    def row(self) -> tuple[Any, ...]:
        """By COLUMNS."""
        hall, costs = self.instance.hall, self.layout.costs if self.layout else (np.nan, np.nan)
        size = self.scale, hall.length, hall.width, fill(self.instance)
        return self.instance.name, *size, self.verdict, *costs, self.reason


def attempts(instance: Instance, seconds: float, seed: int, report: Callable[[str], None]) -> list[Attempt]:
    """Every size that was tried, largest first. It bisects, although a smaller hall may prove easier."""
    tried: list[Attempt] = []

    def valid(scale: float) -> bool:
        tried.append(_attempt(instance if scale == 1 else scaled(instance, scale), scale, seconds, seed))
        hall = tried[-1].instance.hall
        report(f"{instance.name}: {hall.length:.1f} × {hall.width:.1f} m: {tried[-1].verdict}")
        return tried[-1].verdict == VALID

    high = 1.0
    while not (found := valid(high)) and high * GROWTH <= LARGEST:
        high *= GROWTH
    low = min(high, (fill(instance) / FULLEST) ** 0.5)
    if tried[0].verdict != TOO_SMALL and infeasibilities(scaled(instance, low)):
        low, _ = _bisect(low, 1.0, lambda scale: not infeasibilities(scaled(instance, scale)))
        valid(low)
    if found:
        _bisect(low if high == 1 else high / GROWTH, high, valid)
    return sorted(tried, key=lambda attempt: -attempt.scale)


def finding(name: str, halls: pd.DataFrame) -> str:
    """One instance's attempts, largest first, in a sentence."""

    def size(rows: pd.DataFrame, which: int) -> str:
        row = rows.iloc[which]
        return f"{row['length']:.1f} × {row['width']:.1f} m (fill {row['fill']:.0%})"

    valid, none, proven = (halls[halls["verdict"] == verdict] for verdict in (VALID, NONE_FOUND, TOO_SMALL))
    parts = [
        f"the smallest hall with a valid layout is {size(valid, -1)}" if len(valid) else "no valid layout"
    ]
    parts += [f"none was found at {size(none, 0)}, which proves nothing"] if len(none) else []
    parts += [f"{size(proven, 0)} is proven too small"] if len(proven) else []
    return f"{name}: {'; '.join(parts)}."


def _bisect(low: float, high: float, holds: Callable[[float], bool]) -> tuple[float, float]:
    while high > low * (1 + PRECISION):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if holds(middle) else (middle, high)
    return low, high


def _attempt(instance: Instance, scale: float, seconds: float, seed: int) -> Attempt:
    if problems := infeasibilities(instance):
        return Attempt(instance, scale, TOO_SMALL, problems[0].message)
    result = hallplan.solve(instance, time_limit=seconds, seed=seed)
    if result.interrupted:
        raise KeyboardInterrupt
    if result.best:
        return Attempt(instance, scale, VALID, layout=result.best)
    anywhere = layout_of(instance, Genes(instance).scatter(np.random.default_rng(seed)))
    status = Repairer(instance).repair(anywhere, Limit(seconds=seconds / 2)).status
    if status is Status.IMPOSSIBLE:
        return Attempt(instance, scale, TOO_SMALL, "the MILP shows that the machines cannot be placed")
    fits = status is Status.REPAIRED
    return Attempt(instance, scale, NONE_FOUND, "the machines alone fit" if fits else "no proof either way")
