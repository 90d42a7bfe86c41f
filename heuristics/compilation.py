"""One-time compilation of the searches."""

from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from hallplan import routing
from hallplan.compiled.helper import compiling_meanwhile
from hallplan.compiled.jit import is_compiled
from hallplan.heuristics import placement
from hallplan.heuristics.annealing.state import Annealing
from hallplan.heuristics.annealing.steps import anneal
from hallplan.heuristics.grid import assignment
from hallplan.heuristics.operators import adjustment, intrusion, shift
from hallplan.routing.operations import Floor, tiny_instance, unrouted


def compile_annealer() -> None:
    anneal(Floor.new().base, Annealing.new(), unrouted(np.zeros((0, 3)), 0), 0)


def compile_router() -> None:
    """What a helper process can compile while the main one is busy with the annealer."""
    routing.warm_up()
    assignment.warm_up()


class Code(NamedTuple):
    """The compiled code that a run needs."""

    routed: bool = False  # the router and its annealer
    placement: bool = False  # the annealers for halls without conveyors
    genes: bool = False  # the paper's first population, shift and pair adjustment

    def is_warm(self) -> bool:
        """Whether `warm_up` has nothing to compile."""
        return (
            (not self.routed or (routing.is_warm() and is_compiled(anneal, assignment.anneal_cells)))
            and (not self.placement or placement.is_warm())
            and (not self.genes or is_compiled(intrusion.intrusion, shift.shift, adjustment.adjust_pairs))
        )

    def warm_up(self) -> None:
        """Compile it, or load it from the cache."""
        if self.routed:
            cold = not (is_compiled(anneal) or routing.is_warm())
            with compiling_meanwhile(compile_router) if cold else nullcontext():
                compile_annealer()
            compile_router()
        if self.placement:
            placement.warm_up()
        if self.genes:
            instance = tiny_instance()
            intrusion.Placer(instance).scatter(np.random.default_rng(0))
            adjustment.PairAdjustment(instance)(shift.Shift(instance)(np.ones((2, 3)), 0))
