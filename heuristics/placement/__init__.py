"""Placement only: the search for instances without a conveyor."""

from hallplan.heuristics.placement.board import new_board
from hallplan.heuristics.placement.rounds import search
from hallplan.heuristics.placement.worker import Job, Way, Worker, is_warm, warm_up

__all__ = ["Job", "Way", "Worker", "is_warm", "new_board", "search", "warm_up"]
