"""Frees a few connected machines for the window MILP, and clears the belts that their new places spoil."""

from itertools import pairwise

import numpy as np

from hallplan.heuristics.limits import limit_of
from hallplan.heuristics.run import Run
from hallplan.model import Conveyor, Instance, Layout
from hallplan.model.front import Weights
from hallplan.model.geometry import TOLERANCE, Box
from hallplan.model.milp import rearrange

_SIZE = 3


def rearranged(run: Run, layout: Layout, weights: Weights, random: np.random.Generator) -> Layout | None:
    """A valid layout with some machines moved and their legs missing; None if the program moved nothing."""
    instance = run.instance
    free = _window(instance, random)
    moved = rearrange(instance, layout, free, weights, limit_of(run, 0.03, nodes=50)) if free else None
    if moved is None:
        return None
    before, gap = layout.poses, instance.conveyor.gap if instance.conveyor else 0.0
    zones = {p.id: instance.machine[p.id].zone(p, gap) for p in moved.machines if p != before[p.id]}
    half = instance.conveyor.width / 2 if instance.conveyor else 0.0

    def survives(conveyor: Conveyor) -> bool:
        runs = (Box.spanning(p, q) for p, q in pairwise(conveyor.path))
        clear = all(run.apart(zone) >= half - TOLERANCE / 10 for run in runs for zone in zones.values())
        return clear and conveyor.source not in zones and conveyor.target not in zones

    return (
        Layout(machines=moved.machines, conveyors=tuple(filter(survives, layout.conveyors)))
        if zones
        else None
    )


def _window(instance: Instance, random: np.random.Generator) -> list[str]:
    movable = [machine.id for machine in instance.machines if not machine.fixed]
    free = [movable[random.integers(len(movable))]] if movable else []
    pairs = [(leg.source.owner, leg.target.owner) for leg in instance.legs]
    while 0 < len(free) < _SIZE:
        partners = [b for pair in pairs for a, b in (pair, pair[::-1]) if a in free and b not in free]
        if not (partners := [name for name in partners if name in movable]):
            break
        free.append(partners[random.integers(len(partners))])
    return free
