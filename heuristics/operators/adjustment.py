"""Pair adjustment: slide connected machines until the belt between them has no straight that is too short."""

from typing import NamedTuple

import numpy as np

from hallplan.compiled.hall import Hall, layout_of, poses_in
from hallplan.compiled.jit import entry, kernel
from hallplan.compiled.records import Array
from hallplan.heuristics.operators.intrusion import SLACK, Placer, intrusion
from hallplan.model import Belt, Instance
from hallplan.model.layout import terminals

Terminal = tuple[float, float, float, float]  # x and y, and the outward direction


class Legs(NamedTuple):
    """Heaviest first. The second index is 0 for the source and 1 for the target."""

    owners: np.ndarray  # a machine, or -1 for a door
    ends: np.ndarray  # by facing: a Terminal, from the owner's centre


class Spans(NamedTuple):
    """The shortest piece that `min-straight` allows, by what stands at its two ends."""

    ports: float
    lead: float  # a port and a unit
    units: float

    @staticmethod
    def of(belt: Belt) -> "Spans":
        return Spans(belt.min_straight, belt.min_straight + belt.width / 2, belt.pitch)


@kernel
def _wanted(p: Terminal, q: Terminal, spans: Spans) -> tuple[float, float]:
    """How far target q has to move from source p, in x and y."""
    ax, ay = p[2], p[3]
    ahead = (q[0] - p[0]) * ax + (q[1] - p[1]) * ay
    aside = (q[1] - p[1]) * ax - (q[0] - p[0]) * ay  # to the left
    along, across = ax * q[2] + ay * q[3], ax * q[3] - ay * q[2]  # q's outward heading, in the same frame
    forward = left = 0.0
    if along < 0 and ahead > -SLACK:
        if abs(aside) < spans.units - SLACK:  # a Z with too short a middle becomes a straight
            forward, left = max(0.0, spans.ports - ahead), -aside
        else:  # a Z needs both leads
            forward = max(0.0, 2 * spans.lead - ahead)
    elif along > 0:  # a U needs its middle
        left = max(0.0, spans.units - abs(aside)) * (1 if aside >= 0 else -1)
    elif ahead > 0 and aside * across < 0:  # an L needs both leads
        forward, left = max(0.0, spans.lead - ahead), -across * max(0.0, spans.lead - abs(aside))
    return forward * ax - left * ay, forward * ay + left * ax


@kernel
def _terminal(hall: Hall, legs: Legs, leg: int, side: int) -> Terminal:
    machine, door = hall.machines[max(legs.owners[leg, side], 0)], legs.owners[leg, side] < 0
    end = legs.ends[leg, side, machine.facing]
    x, y = (0.0, 0.0) if door else (machine.at[0], machine.at[1])
    return x + end[0], y + end[1], end[2], end[3]


@kernel
def _slide(halls: Array[Hall], held: np.ndarray, index: int, by: tuple[float, float]) -> bool:
    """Move a machine, unless it is held or would break a rule there."""
    if index < 0 or (held[index, 0] and abs(by[0]) > SLACK) or (held[index, 1] and abs(by[1]) > SLACK):
        return False
    at = halls[0].machines[index].at
    x, y = at[0], at[1]
    at[0], at[1] = x + by[0], y + by[1]
    if intrusion(halls, index) == 0:
        return True
    at[0], at[1] = x, y
    return False


@entry
def adjust_pairs(halls: Array[Hall], legs: Legs, spans: Spans, held: np.ndarray) -> None:
    """Heaviest leg first, slide its target or else its source. `held` is by machine and axis."""
    for leg in range(len(legs.owners)):
        source, target = legs.owners[leg, 0], legs.owners[leg, 1]
        dx, dy = _wanted(_terminal(halls[0], legs, leg, 0), _terminal(halls[0], legs, leg, 1), spans)
        if source == target:
            continue
        if (dx or dy) and not _slide(halls, held, target, (dx, dy)):
            _slide(halls, held, source, (-dx, -dy))
        p, q = _terminal(halls[0], legs, leg, 0), _terminal(halls[0], legs, leg, 1)
        across = 1 if p[2] else 0
        if p[2] == -q[2] and p[3] == -q[3] and abs(p[across] - q[across]) <= SLACK:
            for index in (source, target):  # lighter legs leave this line as it is
                if index >= 0:
                    held[index, across] = True


class PairAdjustment(Placer):
    def __init__(self, instance: Instance) -> None:
        assert instance.conveyor
        super().__init__(instance)
        index = {name: k for k, name in enumerate(instance.machine)}
        at_origin = (np.tile([0.0, 0.0, facing], (len(index), 1)) for facing in range(4))
        by_facing = [terminals(instance, layout_of(instance, poses)) for poses in at_origin]
        ends = [end for leg in sorted(instance.legs, key=lambda leg: -leg.amount) for end in leg[:2]]
        owners = np.array([index.get(end.owner, -1) for end in ends], np.int64)
        rows = np.array([[(*at[end].point, *at[end].outward) for at in by_facing] for end in ends], float)
        self._legs, self._spans = (
            Legs(owners.reshape(-1, 2), rows.reshape(-1, 2, 4, 4)),
            Spans.of(instance.conveyor),
        )

    def __call__(self, poses: np.ndarray) -> np.ndarray:
        with self.lock:
            self.put(poses)
            adjust_pairs(self.hall.base, self._legs, self._spans, np.zeros((len(poses), 2), bool))
            return poses_in(self.machines)
