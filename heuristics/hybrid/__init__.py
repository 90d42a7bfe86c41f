"""The hybrid solver: annealing with real routing, alternating with the Pyomo programs."""

from hallplan import routing
from hallplan.heuristics.hybrid import anneal, sketch
from hallplan.heuristics.hybrid.annealer import Annealer
from hallplan.heuristics.hybrid.rounds import search
from hallplan.model.front import Weights
from hallplan.routing.jit import is_compiled
from hallplan.routing.plans import unrouted
from hallplan.routing.warmth import tiny_instance

__all__ = ["is_warm", "search", "warm_up"]


def warm_up() -> None:
    """Compile the annealer and the router, or load them from the cache."""
    routing.warm_up()
    annealer = Annealer(tiny_instance())
    annealer.aim(Weights(1.0, 1.0), 0)
    start = annealer.complete(unrouted(annealer.sketch(2.0, ()), 1))
    annealer.anneal(start.plan, 1.0, (1.0,))


def is_warm() -> bool:
    """Whether `warm_up` has nothing to compile."""
    return routing.is_warm() and is_compiled(sketch.sketch) and is_compiled(anneal.anneal)
