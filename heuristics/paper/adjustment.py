"""Pair adjustment: slide connected machines until the belt between them has no straight that is too short."""

from typing import NamedTuple

import numpy as np

from hallplan.compiled.jit import entry, kernel
from hallplan.heuristics.paper.floor import SLACK, Floor, Legs, Rect, end_at, intrusion
from hallplan.model import Belt


class Spans(NamedTuple):
    """The shortest piece that `min-straight` allows, by what stands at its two ends."""

    ports: float
    lead: float  # a port and a unit
    units: float

    @staticmethod
    def of(belt: Belt) -> "Spans":
        return Spans(belt.min_straight, belt.min_straight + belt.width / 2, belt.pitch)


@kernel
def _wanted(p: Rect, q: Rect, spans: Spans) -> tuple[float, float]:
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
def _slide(floor: Floor, poses: np.ndarray, held: np.ndarray, i: int, by: tuple[float, float]) -> bool:
    """Move machine i, unless it is held or would break a rule there."""
    if i < 0 or (held[i, 0] and abs(by[0]) > SLACK) or (held[i, 1] and abs(by[1]) > SLACK):
        return False
    x, y = poses[i, 0], poses[i, 1]
    poses[i, 0], poses[i, 1] = x + by[0], y + by[1]
    if intrusion(floor, poses, i) == 0:
        return True
    poses[i, 0], poses[i, 1] = x, y
    return False


@entry
def adjust_pairs(floor: Floor, legs: Legs, spans: Spans, poses: np.ndarray, held: np.ndarray) -> None:
    """Heaviest leg first, slide its target or else its source. `held` is (n, 2) and all false at first."""
    for leg in range(len(legs.amounts)):
        source, target = legs.owners[leg, 0], legs.owners[leg, 1]
        p, q = end_at(legs, poses, leg, 0), end_at(legs, poses, leg, 1)
        dx, dy = _wanted(p, q, spans)
        if source == target:
            continue
        if (dx or dy) and not _slide(floor, poses, held, target, (dx, dy)):
            _slide(floor, poses, held, source, (-dx, -dy))
        p, q = end_at(legs, poses, leg, 0), end_at(legs, poses, leg, 1)
        across = 1 if p[2] else 0
        if p[2] == -q[2] and p[3] == -q[3] and abs(p[across] - q[across]) <= SLACK:
            for i in (source, target):  # lighter legs leave this line as it is
                if i >= 0:
                    held[i, across] = True
