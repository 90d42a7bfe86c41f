"""The trade-off between the two costs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from hallplan.model.layout import Layout

Costs = tuple[float, float]  # handling, conveyor
Member = TypeVar("Member")

MOST_STEPS = 40  # on a front of change costs, where every metre of belt makes another step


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


def objectives(layout: Layout) -> Costs:
    """What a front trades: handling cost against the change cost if that is stated, or else conveyor cost."""
    return layout.costs if layout.change_cost is None else (layout.costs[0], layout.change_cost)


def recommended(front: Sequence[Layout]) -> Layout:
    return best_balance(front) if front[0].change_cost is None else knee(front)


def knee(front: Sequence[Layout]) -> Layout:
    """The layout farthest below the line between the front's ends. If none is, the least handling cost."""
    (least, dearest), (most, cheapest) = min(map(objectives, front)), max(map(objectives, front))
    weights = Weights(1 / (most - least or 1.0), 1 / (dearest - cheapest or 1.0))
    return min(front, key=lambda layout: (round(weights.of(objectives(layout)), 6), layout.costs[0]))


def thinned(
    front: list[Member], costs: Callable[[Member], Costs], most: int = MOST_STEPS, kept: Member | None = None
) -> list[Member]:
    """A sorted front without those inner members, other than `kept`, that add the least hypervolume."""
    while len(front) > most:
        at, inner = list(map(costs, front)), [k for k in range(1, len(front) - 1) if front[k] is not kept]
        least = min(inner, key=lambda k: (at[k + 1][0] - at[k][0]) * (at[k - 1][1] - at[k][1]))
        front = front[:least] + front[least + 1 :]
    return front
