"""The trade-off between the two costs."""

from collections.abc import Sequence
from typing import NamedTuple

from hallplan.model.layout import Layout

Costs = tuple[float, float]  # handling, conveyor


class Weights(NamedTuple):
    """One objective out of two: `handling` × handling cost + `conveyor` × conveyor cost."""

    handling: float
    conveyor: float

    @staticmethod
    def relative(costs: Costs, share: float = 0.5) -> "Weights":
        """Weights under which `costs` add up to 1, with `share` of that on the handling cost."""
        return Weights(share / (costs[0] or 1.0), (1 - share) / (costs[1] or 1.0))

    def of(self, costs: Costs) -> float:
        return self.handling * costs[0] + self.conveyor * costs[1]


def covers(a: Costs, b: Costs) -> bool:
    """Whether `a` is as good as `b` in both costs, rounding noise aside."""
    return all(ours <= theirs + 1e-9 * abs(theirs) + 1e-9 for ours, theirs in zip(a, b, strict=True))


def least_costs(front: Sequence[Layout]) -> Costs:
    return min(layout.costs[0] for layout in front), min(layout.costs[1] for layout in front)


def best_balance(front: Sequence[Layout]) -> Layout:
    """The layout with the least sum of both costs, each as a multiple of its least value on the front."""
    handling, conveyor = (least or 1.0 for least in least_costs(front))
    return min(front, key=lambda layout: layout.costs[0] / handling + layout.costs[1] / conveyor)
