"""Builds the conveyors for machines that are placed."""

from hallplan.routing.blockers import Blocked
from hallplan.routing.compilation import is_warm, warm_up
from hallplan.routing.router import Router, Routing

__all__ = ["Blocked", "Router", "Routing", "is_warm", "warm_up"]
