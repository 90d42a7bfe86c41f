"""For the repair's LP: the pairs that are close while the machines shift, and a side for each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hallplan.model.legs import Leg
from hallplan.model.milp.pairs import HOLDS, Group, close, gaps
from hallplan.model.milp.shapes import Poses, Shapes

_NEAR = 0.5  # metres to spare below which a pair beside a clash gets a side at once: more rows, but fewer LPs
_REACH = 6.0  # metres that a machine may shift before the pairs are listed anew: a longer list, but fewer
_RULED_OUT = 1e9  # taken off what a pair has to spare on a side that walls or pins forbid


class Choice(NamedTuple):
    """A side for a pair of boxes. On it, one owner must gain `need` metres on the other."""

    need: float
    way: tuple[int, int, int]  # the owner before, the owner after, and the axis
    rule: str
    needs: list[float]  # the same for each of the four sides; infinite where it is ruled out
    owners: list[int]


class Neighbours:
    def __init__(
        self, shapes: Shapes, start: Poses, groups: list[Group], docked: list[Leg], taken: np.ndarray | None
    ) -> None:
        self._shapes, self._groups, self._taken, self._boxes = shapes, groups, taken, shapes.boxes(start)
        self._docked = np.zeros(len(shapes.owners), bool)  # the leads that need no room
        self._docked[[shapes.lead_of[end] for leg in docked for end in (leg.source, leg.target)]] = True
        ranges, centres = (np.arange(shapes.ground), start.facings[:-1]), start.centres[:-1]
        self.leeway = np.zeros((shapes.ground + 1, 4))  # each centre's greatest x and y shift, then its least
        self.leeway[:-1, :2] = np.maximum(shapes.high[ranges] - centres, 0.0)
        self.leeway[:-1, 2:] = np.minimum(shapes.low[ranges] - centres, 0.0)
        self.leeway[~shapes.movable] = 0.0
        self._list(np.zeros_like(start.centres))

    def move(self, shifts: np.ndarray) -> set[int]:
        """Put the machines this far from the start. Returns the owners of the pairs that are broken there."""
        if np.abs(shifts - self._listed_at).max() > _REACH:
            self._list(shifts)
        (x, y), (a, b) = shifts.T, self._owners
        dx, dy = x[b] - x[a], y[b] - y[a]
        self._shifts, self._spare = shifts.tolist(), np.array((dx, dy, -dx, -dy)) - self._needs
        self._most = self._spare.max(axis=0)
        return set(self._owners[:, self._most < -HOLDS].ravel().tolist())

    def around(self, machines: set[int]) -> list[Choice]:
        """The best side of each pair that is broken, or close and at one of these machines."""
        astir = np.zeros(len(self.leeway), bool)
        astir[list(machines)] = self._shapes.movable[list(machines)]
        some = np.flatnonzero(self._most < _NEAR)
        some = some[(self._most[some] < -HOLDS) | astir[self._owners[:, some]].any(axis=0)]
        owners, needs = self._owners[:, some], self._needs[:, some].T
        ruled_out = gaps(self.leeway[owners[0]], self.leeway[owners[1]]) < needs - HOLDS
        sides = (self._spare[:, some].T - _RULED_OUT * ruled_out).argmax(axis=1)
        chosen, needs = needs[np.arange(len(some)), sides], np.where(ruled_out, np.inf, needs)
        columns = chosen, sides, self._group[some], needs, owners.T
        return [
            Choice(need, _way(pair, side), self._groups[group].rule, all_sides, pair)
            for need, side, group, all_sides, pair in zip(
                *(column.tolist() for column in columns), strict=True
            )
        ]

    def other_sides(self, choice: Choice) -> Iterator[tuple[float, Choice]]:
        """The pair's other possible sides, each after the metres by which it now falls short there."""
        for side, need in enumerate(choice.needs):
            way = before, after, axis = _way(choice.owners, side)
            if way != choice.way and need < np.inf:
                gained = self._shifts[after][axis] - self._shifts[before][axis]
                yield max(0.0, need - gained), Choice(need, way, *choice[2:])

    def _list(self, shifts: np.ndarray) -> None:
        """List the pairs that can come close while no machine goes over `_REACH` from here."""
        shapes, self._listed_at = self._shapes, shifts.copy()
        boxes = self._boxes + np.tile(shifts, 2)[shapes.owners]
        found = [close(group, boxes, 2 * _REACH + _NEAR) for group in self._groups]
        group = np.repeat(np.arange(len(found)), [len(a) for a, _ in found])
        pairs = np.concatenate(found, axis=1)
        wish, owners = np.array([each.rule == "leads" for each in self._groups])[group], shapes.owners[pairs]
        distances = np.array([each.distance for each in self._groups])[group]
        needs = distances - gaps(*self._boxes.take(pairs, axis=0)).T
        if self._taken is not None:  # the rest got along as they stand, and need only come no closer
            alike = (self._taken[owners[0]] == self._taken[owners[1]]) | (owners == shapes.ground).any(axis=0)
            needs -= (wish & alike) * np.maximum(needs.min(axis=0), 0.0)
        kept = ~wish | (shapes.movable[owners].any(axis=0) & ~self._docked[pairs[0]])
        self._group, self._owners, self._needs = (a.compress(kept, axis=-1) for a in (group, owners, needs))


def _way(owners: list[int], side: int) -> tuple[int, int, int]:
    return (owners[0], owners[1], side) if side < 2 else (owners[1], owners[0], side - 2)
