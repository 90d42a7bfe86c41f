"""The paper's genes, (x, y, facing) for each machine, with their first population and their mutation."""

from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling
from pymoo.operators.mutation.pm import PM

from hallplan.compiled.hall import poses_of
from hallplan.heuristics.paper.floor import SLACK, floor_of, intrusion
from hallplan.heuristics.paper.options import Options
from hallplan.model import Instance, Layout
from hallplan.model.geometry import FACINGS

DRAWS = 200  # of a cell and a facing, before a machine is put down where it overlaps least


class Genes:
    """The facing gene is real like the others; its whole part picks one of the facings that can be used."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.floor = instance, floor_of(instance)
        self.facings = [self._usable(i) for i in range(len(instance.machines))]
        self._table = np.array([np.resize(facings, 4) for facings in self.facings])
        self._counts = np.array([len(facings) for facings in self.facings])
        self._rows = np.arange(len(self.facings))
        limits = self.floor.limits[self._rows[:, None], self._table]
        self.low = np.column_stack([limits[..., :2].min(axis=1), np.zeros(len(limits))]).ravel()
        self.high = np.maximum(self.low, np.column_stack([limits[..., 2:].max(axis=1), self._counts]).ravel())

    def _usable(self, i: int) -> list[int]:
        allowed = [FACINGS.index(facing) for facing in self.instance.machines[i].allowed_facings]
        limits = self.floor.limits[i]
        return [f for f in allowed if (limits[f, :2] <= limits[f, 2:] + SLACK).all()] or allowed

    def decode(self, genes: np.ndarray) -> np.ndarray:
        """The poses, with each body inside the hall and its region."""
        poses = genes.reshape(-1, 3).copy()
        facings = self._table[self._rows, np.minimum(poses[:, 2].astype(int), self._counts - 1)]
        limits = self.floor.limits[self._rows, facings]
        poses[:, :2], poses[:, 2] = np.clip(poses[:, :2], limits[:, :2], limits[:, 2:]), facings
        return poses

    def encode(self, poses: np.ndarray) -> np.ndarray:
        genes = poses.copy()
        genes[:, 2] = (self._table == poses[:, 2:]).argmax(axis=1) + 0.5
        return np.clip(genes.ravel(), self.low, self.high)

    def scatter(self, rng: np.random.Generator) -> np.ndarray:
        """Poses for the first population: in random order, each machine draws 1 m cells until it is clear."""
        floor = self.floor
        poses = np.zeros((len(self.facings), 3))
        poses[:, 0] = -1e9  # out of everybody's way until placed
        for i in sorted(rng.permutation(len(poses)), key=lambda i: not floor.fixed[i]):
            # A random place in a random cell is a random place. Taken cells fail the overlap test.
            facings = rng.choice(self.facings[i], DRAWS)
            low, high = floor.limits[i, facings, :2], floor.limits[i, facings, 2:]
            draws = np.column_stack([low + rng.random((DRAWS, 2)) * (high - low), facings])
            overlaps = []
            for poses[i] in draws:
                overlaps.append(intrusion(floor, poses, i))
                if not overlaps[-1]:
                    break
            poses[i] = draws[np.argmin(overlaps)]
        return poses


class FirstPopulation(Sampling):
    """Scattered machines; the first candidate is the starting layout, if there is one."""

    def __init__(self, genes: Genes, start: Layout | None = None) -> None:
        super().__init__()
        self.genes, self.start = genes, start

    def _do(self, problem: Any, size: int, *args: Any, random_state: np.random.Generator, **_: Any) -> Any:
        poses = [poses_of(self.genes.instance, self.start)] if self.start else []
        poses += [self.genes.scatter(random_state) for _ in range(size - len(poses))]
        return np.array([self.genes.encode(candidate) for candidate in poses])


class Mutation(PM):
    """Polynomial mutation of x and y. Facings have no order, so one that mutates is drawn anew."""

    def __init__(self, genes: Genes, options: Options) -> None:
        self.chance = min(1.0, options.mutation / len(genes.low))
        super().__init__(prob=1.0, prob_var=self.chance, eta=options.mutation_eta)

    def _do(self, problem: Any, genes: Any, *args: Any, random_state: np.random.Generator, **_: Any) -> Any:
        mutated, facings = super()._do(problem, genes, random_state=random_state), genes[:, 2::3]
        drawn = random_state.random(facings.shape) * problem.xu[2::3]
        mutated[:, 2::3] = np.where(random_state.random(facings.shape) < self.chance, drawn, facings)
        return mutated
