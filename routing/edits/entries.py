"""What Python calls. Each takes the floor in its array, `floor.base`, which numba unpacks far faster."""

import numpy as np

from hallplan.compiled.jit import entry
from hallplan.compiled.records import Array
from hallplan.routing.edits import edit
from hallplan.routing.edits.ripping import rip
from hallplan.routing.edits.ruin import order_legs, ruin
from hallplan.routing.edits.state import Floor
from hallplan.routing.network import transfer
from hallplan.routing.network.paths import open_window


@entry
def begin_pass(floors: Array[Floor]) -> None:
    """Begin an edit in which all legs without a path wait, and belts may be built anywhere."""
    floor, network = floors[0], floors[0].network
    edit.begin(floor, np.inf)
    for index in range(network.leg_count):
        if network.legs[index].corner_count == 0:
            rip(network, floor.edit, index)
    order_legs(floor, 0)
    open_window(network)


@entry
def begin_ruin(floors: Array[Floor], allowance: float) -> None:
    edit.begin(floors[0], allowance)
    ruin(floors[0])


@entry
def ask_next(floors: Array[Floor]) -> bool:
    return edit.ask_next(floors[0])


@entry
def settle(floors: Array[Floor], cost: float) -> None:
    edit.settle(floors[0], cost)


@entry
def rebuild(floors: Array[Floor], searches: int) -> bool:
    return edit.rebuild(floors[0], searches)


@entry
def undo(floors: Array[Floor]) -> None:
    edit.undo(floors[0].network, floors[0].edit)


@entry
def save(floors: Array[Floor], plan: transfer.Plan) -> None:
    transfer.save(floors[0].network, plan)


@entry
def restore(floors: Array[Floor], plan: transfer.Plan) -> None:
    transfer.restore(floors[0].network, plan)
