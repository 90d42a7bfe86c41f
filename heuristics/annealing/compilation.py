"""One-time compilation of the hybrid."""

import numpy as np

from hallplan import routing
from hallplan.compiled.helper import compiling_meanwhile
from hallplan.compiled.jit import is_compiled
from hallplan.heuristics.annealing.routed import anneal
from hallplan.heuristics.annealing.sketch import sketch
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor, Plan


def compile_stages() -> None:
    floor, work = Floor.new().base, Annealing.new()
    sketch(floor, work, 0, 0.0)
    anneal(floor, work, Plan(np.zeros((0, 3)), np.zeros(1, np.int64), np.zeros((0, 2))), 0)


def warm_up() -> None:
    """Compile the annealer and the router, or load them from the cache."""
    if not (is_compiled(anneal) or routing.is_warm()):
        with compiling_meanwhile(compile_stages):
            routing.warm_up()
    routing.warm_up()
    compile_stages()


def is_warm() -> bool:
    """Whether `warm_up` has nothing to compile."""
    return routing.is_warm() and is_compiled(sketch) and is_compiled(anneal)
