"""Zones are padded in a sketch, so that belts will fit between the machines afterwards."""

import numpy as np

from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Network

_FULL = 0.85  # padded zones that cover more of the floor than this no longer find their places


def widest_channel(network: Network) -> float:
    """How far apart the machines can stand, roughly."""
    count = network.hall.machine_count
    boxes, barriers = (
        network.hall.machines[:count]["shapes"]["keep_out"][:, 0],
        network.occupants[count : network.first_lead],
    )
    sides = boxes["hi"] - boxes["lo"]
    free = network.hall.extent.prod() - (barriers["hi"] - barriers["lo"]).prod(axis=1).sum()
    roots = np.roots([count, sides.sum(), sides.prod(axis=1).sum() - _FULL * free])
    return max(float(roots.real.max()), 2 * float(network.belt.half))


def pad(network: Network, state: Annealing, channel: float | None, front: float = 0.0) -> None:
    """Add half a channel around each machine, and `front` beyond each lead; with None, nothing."""
    count, half = network.hall.machine_count, network.belt.half
    shapes, padded, centres = (
        network.hall.machines[:count]["shapes"],
        state.padded[:count],
        state.centres[:count],
    )
    centres[:], state.padding = shapes["centres"], 0.0
    if channel is None:
        return
    padded["lo"], padded["hi"] = (
        shapes["keep_out"]["lo"] - channel / 2,
        shapes["keep_out"]["hi"] + channel / 2,
    )
    ends = network.ends[: network.end_count]
    for end in ends[ends["machine"] >= 0]:
        for facing in range(4):
            backward, axis = divmod((end["upright"] + facing) % 4, 2)
            side, sign = ("lo", -1) if backward else ("hi", 1)
            tip = sign * end["offsets"][facing, axis] + end["lead"]
            edge, box = padded[end["machine"], facing][side], centres[end["machine"], facing]
            edge[axis] = sign * max(sign * edge[axis], tip + front)
            limit = tip + half if backward else network.hall.extent[axis] - tip - half
            box[side][axis] = min(max(limit, box["lo"][axis]), box["hi"][axis])
    state.padding = max(
        (padded["hi"] - shapes["zone"]["hi"]).max(), (shapes["zone"]["lo"] - padded["lo"]).max()
    )
