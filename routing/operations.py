"""All that `heuristics/` may use of routing besides the Router. docs/code.md follows a move through it."""

from hallplan.routing.compilation import tiny_instance
from hallplan.routing.edits.edit import begin, keep_idle_pieces, rebuild, undo
from hallplan.routing.edits.joints import close_joint
from hallplan.routing.edits.push import try_push
from hallplan.routing.edits.relocation import clear_places, is_walled_in, move
from hallplan.routing.edits.ruin import missing_leg, ruin
from hallplan.routing.edits.state import Floor
from hallplan.routing.engines.networkx import Stop
from hallplan.routing.loading import (
    Effort,
    costs_of,
    lead_of,
    new_floor,
    rough_costs,
    set_effort,
    set_weights,
    used_ends,
)
from hallplan.routing.network.index import gather
from hallplan.routing.network.machines import drop_belts, fit_keep_out
from hallplan.routing.network.pieces import some_piece
from hallplan.routing.network.state import AISLE, MACHINE, OBSTACLE, PIECE, End, Leg, Network, objective
from hallplan.routing.network.today import is_away
from hallplan.routing.network.transfer import Plan, save
from hallplan.routing.own_weights import Weight
from hallplan.routing.passes import fill
from hallplan.routing.plans import blank_plan, layout_from, load, plan_from, plan_of, unrouted
from hallplan.routing.today import set_today

# fmt: off
__all__ = [  # noqa: RUF022
    # From Python: set a floor up, carry plans to and from it, and route what is missing.
    "Floor", "new_floor", "Effort", "set_effort", "set_weights", "rough_costs", "costs_of", "tiny_instance",
    "Plan", "blank_plan", "unrouted", "plan_from", "layout_from", "load", "plan_of", "fill", "Stop",
    "set_today", "Weight", "lead_of", "used_ends",
    # Compiled: look at the network, and change nothing.
    "Network", "End", "Leg", "MACHINE", "OBSTACLE", "AISLE", "PIECE",
    "objective", "gather", "some_piece", "missing_leg", "is_walled_in", "is_away", "save",
    # Compiled: an edit is `begin`, one kind of change, `rebuild`, and `undo` if that fails.
    "begin", "keep_idle_pieces", "move", "clear_places", "ruin", "close_joint", "rebuild", "undo",
    # Compiled: changes that route nothing.
    "try_push", "drop_belts", "fit_keep_out",
]
# fmt: on
