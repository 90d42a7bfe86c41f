"""What the workers have found, for all weightings to restart from."""

from collections.abc import Iterable
from typing import NamedTuple

from hallplan.model import Instance, Layout
from hallplan.model.front import Costs, Weights, covers
from hallplan.routing.operations import Plan, plan_from


class Candidate(NamedTuple):
    """A plan whose machines and belts keep the rules, though legs may be missing."""

    plan: Plan
    costs: Costs
    missing: int = 0
    family: int = 0  # candidates that descend from one start share it


def candidate_of(instance: Instance, layout: Layout) -> Candidate:
    """A valid, priced layout as a candidate."""
    plan = plan_from(instance, layout)
    return Candidate(plan, layout.costs, int((plan.starts[1:] == plan.starts[:-1]).sum()))


class Pool:
    """The front of each family, so that a start which lags for now can still be taken up again."""

    def __init__(self, scale: Costs) -> None:
        self.scale = self._guess = scale  # the least of each cost, or a guess at it
        self.members: list[Candidate] = []
        self.nearest: Candidate | None = None  # of those with missing legs

    def add(self, candidates: Iterable[Candidate]) -> None:
        for candidate in candidates:
            if not candidate.missing:
                self.members.append(candidate)
            elif self.nearest is None or candidate.missing <= self.nearest.missing:
                self.nearest = candidate
        families = sorted({member.family for member in self.members})
        self.members = [m for f in families for m in front_of(c for c in self.members if c.family == f)]
        if known := self.members or ([self.nearest] if self.nearest else []):
            handling, conveyor = (min(c.costs[k] for c in known) for k in (0, 1))
            # A cost that vanishes gives no scale.
            self.scale = max(handling, 0.01 * self._guess[0]), max(conveyor, 0.01 * self._guess[1])

    def weights(self, share: float) -> Weights:
        """With this share on the handling cost. A good layout costs about 1 under them."""
        return Weights.relative(self.scale, share)

    def leaders(self, share: float) -> list[Candidate]:
        """The best of each family under a weighting, the best first."""
        weights, best = self.weights(share), dict[int, Candidate]()
        for member in sorted(self.members, key=lambda member: weights.of(member.costs)):
            best.setdefault(member.family, member)
        return list(best.values())

    def spread(self, count: int) -> list[Candidate]:
        """Up to `count` members of the common front, each the farthest from those chosen before."""
        rest = front_of(self.members)
        chosen = [self.leaders(share)[0] for share in (0.5, 1 - 1e-9, 1e-9)] if rest else []

        def loneliness(member: Candidate) -> float:
            gaps = ((abs(member.costs[0] - c.costs[0]), abs(member.costs[1] - c.costs[1])) for c in chosen)
            return min(map(self.weights(0.5).of, gaps))

        while rest and len(chosen) < count and loneliness(farthest := max(rest, key=loneliness)) > 0.002:
            chosen.append(farthest)
        return chosen


def front_of(candidates: Iterable[Candidate]) -> list[Candidate]:
    front: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda candidate: candidate.costs):
        if not front or not covers(front[-1].costs, candidate.costs):
            front.append(candidate)
    return front
