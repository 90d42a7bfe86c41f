"""The kick of an iterated local search: two machines change places, and the repair makes room for them."""

import numpy as np

from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.model.geometry import FACINGS

_TURN = 0.4  # the chance that a machine gets a facing at random, and not the other's


def kicked(context: Context, parent: Genome, random: np.random.Generator) -> Genome:
    """A raw child; the parent itself if fewer than two machines can move."""
    machines, poses = context.instance.machines, parent.plan.poses.copy()
    if len(movable := [k for k, machine in enumerate(machines) if not machine.fixed]) < 2:
        return parent
    pair = random.choice(movable, 2, replace=False)
    poses[pair] = poses[pair[::-1]]
    for k in pair:
        allowed = [FACINGS.index(facing) for facing in machines[k].allowed_facings]
        if random.random() < _TURN or poses[k, 2] not in allowed:
            poses[k, 2] = random.choice(allowed)
    seed, taken = int(random.integers(2**63)), tuple(machines[k].id for k in pair)
    return Genome(context.moved(parent.plan, poses), seed=seed, taken=taken).after(parent)
