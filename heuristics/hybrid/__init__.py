"""The hybrid solver: annealing with real routing, alternating with the Pyomo programs."""

from hallplan.heuristics.hybrid.rounds import search
from hallplan.heuristics.hybrid.warmth import is_warm, warm_up

__all__ = ["is_warm", "search", "warm_up"]
