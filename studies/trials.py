"""Handing the same candidates to each repair, and routing what comes out."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hallplan.heuristics import paper
from hallplan.heuristics.paper import Options
from hallplan.heuristics.paper.floor import layout_of
from hallplan.heuristics.paper.genes import Genes
from hallplan.heuristics.paper.loop import algorithm_for
from hallplan.heuristics.paper.repairs import pair_adjustment, repair_named
from hallplan.heuristics.run import Settings
from hallplan.model import Instance, check
from hallplan.model.checker import machine_violations
from hallplan.model.milp import Limit
from hallplan.routing import Router


def offspring(instance: Instance, count: int, seed: int) -> list[np.ndarray]:
    """What a repair meets in a search: children of NSGA-II's first population, whose members all tie."""
    genes, options = Genes(instance), Options(population=max(count, 2), as_published=True)
    algorithm = algorithm_for("nsga2", genes, options, Settings(seed=seed), objectives=1)
    parents = algorithm.ask()
    algorithm.tell(infills=parents.set("F", np.zeros((len(parents), 1))))
    children = algorithm.ask()  # none, or too few, where next to nothing can move
    return [genes.decode(x) for x in (parents if children is None else children).get("X")[:count]]


def trials(instance: Instance, count: int, seed: int, seconds: float) -> Iterator[dict[str, Any]]:
    """A row for each repair and candidate. `seconds` limits each MILP, and each routing."""
    candidates, adjust = offspring(instance, count, seed), pair_adjustment(instance)
    router = Router(instance, seed=seed) if instance.conveyor else None
    for name in paper.REPAIRS:
        repair = repair_named(name, instance, seed, lambda: Limit(seconds=seconds))
        for number, candidate in enumerate(candidates, 1):
            started = time.perf_counter()
            poses = repair(candidate)
            repaired = time.perf_counter()
            placed = not machine_violations(instance, layout := layout_of(instance, poses))
            if placed and router:
                layout = router.route(layout_of(instance, adjust(poses)), stop=_after(seconds)).layout
            verdict = check(instance, layout)
            violations = verdict.violations if placed else machine_violations(instance, layout)
            yield {
                "repair": name,
                "candidate": number,
                "overlap_free": placed,
                "routed": verdict.valid,
                "moved": np.abs(poses - candidate)[:, :2].sum() if placed else np.nan,
                "handling_cost": verdict.handling_cost if verdict.valid else np.nan,
                "conveyor_cost": verdict.conveyor_cost if verdict.valid else np.nan,
                "seconds": repaired - started,
                "broken_rules": " ".join(sorted({violation.rule for violation in violations})),
            }


def _after(seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline
