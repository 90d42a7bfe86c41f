"""What each rule costs: hints from an LP's duals, confirmed by short searches from the same layout."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import hallplan
from hallplan.diagnosis.loosening import eased
from hallplan.model import Clearance, Instance, Layout, check
from hallplan.model.front import Costs, Weights
from hallplan.model.milp import Limit, compact
from hallplan.model.milp.shadow_prices import shadow_prices
from hallplan.model.rules import AREAS, Rule, rules_of, without
from hallplan.studies.workers import Spread

STEP, CLEARANCE_STEP = 1.0, 0.5  # metres
SEEDS = 3
_TIGHT = 0.01  # metres to spare
_LP_SECONDS = 20.0
COLUMNS = [
    *("instance", "rule", "objects", "loosening", "hint_share", "saving_share", "noise_share", "binds"),
    *("handling_saving", "handling_noise", "conveyor_saving", "conveyor_noise"),
]


class _Loosening(NamedTuple):
    rule: Rule
    text: str
    make: Callable[[], Instance]
    hint: float  # the saving by the duals, as a share of both costs; NaN where the LP cannot tell


def rule_costs(
    instance: Instance, layout: Layout, count: int, seconds: float, seed: int, spread: Spread
) -> pd.DataFrame:
    """A row for each rule that may bind in the layout, dearest first. The `count` likeliest are searched."""
    weights = Weights.relative(layout.costs) if instance.conveyor else Weights.relative(layout.costs, 1.0)
    candidates = sorted(_loosenings(instance, layout, weights), key=_promise, reverse=True)
    halls = [instance, *(one.make() for one in candidates[:count])] if candidates else []
    calls = [
        partial(_refined, hall, layout, weights, seconds, seed + k) for hall in halls for k in range(SEEDS)
    ]
    costs = np.reshape(spread(calls), (-1, SEEDS, 2))
    # By hall, seed and measure: both costs, and their weighted sum.
    measures = np.concatenate((costs, costs @ np.array(weights)[:, None]), axis=2)
    rows = []
    for number, one in enumerate(candidates, 1):
        row: dict[str, Any] = {"instance": instance.name, "rule": one.rule.rule}
        row |= {"objects": ", ".join(one.rule.objects), "loosening": one.text, "hint_share": one.hint}
        if number < len(halls):
            control, loose = measures[0], measures[number]
            saving = (control.mean(axis=0) - loose.mean(axis=0)).round(6)
            noise = (2 * np.sqrt((control.var(axis=0, ddof=1) + loose.var(axis=0, ddof=1)) / SEEDS)).round(6)
            for k, name in enumerate(("handling_{}", "conveyor_{}", "{}_share")):
                row |= {name.format("saving"): saving[k], name.format("noise"): noise[k]}
            row["binds"] = bool(saving[2] > noise[2] + 1e-5)
        rows.append(row)
    frame = pd.DataFrame(rows, columns=COLUMNS)
    return frame.sort_values("saving_share", ascending=False, kind="stable", ignore_index=True)


def finding(name: str, costs: pd.DataFrame) -> str:
    """One instance's rows in a sentence."""
    if (binding := costs[costs["binds"].eq(True)]).empty:
        return f"{name}: no loosening of a rule saved more than the noise of the search."
    savings = (
        f"{row['loosening']} ({row['saving_share']:.1%} ± {row['noise_share']:.1%})"
        for row in binding.head(3).to_dict("records")
    )
    return f"{name}: of both costs, it saves most to {'; '.join(savings)}."


def _promise(one: _Loosening) -> tuple[bool, bool, float]:
    """Those with a dual first. Then those that are lifted whole, of which a dual says little."""
    return one.hint > 1e-4, one.rule.rule not in (*AREAS, "region", "separation"), np.nan_to_num(one.hint)


def _refined(instance: Instance, layout: Layout, weights: Weights, seconds: float, seed: int) -> Costs:
    result = hallplan.refine(instance, layout, time_limit=seconds, seed=seed, workers=1)
    if result.interrupted:
        raise KeyboardInterrupt
    best = min((layout, *result.front), key=lambda member: weights.of(member.costs))
    return compact(instance, best, weights, Limit(_LP_SECONDS)).costs  # a short search may leave slack


def _loosenings(instance: Instance, layout: Layout, weights: Weights) -> Iterator[_Loosening]:
    prices = shadow_prices(instance, layout, weights, Limit(_LP_SECONDS))
    if any(size for machine in instance.machines for _, size in machine.clearance):
        hint = prices.clearance * CLEARANCE_STEP if prices else np.nan
        text = f"take {CLEARANCE_STEP:g} m off every clearance"
        yield _Loosening(Rule("clearance"), text, partial(_with_less_clearance, instance), hint)
    rules = rules_of(instance)
    touched = _touched(instance, layout, rules)
    for rule in rules:
        hint, names = prices.rules.get(rule, np.nan) * STEP if prices else np.nan, " and ".join(rule.objects)
        lifted = {
            "fixed": f"set {names} free",
            "facings": f"let {names} face any way",
            "capacity": "lift the conveyor's capacity",
            "no-crossing": "allow crossings",
        } | {kind: f"take {kind} {names} away" for kind in AREAS if rule in touched}
        stepped = {
            "region": f"extend the region of {names} by {STEP:g} m all round",
            "separation": f"shorten the separation of {names} by {STEP:g} m",
            "own-constraint": f"loosen {rule} by {STEP:g} m",
        }
        if rule.rule in lifted:
            yield _Loosening(rule, lifted[rule.rule], partial(without, instance, [rule]), hint)
        elif rule.rule in stepped and (rule in touched or hint > 1e-4):
            yield _Loosening(rule, stepped[rule.rule], partial(eased, instance, [rule], STEP), hint)


def _touched(instance: Instance, layout: Layout, rules: Sequence[Rule]) -> set[Rule]:
    """The rules that the layout would break if they were a little stricter."""
    kinds = {"pinned": ["region"], "free-floor": AREAS, "belt-clearance": AREAS}
    found = set()
    for violation in check(eased(instance, rules, -_TIGHT), layout.unpriced()).violations:
        for kind in kinds.get(violation.rule, [violation.rule]):
            found.add((kind, violation.objects[-1:] if kind in AREAS else violation.objects))
    return {rule for rule in rules if (rule.rule, rule.objects) in found}


def _with_less_clearance(instance: Instance) -> Instance:
    machines = [
        m.replace(
            clearance=Clearance(**{side: max(0.0, size - CLEARANCE_STEP) for side, size in m.clearance})
        )
        for m in instance.machines
    ]
    return instance.replace(machines=machines)
