"""Builds the conveyors for machines that are placed."""

from hallplan.routing.blockers import Blocked
from hallplan.routing.router import Router, Routing
from hallplan.routing.warmth import is_warm, warm_up

__all__ = ["Blocked", "Router", "Routing", "is_warm", "warm_up"]
