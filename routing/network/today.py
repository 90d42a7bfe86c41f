"""What a network keeps of today's layout: the machines that stay, and the belt that is there already."""

import numpy as np

from hallplan.compiled.geometry import distance
from hallplan.compiled.hall import Pose
from hallplan.compiled.jit import inline, kernel
from hallplan.model.change import STILL
from hallplan.model.geometry import TOLERANCE
from hallplan.routing.network.state import Network, Today

SAME = TOLERANCE / 2  # two lines this close are one, as in the model


@inline
def first_from(values: np.ndarray, first: int, stop: int, least: float) -> int:
    """In a sorted range, the first index whose value is at least `least`."""
    while first < stop:
        middle = (first + stop) >> 1
        first, stop = (middle + 1, stop) if values[middle] < least else (first, middle)
    return first


@kernel
def straights_between(today: Today, heading: int, low: float, high: float) -> tuple[int, int]:
    """The range of today's straights with this heading whose lines lie between two coordinates."""
    stop = today.headings[heading, 1]
    first = last = first_from(today.lines, today.headings[heading, 0], stop, low - SAME)
    while last < stop and today.lines[last] <= high + SAME:
        last += 1
    return first, last


@inline
def kept_metres(today: Today, straights: tuple[int, int], start: float, stop: float, grown: float) -> float:
    """How much of a stretch is covered by a range of today's straights, each `grown` at both ends."""
    metres = 0.0
    for k in range(straights[0], straights[1]):
        metres += max(0.0, min(stop, today.spans[k, 1] + grown) - max(start, today.spans[k, 0] - grown))
    return metres


@kernel
def arms_of_today(today: Today, x: float, y: float) -> int:
    """Those of today's unit at a point; 0 if there is none."""
    k = first_from(today.unit_x, 0, today.unit_count, x - SAME)
    while k < today.unit_count and today.unit_x[k] <= x + SAME:
        if abs(today.unit_y[k] - y) <= SAME:
            return today.unit_arms[k]
        k += 1
    return 0


@inline
def is_away(today: Today, index: int, pose: Pose) -> bool:
    """Whether a machine in this pose has moved."""
    home = today.homes[index]
    return home.known and (pose.facing != home.facing or distance(pose.at, home.at) > STILL)


@inline
def count_move(network: Network, index: int) -> None:
    """Bring the number of moves, and their price, up to a machine's pose."""
    today, home = network.today, network.today.homes[index]
    change = int(is_away(today, index, network.hall.machines[index])) - home.away
    home.away += change
    today.moved += change
    network.conveyor += change * home.price
