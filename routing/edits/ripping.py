"""Rips up paths, and saves them for an undo."""

from hallplan.compiled.geometry import EPS, Edges, copy_point, grown
from hallplan.compiled.jit import kernel
from hallplan.routing.edits.state import Edit
from hallplan.routing.network.index import gather
from hallplan.routing.network.paths import clear_idle, lift, passes, widen_window
from hallplan.routing.network.state import PIECE, Network


@kernel
def rip(network: Network, edit: Edit, index: int) -> None:
    """Queue a leg to be routed, and lift its path if it has one."""
    leg = network.legs[index]
    if edit.ripped_in[index] == edit.number:
        return
    edit.ripped_in[index] = edit.number
    edit.paths[index, 0], edit.paths[index, 1] = edit.saved, edit.saved + leg.corner_count
    for k in range(leg.corner_count):
        copy_point(edit.points[edit.saved + k], network.nodes[leg.corners[k]].at)
    edit.saved += leg.corner_count
    edit.legs[edit.ripped] = index
    edit.ripped += 1
    if leg.corner_count:
        lift(network, index)
    else:
        widen_window(network, network.nodes[leg.source].at)
        widen_window(network, network.nodes[leg.target].at)


@kernel
def rip_box(network: Network, edit: Edit, box: Edges) -> None:
    """Rip up every leg whose belt reaches into a box."""
    pieces = 0
    for k in range(gather(network, grown(box, -EPS))):
        pieces += network.occupants[network.found[k]].kind == PIECE
    reach = grown(box, network.belt.half - EPS)
    for index in range(network.leg_count if pieces else 0):
        if passes(network, network.legs[index], reach):
            rip(network, edit, index)
    clear_idle(network, box)
