"""The room that each machine takes in a grid, and which of its ports lie on its row's line."""

from typing import NamedTuple

import numpy as np

from hallplan.model import End, Instance, Machine, Pose
from hallplan.model.geometry import FACINGS, TOLERANCE, turn
from hallplan.routing.operations import lead_of, used_ends


class Footprint(NamedTuple):
    """Of a machine that is not turned about. The first axis runs along its row, the second across."""

    facing: int
    turnable: bool  # whether it may face the opposite way
    line: float  # of its row, from its centre
    along: tuple[float, float]  # from its centre back to one street's centre line, and on to the next
    across: tuple[float, float]  # from the line down and up to its neighbours
    sides: dict[End, int]  # of its used ports: 0 for the street behind, 1 for the one ahead
    tied: dict[End, float]  # those on the line, by their offsets along it; the router connects the others
    aside: tuple[int, int]  # how many face down, and up


def footprints_of(instance: Instance, axis: int) -> list[Footprint]:
    """For rows along this axis of the hall."""
    used = set(used_ends(instance))
    return [
        max(
            (_footprint(instance, machine, FACINGS.index(f), axis, used) for f in machine.allowed_facings),
            key=lambda footprint: len(footprint.tied),
        )
        for machine in instance.machines
    ]


def _footprint(instance: Instance, machine: Machine, facing: int, axis: int, used: set[End]) -> Footprint:
    belt, pose = instance.conveyor, Pose(x=0, y=0, facing=FACINGS[facing])
    assert belt
    order, half, pitch = [axis, 1 - axis], belt.width / 2, pitch_of(instance)
    reach = np.abs(np.reshape(machine.zone(pose, belt.gap), (2, 2)).T[order])  # by axis: back and ahead
    reach[0] += half
    line, sides, tied = None, dict[End, int](), dict[End, float]()
    aside: tuple[list[End], list[End]] = [], []
    for port in machine.all_ports:
        if (end := End(machine.id, port.id)) not in used:
            continue
        at = np.array(turn((port.x, port.y), pose.facing))[order]
        outward = np.array(machine.outward(port, pose.facing))[order]
        line = at[1] if line is None and outward[0] else line
        sides[end], way = int(at[0] > 0), int(outward[1] != 0)
        tip = abs(at[way]) + lead_of(instance, end)
        if outward[0] and abs(at[1] - line) < TOLERANCE / 20:
            tied[end] = float(at[0])
        else:
            tip += pitch if outward[0] else half + belt.gap
        ahead = int(outward.sum() > 0)
        reach[way, ahead] = max(reach[way, ahead], tip)
        aside[ahead].extend([end] * way)
    if len(tied) == 1:  # the street at that port runs the wrong way for the others
        sides |= dict.fromkeys(aside[0] + aside[1], 1 - sides[next(iter(tied))])
    line = float(line or 0.0)
    across = np.maximum(reach[1] + (line, -line), pitch / 2)
    turnable = FACINGS[facing ^ 2] in machine.allowed_facings
    return Footprint(
        facing, turnable, line, tuple(reach[0]), tuple(across), sides, tied, (len(aside[0]), len(aside[1]))
    )


def pitch_of(instance: Instance) -> float:
    """The belt's, but such that two units never touch."""
    assert instance.conveyor
    return max(instance.conveyor.pitch, instance.conveyor.width + 1e-3)
