"""A user's own cost for each straight run.

The function is probed on a lattice over the hall. Where its answers change, the search gets key lines, so
that it can skirt an area of which it knows nothing else.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from numbers import Real

import numpy as np

from hallplan.model import InputError
from hallplan.model.geometry import Point, manhattan
from hallplan.model.network import spell
from hallplan.routing.edits.state import Floor
from hallplan.routing.network.state import PIECE

Weight = Callable[[Point, Point, float], float | None]

_CELLS = 160  # of the lattice, at most, along each wall; and none is shorter than half a belt's width
_FORBIDDEN = -1.0  # in the place of a ratio


def require_weight(weight: object) -> None:
    if not (weight is None or callable(weight)):
        raise InputError(f"weight must be a function of (start, end, cost), not {weight!r}")


class OwnWeights:
    """Costs here are those of the floor's objective. The user sees them in the money of the conveyor."""

    def __init__(self, weight: Weight, floor: Floor) -> None:
        self._weight, self._floor, belt = weight, floor, floor.network.belt
        extent = floor.network.hall.extent
        self._lattice = [
            np.linspace(0, side, min(_CELLS, math.ceil(side / belt.half)) + 1) for side in extent
        ]
        ratios = [self._probe(axis) for axis in range(2)]
        # Costs fall to no less than this share, so that share of an estimate is still a lower bound.
        self.least_ratio = float(min(r[r != _FORBIDDEN].min(initial=1.0) for r in ratios))
        self._borders = [self._find_borders(axis, ratios[axis], ratios[1 - axis]) for axis in range(2)]
        floor.search.weighted = True

    def _ask(self, start: Point, end: Point, cost: float) -> float | None:
        answer = self._weight(start, end, cost)
        if answer is None:
            return None
        if isinstance(answer, bool) or not isinstance(answer, Real) or not 0 <= float(answer) < math.inf:
            run, cure = f"{spell(start)} to {spell(end)}", "a finite cost of 0 or more, or None to forbid it"
            raise InputError(f"weight gave {answer!r} for the run from {run}; return {cure}")
        return float(answer)

    def _probe(self, axis: int) -> np.ndarray:
        """Own cost over plain cost for the lattice's edges along an axis: by place, line and direction."""
        metre, order = float(self._floor.network.belt.metre) or 1.0, 1 - 2 * axis

        def ratio(a: float, b: float, line: float) -> float:
            (x0, y0), (x1, y1), cost = (a, line)[::order], (b, line)[::order], abs(b - a) * metre
            answer = self._ask((x0, y0), (x1, y1), cost)
            return _FORBIDDEN if answer is None else answer / cost

        steps, lines = pairwise(self._lattice[axis].tolist()), self._lattice[1 - axis].tolist()
        return np.array([[(ratio(a, b, line), ratio(b, a, line)) for line in lines] for a, b in steps])

    def _find_borders(self, axis: int, along: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The lattice's lines on which the runs along an axis change, or beside which those across it do."""
        border = np.zeros(len(along) + 1, bool)
        border[1:-1] = ~np.isclose(along[1:], along[:-1]).all(axis=(1, 2))
        beside = ~np.isclose(across[:, 1:], across[:, :-1]).all(axis=(0, 2))
        border[1:] |= beside
        border[:-1] |= beside
        return self._lattice[axis][border]

    def lend_lines(self, everywhere: bool) -> None:
        """Give the search the borders as key lines, or a line a pitch if there are more, or both."""
        search, pitch = self._floor.search, self._floor.network.belt.pitch
        for axis, (lattice, borders) in enumerate(zip(self._lattice, self._borders, strict=True)):
            regular = lattice[:: math.ceil(pitch / lattice[1])]
            lines = np.union1d(borders, regular) if everywhere else min(borders, regular, key=len)
            search.line_count[axis], search.lines[axis, : len(lines)] = len(lines), lines

    def extra(self, start: Point, end: Point, rate: float) -> float | None:
        """What the user adds to a run that costs `rate` a metre; None if it is forbidden."""
        handling, conveyor = self._floor.network.weights.tolist()
        scale, cost = conveyor or handling or 1.0, manhattan(start, end) * rate
        answer = self._ask(start, end, cost / scale)
        return None if answer is None else answer * scale - cost

    def allows(self, path: list[Point]) -> bool:
        rate = float(self._floor.network.weights[1] * self._floor.network.belt.metre)
        return all(self.extra(start, end, rate) is not None for start, end in pairwise(path))

    def total_extra(self) -> float:
        """What the user adds to all pieces of the network."""
        network = self._floor.network
        occupants, at = network.occupants[: network.occupant_count], network.nodes[:]["at"]
        pieces = occupants[occupants["kind"] == PIECE]
        rates = network.weights[0] * pieces["load"] + network.weights[1] * network.belt.metre
        runs = zip(at[pieces["tail"]].tolist(), at[pieces["head"]].tolist(), rates.tolist(), strict=True)
        return sum(self.extra((x0, y0), (x1, y1), rate) or 0.0 for (x0, y0), (x1, y1), rate in runs)
