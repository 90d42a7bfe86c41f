"""A candidate layout with its belts. So its score is repeatable, and a child reroutes only what changed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

from hallplan.model.front import Costs, Weights, covers
from hallplan.routing.operations import Plan

UNKNOWN = math.inf, math.inf


@dataclass(frozen=True, eq=False)
class Genome:
    """It never changes. Crossover and sampling leave it `raw`; the repair then measures and routes it."""

    plan: Plan = field(repr=False)
    costs: Costs = UNKNOWN  # a leg without a path counts with its Manhattan distance
    missing: int = 0  # legs without a path
    overlap: float = 0.0  # metres by which the machines break their rules; then nothing is routed
    share: float = 0.5  # of the handling cost in the objective under which it is bred
    family: int = 0  # genomes that descend from one sample share it
    gridded: bool = False  # whether that sample was a grid
    seed: int = 0  # for its repair
    taken: tuple[str, ...] | None = None  # in a child of two parents, the machines from the second
    free: frozenset[int] | None = None  # the machines that its mutation may move; None is all
    rival: "Genome | None" = field(default=None, repr=False)  # in such a child, the first
    passed: tuple["Genome", ...] = field(default=(), repr=False)  # the front of those that its burst met

    @property
    def raw(self) -> bool:
        return self.costs == UNKNOWN and not self.overlap

    @property
    def violation(self) -> float:
        """0 if it is valid. Any overlap is worse than any number of missing legs."""
        return len(self.plan.starts) + self.overlap if self.costs == UNKNOWN else self.missing

    def under(self, weights: Weights) -> float:
        return math.inf if self.violation else weights.of(self.costs)

    def after(self, parent: "Genome") -> "Genome":
        """The same, as a descendant of `parent`."""
        return replace(
            self, share=parent.share, family=parent.family, gridded=parent.gridded, rival=parent.rival
        )

    def __deepcopy__(self, memo: Any) -> Self:
        return self


def front_of(genomes: Iterable[Genome]) -> list[Genome]:
    """The valid ones that no other dominates, by rising handling cost."""
    front: list[Genome] = []
    for genome in sorted((genome for genome in genomes if not genome.violation), key=lambda g: g.costs):
        if not front or not covers(front[-1].costs, genome.costs):
            front.append(genome)
    return front
