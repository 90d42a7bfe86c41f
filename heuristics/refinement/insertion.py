"""The best free spot for one machine while all others stand still, in a hall without conveyors.

Handling cost is convex and splits by axis, so the best spot lies where a partner's port or a blocker's
edge gives its x, and another its y. All those points are tried at once.
"""

import math
from typing import NamedTuple

import numpy as np

from hallplan.model import Instance
from hallplan.model.milp.pairs import SLACK
from hallplan.model.milp.shapes import Poses, Shapes
from hallplan.model.milp.symmetry import distinct_facings

_MOST_BLOCKERS = 128  # with more, only the floor among the nearest is searched
_HOMEWARD = 1e-9  # the pull of today's place, against the heaviest leg: it settles ties


class Spot(NamedTuple):
    cost: float  # of the machine's legs to those that stand
    centre: np.ndarray
    facing: int


class _Legs(NamedTuple):
    """Some legs: each end's owner, and its offset by facing."""

    owners: np.ndarray
    offsets: np.ndarray
    amounts: np.ndarray


class Inserter:
    """`standing` says for each machine, and last for the ground, whether it is in the hall now."""

    def __init__(self, instance: Instance, homes: Poses) -> None:
        self.shapes = shapes = Shapes(instance)
        self._homes, count = homes, shapes.ground
        ends = [(shapes.anchors[leg.source], shapes.anchors[leg.target]) for leg in instance.legs]
        self._all = legs = _Legs(
            np.array([(a.owner, b.owner) for a, b in ends], int).reshape(-1, 2),
            np.array([(a.offsets, b.offsets) for a, b in ends], float).reshape(-1, 2, 4, 2),
            np.array([leg.amount for leg in instance.legs], float),
        )
        self._homeward = _HOMEWARD * legs.amounts.max(initial=1e-300)
        owners = np.concatenate((legs.owners, legs.owners[:, ::-1]))
        both = _Legs(owners, np.concatenate((legs.offsets, legs.offsets[:, ::-1])), np.tile(legs.amounts, 2))
        own = ((owners[:, 0] == i) & (owners[:, 1] != i) for i in range(count))
        self._legs = [_Legs(*(column[chosen] for column in both)) for chosen in own]
        self.partners = [some.owners[some.owners[:, 1] < count, 1] for some in self._legs]
        self._facings = [np.array(distinct_facings(shapes, i, int(homes.facings[i]))) for i in range(count)]
        self._rows = [[r for r in shapes.joint_rows if any(t[0] == i for t in r.terms)] for i in range(count)]
        self._rivals = [self._rivals_of(i) for i in range(count)]

    def handling(self, poses: Poses) -> float:
        owners, offsets, amounts = self._all
        ends = poses.centres[owners] + offsets[np.arange(len(owners))[:, None], (0, 1), poses.facings[owners]]
        return float((np.abs(ends[:, 0] - ends[:, 1]).sum(axis=1) * amounts).sum())

    def at_home(self, i: int, poses: Poses, standing: np.ndarray) -> Spot:
        """Today's place, whether it is free or not."""
        centre, facing = self._homes.centres[i], int(self._homes.facings[i])
        targets, amounts = self._targets(i, np.array([facing]), poses, standing)
        return Spot(float((np.abs(targets[0] - centre).sum(axis=1) * amounts).sum()), centre, facing)

    def in_the_way(self, i: int, spot: Spot, poses: Poses, standing: np.ndarray) -> set[int]:
        """The machines that keep this one from a spot. The ground stands for all that cannot be lifted."""
        shapes, (_, centre, facing) = self.shapes, spot
        boxes, owners = self._blockers(i, np.array([facing]), poses, standing)
        found = set(owners[((boxes[0, :, :2] + SLACK < centre) & (centre < boxes[0, :, 2:] - SLACK)).all(1)])
        in_range = (
            (shapes.low[i, facing] - SLACK <= centre) & (centre <= shapes.high[i, facing] + SLACK)
        ).all()
        if not (in_range and shapes.fits[i, facing]) or self._breaks_a_row(
            i, centre[0], centre[1], poses, standing
        ):
            found.add(shapes.ground)
        return found

    def best(
        self, i: int, poses: Poses, standing: np.ndarray, solid: np.ndarray | None = None
    ) -> Spot | None:
        """None if there is no room. With `solid`, only those machines are in the way."""
        facings = self._facings[i]
        targets, amounts = self._targets(i, facings, poses, standing)
        boxes = self._blockers(i, facings, poses, standing if solid is None else solid)[0]
        low, high = self.shapes.low[i, facings, None], self.shapes.high[i, facings, None]
        if boxes.shape[1] > _MOST_BLOCKERS:
            aim = np.clip(np.average(targets[0], axis=0, weights=amounts), low[0, 0], high[0, 0])
            away = np.maximum(boxes[..., :2] - aim, aim - boxes[..., 2:]).max(axis=2).min(axis=0)
            order = np.argsort(away, kind="stable")
            reach, boxes = away[order[_MOST_BLOCKERS]], boxes[:, order[:_MOST_BLOCKERS]]
            low, high = np.maximum(low, aim - reach), np.minimum(high, aim + reach)
        lines = np.concatenate((targets, boxes[..., :2], boxes[..., 2:], low, high), axis=1)
        lines = np.minimum(np.maximum(lines, low), high)  # by facing, line and axis
        costs, covers = [], []
        for axis in (0, 1):
            at = lines[:, :, axis, None]
            costs.append((np.abs(at - targets[:, None, :, axis]) * amounts).sum(axis=2))
            inside = (boxes[:, None, :, axis] + SLACK < at) & (at < boxes[:, None, :, axis + 2] - SLACK)
            covers.append(_bits(inside))
        total = costs[0][:, :, None] + costs[1][:, None, :]
        for across, along in zip(*covers, strict=True):
            total[(across[:, :, None] & along[:, None, :]) != 0] = math.inf
        total[(low > high + SLACK).any(axis=(1, 2))] = math.inf
        if self._rows[i]:
            broken = self._breaks_a_row(i, lines[:, :, None, 0], lines[:, None, :, 1], poses, standing)
            total = np.where(broken, math.inf, total)
        f, x, y = np.unravel_index(total.argmin(), total.shape)
        if total[f, x, y] == math.inf:
            return None
        return Spot(float(total[f, x, y]), np.array((lines[f, x, 0], lines[f, y, 1])), int(facings[f]))

    def _targets(
        self, i: int, facings: np.ndarray, poses: Poses, standing: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By facing, the centres at which a leg has no length, and today's centre; and what each weighs."""
        owners, offsets, amounts = self._legs[i]
        others = owners[:, 1]
        points = poses.centres[others] + offsets[np.arange(len(others)), 1, poses.facings[others]]
        targets = np.empty((len(facings), len(others) + 1, 2))
        targets[:, :-1], targets[:, -1] = (
            points - offsets[:, 0, facings].swapaxes(0, 1),
            self._homes.centres[i],
        )
        return targets, np.append(amounts * standing[others], self._homeward)

    def _rivals_of(self, i: int) -> tuple[np.ndarray, np.ndarray]:
        """The rectangles to keep off this machine; and by facing, what to add so they block its centre."""
        shapes, rivals, margins = self.shapes, [], []
        for group in shapes.machine_groups():
            sides = [(group.first, group.second), (group.second, group.first)][: 1 + (not group.applies)]
            for ours, theirs in sides:
                for own in ours[shapes.owners[ours] == i]:
                    rivals.append(theirs[shapes.owners[theirs] != i])
                    margin = np.array((-1, -1, 1, 1)) * group.distance - shapes.extents[own][:, (2, 3, 0, 1)]
                    margins.append(np.repeat(margin[:, None], len(rivals[-1]), axis=1))
        return np.concatenate(rivals), np.concatenate(margins, axis=1)

    def _blockers(
        self, i: int, facings: np.ndarray, poses: Poses, standing: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By facing, the boxes that this machine's centre must stay out of; and whose they are."""
        rivals, margins = self._rivals[i]
        there = standing[self.shapes.owners[rivals]]
        rivals = rivals[there]
        owners = self.shapes.owners[rivals]
        boxes = self.shapes.extents[rivals, poses.facings[owners]] + poses.centres[owners][:, (0, 1, 0, 1)]
        return boxes + margins[facings][:, there], owners

    def _breaks_a_row(
        self, i: int, x: np.ndarray, y: np.ndarray, poses: Poses, standing: np.ndarray
    ) -> np.ndarray:
        """A row that names a lifted machine waits for that one."""
        broken = np.array(False)
        for row in self._rows[i]:
            if all(k == i or standing[k] for k, _, _ in row.terms):
                value = row.value({k: (x, y) if k == i else poses.centres[k] for k, _, _ in row.terms})
                broken = broken | (value < row.low - SLACK) | (value > row.high + SLACK)
        return broken


def _bits(flags: np.ndarray) -> np.ndarray:
    """The last axis packed into words of 64 bits, which then come first."""
    padded = np.zeros((*flags.shape[:2], -(-flags.shape[2] // 64) * 64), bool)
    padded[..., : flags.shape[2]] = flags
    return np.packbits(padded, axis=2).view(np.uint64).transpose(2, 0, 1)
