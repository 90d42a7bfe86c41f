"""A result in words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from hallplan.model import Instance, Layout, Violation, check
from hallplan.model.bounds import conveyor_bound
from hallplan.model.change import still_needed
from hallplan.model.detours import warnings_for
from hallplan.model.front import Costs
from hallplan.reports.steps import Steps
from hallplan.reports.words import number
from hallplan.steps_summary import change_lines

if TYPE_CHECKING:
    from hallplan.findings import Findings

SHOWN = 10  # violations; a check lists them all
_FOLLOW_ON = "leg ", "No conveyor can mend"
TELLING_GAP = 0.25  # a wider one says more about the bound than about the layout


def costs_text(instance: Instance, costs: Costs) -> str:
    conveyor = f", conveyor cost {number(costs[1])}" if instance.conveyor else ""
    return f"handling cost {number(costs[0])}{conveyor}"


def summary_lines(result: Findings) -> Iterator[str]:
    ending = "interrupted after" if result.interrupted else "in"
    yield f"{result.instance.name}: {result.status} ({result.method}, {ending} {result.seconds:.1f} s)"
    yield from _success(result, result.best) if result.best else _failure(result)
    # Once the cause is known, what blocks each leg in the nearest miss only follows from it.
    yield from (note for note in result.notes if not (result.causes and note.startswith(_FOLLOW_ON)))
    for name, value in result.details.items():
        if isinstance(value, float):
            value = f"{value:.2%}" if name.endswith("_gap") else number(value)
        if value is not None:
            yield f"{name.replace('_', ' ')}: {value}"


def _success(result: Findings, best: Layout) -> Iterator[str]:
    instance, front = result.instance, result.front
    yield f"Recommended: {costs_text(instance, best.costs)}"
    if len(front) > 1 and best.change_cost is None:
        yield f"The front has {len(front)} layouts"
        yield f"  from {costs_text(instance, front[0].costs)}"
        yield f"  to   {costs_text(instance, front[-1].costs)}"
    yield from _bounds(result, best)
    if result.start:
        yield from _before_and_after(instance, result.start, best)
    if result.today:
        yield from change_lines(Steps(instance, result.today, front, result.settings.handling_price), best)
    yield from (f"Warning: {warning}" for warning in warnings_for(instance, best))


def _bounds(result: Findings, best: Layout) -> Iterator[str]:
    instance, (handling, conveyor) = result.instance, best.costs
    if result.status == "optimal":
        if not instance.conveyor:
            yield "Proven: no valid layout has a lower handling cost."
        elif conveyor <= conveyor_bound(instance) * (1 + 1e-6) + 1e-6:
            yield "Proven: no valid layout has a lower handling cost, or a lower conveyor cost."
        else:
            yield "Proven: no valid layout has a lower handling cost. The conveyor cost is not proven least."
    elif (gap := 1 - result.lower_bound / handling) <= TELLING_GAP:
        saving = f"at most {math.ceil(gap * 1000) / 1000:.1%} can be saved"
        yield f"No valid layout has a handling cost below {number(result.lower_bound)}: {saving}."


def _before_and_after(instance: Instance, start: Layout, best: Layout) -> Iterator[str]:
    before = check(instance, start := still_needed(instance, start))
    if len(start.machines) < len(instance.machines):
        return
    broken = [violation for violation in before.violations if violation.rule != "stated-cost"]
    costs = before.handling_cost, before.conveyor_cost
    if any(violation.rule == "connected" for violation in broken):
        straight = check(instance.replace(conveyor=None, distance="ports"), start).handling_cost
        yield f"Before: conveyors missing; handling cost {number(straight)} by port-to-port distance"
    else:
        yield f"Before: {costs_text(instance, costs)}"
        changes = zip(("handling cost", "conveyor cost"), costs, best.costs, strict=True)
        if text := ", ".join(
            f"{name} {round(new / old - 1, 3) + 0:+.1%}" for name, old, new in changes if old
        ):
            yield f"Change: {text}"
    if broken:
        yield f"Mended: {_rules(broken)}"


def _failure(result: Findings) -> Iterator[str]:
    for cause in result.causes:
        yield from cause.lines()
    yield _verdict(result)
    if result.nearest_miss and not result.causes:
        violations = check(result.instance, result.nearest_miss).violations
        # No belts are built while machines are out of place.
        violations = tuple(v for v in violations if v.rule != "connected") or violations
        yield f"The nearest miss breaks {_rules(violations)}:"
        yield from (f"  {violation}" for violation in violations[:SHOWN])
        if len(violations) > SHOWN:
            yield f"  and {len(violations) - SHOWN} more"


def _verdict(result: Findings) -> str:
    explain = "`hallplan explain` looks for the least loosening that gives a valid layout."
    if result.capped_out:
        return "Proven: no valid layout keeps the caps."
    if result.status == "impossible":
        return explain if result.causes else f"Proven: no layout can keep all the rules. {explain}"
    if result.routable and not result.settings.caps.any:
        return "No valid layout was found, but the nearest miss can be routed: try more time or another seed."
    if result.settings.caps.any:
        return (
            "No valid layout was found within the caps. One may still exist: try more time, or raise a cap."
        )
    if result.method == "route":
        return "No valid layout was found with the machines where they are."
    return f"No valid layout was found. One may still exist: try more time or another seed. {explain}"


def _rules(violations: Sequence[Violation]) -> str:
    counts = Counter(violation.rule for violation in violations)
    return ", ".join(f"{rule} ({count})" for rule, count in counts.items())
