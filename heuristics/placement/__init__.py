"""Placement only: the search for instances without a conveyor."""

from hallplan.heuristics.placement.rounds import search
from hallplan.heuristics.placement.worker import is_warm, warm_up

__all__ = ["is_warm", "search", "warm_up"]
