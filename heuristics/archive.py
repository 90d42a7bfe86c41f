"""The best genomes that a search has scored, whichever of them its algorithm has kept."""

from collections.abc import Sequence

from hallplan.heuristics.genome import UNKNOWN, Genome, front_of
from hallplan.model.front import Costs, Weights

ENDS = 0.5, 1 - 1e-9, 1e-9  # the weightings of the best balance, the least handling and conveyor cost
_STEPS = 0.1, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95  # more weightings, for the steps of a priced change
_LEAST_SCALE = 0.01  # of the guess; a cost that vanishes gives no scale
_DISTINCT = 0.002  # the share of the costs by which two layouts must differ to be both worth showing


class Archive:
    def __init__(self, guess: Costs, priced: bool = False) -> None:
        """If `priced`, the second cost is the change cost, whose least is mostly 0 and gives no scale."""
        self.ends, self._priced = ENDS + _STEPS * priced, priced
        self.scale = self._guess = guess  # the least of each cost, or a guess at it
        self.front: list[Genome] = []
        self.nearest: Genome | None = None  # of the invalid ones

    def add(self, genomes: Sequence[Genome]) -> None:
        self.front = front_of([*self.front, *genomes, *(met for genome in genomes for met in genome.passed)])
        for genome in genomes:
            if genome.violation and (self.nearest is None or genome.violation <= self.nearest.violation):
                self.nearest = genome
        if known := self.front or [g for g in [self.nearest] if g and g.costs != UNKNOWN]:
            handling, conveyor = (min(genome.costs[k] for genome in known) for k in (0, 1))
            self.scale = (
                max(handling, _LEAST_SCALE * self._guess[0]),
                self._guess[1] if self._priced else max(conveyor, _LEAST_SCALE * self._guess[1]),
            )

    def weights(self, share: float) -> Weights:
        """With this share on the handling cost. A good layout costs about 1 under them."""
        return Weights.relative(self.scale, share)

    def best(self, share: float) -> Genome:
        weights = self.weights(share)
        return min(self.front, key=lambda genome: genome.under(weights))

    def spread(self, count: int) -> list[Genome]:
        """Up to `count` members of the front: its `ends`, and then each the farthest from those before."""
        chosen, weights = (
            list(dict.fromkeys(map(self.best, self.ends if self.front else ()))),
            self.weights(0.5),
        )

        def gap(member: Genome) -> float:
            handling, conveyor = member.costs
            return min(weights.of((abs(handling - c.costs[0]), abs(conveyor - c.costs[1]))) for c in chosen)

        while 0 < len(chosen) < count and gap(farthest := max(self.front, key=gap)) > _DISTINCT:
            chosen.append(farthest)
        return chosen[:count]
