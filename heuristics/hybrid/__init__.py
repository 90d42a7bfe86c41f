"""The hybrid solver: annealing with real routing, alternating with the Pyomo programs."""

from hallplan.heuristics.annealing.compilation import is_warm, warm_up
from hallplan.heuristics.hybrid.rounds import search

__all__ = ["is_warm", "search", "warm_up"]
