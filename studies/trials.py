"""Handing the same candidates to each repair, and routing what comes out."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from hallplan.compiled.hall import layout_of
from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.operators.adjustment import PairAdjustment
from hallplan.heuristics.operators.base import genomes_in
from hallplan.heuristics.operators.repair import LayoutRepair
from hallplan.heuristics.options import Options
from hallplan.heuristics.problem import LayoutProblem
from hallplan.heuristics.run import Run, Settings
from hallplan.methods import for_solve
from hallplan.model import Instance, check
from hallplan.model.checker import machine_violations
from hallplan.model.choices import REPAIRS, OwnRepair, repair_name
from hallplan.model.milp import Limit
from hallplan.routing import Router

_GENES = Options(gene_operators=True, crossover=1.0)


def offspring(instance: Instance, count: int, seed: int) -> list[Genome]:
    """What a repair meets in the paper's search: mutated children of its first population."""
    problem, random = LayoutProblem(instance, "penalty", options=_GENES), np.random.default_rng(seed)
    operators, pairs = problem.operators(), np.arange(count + count % 2).reshape(-1, 2)
    parents = operators["sampling"](problem, pairs.size, random_state=random)
    children = operators["crossover"](problem, parents, pairs, random_state=random)
    return genomes_in(operators["mutation"](problem, children, random_state=random).get("X"))[:count]


def trials(
    instance: Instance, count: int, seed: int, seconds: float, repairs: Sequence[str | OwnRepair] = REPAIRS
) -> Iterator[dict[str, Any]]:
    """A row for each repair and candidate. `seconds` limits each MILP, and each routing."""
    for_solve(instance, "nsga2-route", _GENES).warm_up()
    candidates = offspring(instance, count, seed)
    routing = (PairAdjustment(instance), Router(instance, seed=seed)) if instance.conveyor else None
    for kind in repairs:
        repair = LayoutRepair(Context(Run(instance, Settings(repair=kind)), _GENES, routed=False))
        for number, candidate in enumerate(candidates, 1):
            started = time.perf_counter()
            poses = repair.repaired(candidate, Limit(seconds=seconds))
            repaired = time.perf_counter()
            placed = not machine_violations(instance, layout := layout_of(instance, poses))
            if placed and routing:
                layout = routing[1].route(layout_of(instance, routing[0](poses)), stop=_after(seconds)).layout
            verdict = check(instance, layout)
            violations = verdict.violations if placed else machine_violations(instance, layout)
            yield {
                "repair": repair_name(kind),
                "candidate": number,
                "overlap_free": placed,
                "routed": verdict.valid,
                "moved": np.abs(poses - candidate.plan.poses)[:, :2].sum() if placed else np.nan,
                "handling_cost": verdict.handling_cost if verdict.valid else np.nan,
                "conveyor_cost": verdict.conveyor_cost if verdict.valid else np.nan,
                "seconds": repaired - started,
                "broken_rules": " ".join(sorted({violation.rule for violation in violations})),
            }


def _after(seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline
