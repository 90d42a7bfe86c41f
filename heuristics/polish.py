"""The exact polish: the compaction LP, window MILPs, and a last pass over the conveyors by networkx."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hallplan.compiled.hall import poses_of
from hallplan.heuristics.budget import Slice, limit_of
from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.options import Options
from hallplan.heuristics.run import Run
from hallplan.heuristics.stages import PYOMO
from hallplan.model import Instance, Layout
from hallplan.model.change import held, moves_between
from hallplan.model.front import Weights, least_costs, objectives, recommended
from hallplan.model.milp import compact, rearrange
from hallplan.routing import Router

_WINDOW = 3  # machines; the MILP's time grows steeply with them
_WINDOW_LIMIT = 0.03, 50  # its share of the time left, and its nodes
_WINDOWS = 6  # at the end of a run without a time limit
_LP_SECONDS = 0.003  # that a compaction takes for each machine, roughly
_LP_SHARE = 0.05  # of a burst, that it is worth
_MOST_WAIT = 0.3  # of a burst, that is kept for the compaction after it


class Polisher:
    """Polishes single genomes during a search."""

    def __init__(self, context: Context) -> None:
        self.context, self.run = context, context.run
        self._seconds = 0.0  # that the last compaction took

    def pays(self, budget: Slice) -> bool:
        """Whether a burst is long enough to be worth a compaction. The clock has no say in that."""
        return _LP_SECONDS * len(self.run.instance.machines) <= _LP_SHARE * budget.planned_seconds

    def burst_end(self, budget: Slice) -> float:
        """The share of a budget that leaves time for a compaction."""
        return 1 - min(self._seconds / budget.seconds, _MOST_WAIT)

    def compacted(self, genome: Genome) -> Genome:
        """After one compaction LP, if there is time for it."""
        context, run = self.context, self.run
        if (
            genome.violation
            or not run.uses("polish")
            or run.settings.price_changes  # the LP knows nothing of kept belt
            or run.stop.is_set()
            or run.seconds_left <= self._seconds
        ):
            return genome
        started, weights = run.seconds, context.archive.weights(genome.share)
        with run.stages.timed("compaction", PYOMO):
            layout = context.layout_of(genome)
            layout = compact(_sparing(run, layout), layout, weights, limit_of(run, 0.5), rounds=1)
            compacted = (
                context.genome_of(layout).after(genome) if layout.handling_cost is not None else genome
            )
        self._seconds = run.seconds - started
        run.stages.compare("compaction", PYOMO, genome.under(weights), compacted.under(weights))
        return (
            replace(compacted, passed=genome.passed)
            if compacted.under(weights) < genome.under(weights)
            else genome
        )

    def rearranged(self, genome: Genome, share: float, random: np.random.Generator) -> Genome:
        """With a few connected machines placed anew by MILP, and rerouted; the same if that fails."""
        context, run, weights = self.context, self.run, self.context.archive.weights(share)
        if genome.violation or not run.uses("polish") or not (free := self._window(genome, random)):
            return genome
        with run.stages.timed("window", PYOMO):
            moved = rearrange(
                run.instance, context.layout_of(genome), free, weights, limit_of(run, *_WINDOW_LIMIT)
            )
            if moved is None:
                return genome
            plan = context.moved(genome.plan, poses_of(run.instance, moved))
            child = context.scored(
                replace(Genome(plan, seed=int(random.integers(2**63))).after(genome), share=share, rival=None)
            )
        run.stages.compare("window", PYOMO, genome.under(weights), child.under(weights))
        return genome if child.violation else replace(child, free=genome.free)

    def _window(self, genome: Genome, random: np.random.Generator) -> list[str]:
        instance = self.run.instance
        allowed = range(len(instance.machines)) if genome.free is None else sorted(genome.free)
        movable = [instance.machines[k].id for k in allowed if not instance.machines[k].fixed]
        free = [movable[random.integers(len(movable))]] if movable else []
        pairs = [(leg.source.owner, leg.target.owner) for leg in instance.legs]
        while 0 < len(free) < _WINDOW:
            partners = [b for pair in pairs for a, b in (pair, pair[::-1]) if a in free and b not in free]
            if not (partners := [name for name in partners if name in movable]):
                break
            free.append(partners[random.integers(len(partners))])
        return free


def finish(run: Run, windows: bool = True) -> None:
    """Offer what polish makes of the front, in the time that is left."""
    if not run.front or not run.settings.polish:
        return
    for layout, weights in _each(run, until=0.5) if run.uses("polish") else ():
        with run.stages.timed("compaction", PYOMO):
            compacted = compact(_sparing(run, layout), layout, weights, limit_of(run, 0.3))
        _offer(run, "compaction", PYOMO, layout, compacted, weights)
    if windows and run.uses("polish") and not run.proven:
        _try_windows(run)
    if run.instance.conveyor and run.uses("networkx"):
        router = Router(run.instance, "networkx", run.settings.seed)
        if run.settings.price_changes and run.settings.start:
            router.price_changes(run.settings.start)
        for layout, weights in _each(run, until=0.1):
            with run.stages.timed("rerouting", "networkx"):
                rerouted = router.improve(layout, weights, _after(run, 0.5))
            _offer(run, "rerouting", "networkx", layout, rerouted, weights)


def _sparing(run: Run, layout: Layout) -> Instance:
    """The instance; where moves are counted, with the machines fixed that have not moved."""
    if not (run.settings.counts_moves and (today := run.settings.start)):
        return run.instance
    return held(run.instance, layout, today.poses.keys() - moves_between(today, layout).keys())


def _offer(run: Run, stage: str, library: str, old: Layout, new: Layout, weights: Weights) -> None:
    if (new.machines, new.conveyors) != (old.machines, old.conveyors) and (valid := run.offer(new)):
        run.stages.compare(stage, library, weights.of(objectives(old)), weights.of(objectives(valid)))


def _after(run: Run, share_left: float) -> Callable[[], bool]:
    """Tells when only this share of the time now left remains."""
    left = run.seconds_left * share_left if run.seconds_left < math.inf else 0.0
    return lambda: run.stop.is_set() or run.seconds_left <= left


def _targets(run: Run) -> list[tuple[Layout, float]]:
    """The recommended one, both ends, and then the rest, each with a weighting that keeps its place."""
    placed = list(zip(run.front, np.linspace(0.97, 0.03, len(run.front)).tolist(), strict=True))
    others = [placed[0], placed[-1], *placed[1:-1]] if len(placed) > 1 else []
    return [(recommended(run.front), 0.5), *others]


def _each(run: Run, until: float) -> Iterator[tuple[Layout, Weights]]:
    """The targets, for as long as another one fits before only the share `until` of the time is left."""
    is_late, last, least = _after(run, until), 0.0, least_costs(run.front)
    for layout, share in _targets(run):
        if is_late() or run.seconds_left < last:
            return
        started = run.seconds
        yield layout, Weights.relative(least, share)
        last = run.seconds - started


def _try_windows(run: Run) -> None:
    context, random = Context(run, Options(), routed=True), np.random.default_rng(run.settings.seed)
    context.archive.add([context.genome_of(layout) for layout in run.front])
    polisher, is_late, tried = Polisher(context), _after(run, 0.3), 0
    movable = not all(machine.fixed for machine in run.instance.machines)
    while movable and not is_late() and (tried < _WINDOWS or run.seconds_left < math.inf):
        targets = _targets(run)[:3]
        layout, share = targets[tried % len(targets)]
        tried += 1
        genome = context.genome_of(layout)
        if (child := polisher.rearranged(genome, share, random)) is not genome:
            run.offer(context.layout_of(polisher.compacted(child) if context.routed else child))
