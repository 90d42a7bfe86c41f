"""The smallest hall of the same shape that gets a valid layout."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import hallplan
from hallplan.diagnosis import diagnose
from hallplan.diagnosis.causes import Cause
from hallplan.diagnosis.packing import pack
from hallplan.diagnosis.telling import cause_of
from hallplan.model import Instance, Layout
from hallplan.model.instance import fill
from hallplan.model.milp.limit import Clock, Limit
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.model.rules import RuleSet, rules_of
from hallplan.studies.resizing import scaled

VALID, NONE_FOUND, TOO_SMALL = "valid", "none found", "proven too small"
CLASH = "rules clash"  # proven, and the hall's size is not to blame
_PROOF_SECONDS = 2.0  # at least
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
    causes: tuple[Cause, ...] = ()

    @property
    def row(self) -> tuple[Any, ...]:
        """By COLUMNS."""
        hall, costs = self.instance.hall, self.layout.costs if self.layout else (np.nan, np.nan)
        size = self.scale, hall.length, hall.width, fill(self.instance)
        return self.instance.name, *size, self.verdict, *costs, self.reason


def attempts(given: Attempt, seconds: float, seed: int) -> list[Attempt]:
    """Every size that was tried, largest first. It bisects, although a smaller hall may prove easier."""
    instance, tried = given.instance, [given]
    if given.verdict == CLASH:  # growing all of it would hide that one rule is to blame
        return tried

    def valid(scale: float) -> bool:
        tried.append(attempt(scaled(instance, scale), scale, seconds, seed))
        return tried[-1].verdict == VALID

    high, found = 1.0, given.verdict == VALID
    while not found and high * GROWTH <= LARGEST:
        found = valid(high := high * GROWTH)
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
    if len(clash := halls[halls["verdict"] == CLASH]):
        parts.append(f"at {size(clash, 0)} rules clash, and the hall's size is not one of them")
    return f"{name}: {'; '.join(parts)}."


def _bisect(low: float, high: float, holds: Callable[[float], bool]) -> tuple[float, float]:
    while high > low * (1 + PRECISION):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if holds(middle) else (middle, high)
    return low, high


def attempt(instance: Instance, scale: float, seconds: float, seed: int, search: bool = True) -> Attempt:
    """A proof that there is no layout, or else a search. Only the hall as given gets the whole diagnosis."""
    clock = Clock(Limit(max(seconds / 2, _PROOF_SECONDS)))
    if conflict := diagnose.proof(instance, None, clock):
        cause = (
            diagnose.proven_cause(instance, conflict, clock)
            if scale == 1
            else cause_of(instance, conflict, ())
        )
        return _failed(instance, scale, (cause,))
    if problems := infeasibilities(instance):  # of doors and ports, which a larger hall sets further apart
        return Attempt(instance, scale, TOO_SMALL, problems[0].message)
    causes: tuple[Cause, ...] = ()
    if search:
        result = hallplan.solve(instance, time_limit=seconds, seed=seed, diagnose=scale == 1)
        if result.interrupted:
            raise KeyboardInterrupt
        if result.best:
            return Attempt(instance, scale, VALID, layout=result.best)
        causes = result.causes
    return _failed(instance, scale, causes)


def _failed(instance: Instance, scale: float, causes: tuple[Cause, ...]) -> Attempt:
    if causes and causes[0].proven:
        walled = any(rule.rule == "hall" for rule in causes[0].rules)
        return Attempt(instance, scale, TOO_SMALL if walled else CLASH, causes[0].text, None, causes)
    fits = pack(
        RuleSet(instance, rules_of(instance)), instance.machine, Clock(Limit(_PROOF_SECONDS))
    ).positions
    reason = causes[0].text if causes else "the machines alone fit" if fits else "no proof either way"
    return Attempt(instance, scale, NONE_FOUND, reason, None, causes)
