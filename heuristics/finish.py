"""Polishes a run's front: the compaction LP, window MILPs with rerouting, and a last pass by networkx."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from hallplan.heuristics.limits import limit_of
from hallplan.heuristics.run import Run
from hallplan.heuristics.window import rearranged
from hallplan.model import Layout
from hallplan.model.front import Weights, best_balance, least_costs
from hallplan.model.milp import compact
from hallplan.routing import Router

_WINDOWS = 6  # without a time limit


def finish(run: Run, windows: bool = True) -> None:
    """Offer what polish makes of the front, in the time that is left."""
    if not run.front:
        return
    for layout, weights in _each(run, until=0.5):
        run.offer(compact(run.instance, layout, weights, limit_of(run, 0.3)))
    if windows and not all(machine.fixed for machine in run.instance.machines):
        _try_windows(run)
    if run.instance.conveyor:
        router = Router(run.instance, "networkx", run.settings.seed)
        for layout, weights in _each(run, until=0.1):
            run.offer(router.improve(layout, weights, _after(run, 0.5)))


def _after(run: Run, share_left: float) -> Callable[[], bool]:
    """Tells when only this share of the time now left remains."""
    left = run.seconds_left * share_left if run.seconds_left < math.inf else 0.0
    return lambda: run.stop.is_set() or run.seconds_left <= left


def _targets(run: Run) -> list[tuple[Layout, Weights]]:
    """The best balance, the two ends, and then the rest, each with weights that keep it in its place."""
    front, least = run.front, least_costs(run.front)
    placed = list(zip(front, np.linspace(0.97, 0.03, len(front)).tolist(), strict=True))
    others = [placed[0], placed[-1], *placed[1:-1]] if len(front) > 1 else []
    return [
        (layout, Weights.relative(least, share)) for layout, share in [(best_balance(front), 0.5), *others]
    ]


def _each(run: Run, until: float) -> Iterator[tuple[Layout, Weights]]:
    """The targets, for as long as another one fits before only the share `until` of the time is left."""
    is_late, last = _after(run, until), 0.0
    for target in _targets(run):
        if is_late() or run.seconds_left < last:
            return
        started = run.seconds
        yield target
        last = run.seconds - started


def _try_windows(run: Run) -> None:
    instance, random = run.instance, np.random.default_rng(run.settings.seed % 2**64)
    router = Router(instance, run.settings.router, run.settings.seed) if instance.conveyor else None
    is_late, tried = _after(run, 0.3), 0
    while not is_late() and (tried < _WINDOWS or run.seconds_left < math.inf):
        targets = _targets(run)[:3]
        layout, weights = targets[tried % len(targets)]
        tried += 1
        moved = rearranged(run, layout, weights, random)
        if moved and router:
            routing = router.complete(moved, weights, effort=0.1, stop=is_late)
            moved = None if routing.blocked else routing.layout
        if moved and (valid := run.offer(moved)):
            run.offer(compact(instance, valid, weights, limit_of(run, 0.3)))
