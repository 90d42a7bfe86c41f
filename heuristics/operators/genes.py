"""The paper's own operators, on x, y and facing as real numbers. A child of theirs is routed anew."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from hallplan.heuristics.context import Context
from hallplan.heuristics.operators.base import column, genomes_in
from hallplan.heuristics.operators.intrusion import Placer
from hallplan.heuristics.operators.sampling import given_genomes


class Genes:
    """The facing gene is real like the others; its whole part picks one of the facings that can be used."""

    def __init__(self, context: Context) -> None:
        self.context, self.placer = context, Placer(context.instance)
        shapes = self.placer.machines["shapes"]
        self._table = np.array([np.resize(np.flatnonzero(allowed), 4) for allowed in shapes["allowed"]])
        self._counts, self._rows = shapes["allowed"].sum(axis=1), np.arange(len(shapes))
        self._centres = shapes["centres"]
        usable = self._centres[self._rows[:, None], self._table]
        low = np.column_stack([usable["lo"].min(axis=1), np.zeros(len(shapes))]).ravel()
        high = np.maximum(low, np.column_stack([usable["hi"].max(axis=1), self._counts]).ravel())
        self.space = Problem(len(low), xl=low, xu=high)

    def __deepcopy__(self, memo: Any) -> "Genes":
        return self

    def encode(self, X: np.ndarray) -> np.ndarray:
        """A row of genes for each genome."""
        genes = np.array([genome.plan.poses for genome in genomes_in(X)])
        genes[..., 2] = (self._table == genes[..., 2:]).argmax(axis=2) + 0.5
        return np.clip(genes.reshape(len(genes), -1), self.space.xl, self.space.xu)

    def decode(self, rows: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Raw genomes, with each body inside the hall and its region."""
        genomes = []
        for poses in rows.reshape(len(rows), -1, 3).copy():
            facings = self._table[self._rows, np.minimum(poses[:, 2].astype(int), self._counts - 1)]
            centres = self._centres[self._rows, facings]
            poses[:, :2], poses[:, 2] = np.clip(poses[:, :2], centres["lo"], centres["hi"]), facings
            genomes.append(self.context.raw(poses, random))
        return column(genomes)


class GeneSampling(Sampling):
    def __init__(self, genes: Genes) -> None:
        super().__init__()
        self.genes = genes

    def _do(
        self, problem: Any, size: int, *args: Any, random_state: np.random.Generator, **_: Any
    ) -> np.ndarray:
        context, genomes = self.genes.context, given_genomes(self.genes.context)[:size]
        while len(genomes) < size and not (genomes and context.run.out_of_time):
            with context.run.stages.timed("sampling", "numba"):
                genomes.append(context.raw(self.genes.placer.scatter(random_state), random_state))
        return column(genomes)


class GeneCrossover(Crossover):
    """Simulated binary crossover."""

    def __init__(self, genes: Genes) -> None:
        options, left_out = genes.context.options, "crossover" in genes.context.run.settings.leave_out
        super().__init__(2, 2, prob=0.0 if left_out else options.crossover)
        self.genes, self._real = genes, SBX(prob=1.0, eta=options.crossover_eta)

    def _do(
        self, problem: Any, X: np.ndarray, *args: Any, random_state: np.random.Generator, **_: Any
    ) -> np.ndarray:
        genes, pairs = self.genes, np.arange(X.size).reshape(2, -1).T
        children = self._real.do(
            genes.space, Population.new(X=genes.encode(X)), pairs, random_state=random_state
        )
        return genes.decode(children.get("X"), random_state).reshape(X.shape)


class GeneMutation(Mutation):
    """Polynomial mutation of x and y. Facings have no order, so one that mutates is drawn anew."""

    def __init__(self, genes: Genes) -> None:
        super().__init__()
        options = genes.context.options
        self.genes, self._chance = genes, min(1.0, options.mutation / genes.space.n_var)
        self._real = PM(prob=1.0, prob_var=self._chance, eta=options.mutation_eta)

    def _do(
        self, problem: Any, X: np.ndarray, *args: Any, random_state: np.random.Generator, **_: Any
    ) -> np.ndarray:
        space, rows = self.genes.space, self.genes.encode(X)
        mutated = self._real.do(space, Population.new(X=rows.copy()), random_state=random_state).get("X")
        drawn = random_state.random(rows[:, 2::3].shape) * space.xu[2::3]
        mutated[:, 2::3] = np.where(random_state.random(drawn.shape) < self._chance, drawn, rows[:, 2::3])
        return self.genes.decode(mutated, random_state)
