"""The layout of a hall as a pymoo problem."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.config import Config
from pymoo.core.problem import Problem

from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.operators.base import genomes_in
from hallplan.heuristics.operators.crossover import RegionCrossover
from hallplan.heuristics.operators.genes import GeneCrossover, GeneMutation, Genes, GeneSampling
from hallplan.heuristics.operators.mutation import BurstMutation
from hallplan.heuristics.operators.repair import LayoutRepair
from hallplan.heuristics.operators.sampling import SketchSampling
from hallplan.heuristics.options import Options
from hallplan.heuristics.run import Run, Settings
from hallplan.model import InputError, Instance, Layout
from hallplan.model.checker import check, priced
from hallplan.model.choices import OwnRepair, require_repair
from hallplan.model.milp import linear_constraints
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.model.ranges import COUNT, require_ranges

PENALTY = 1e18  # the paper's "large number"

Config.warnings["not_compiled"] = False  # pymoo would print it


class LayoutProblem(Problem):
    """Minimise the handling cost and the conveyor cost. The one variable is a layout with its belts.

    The one constraint counts the legs without a path, and beyond those the metres of overlap. Without a
    `conveyor`, or unless `routed`, the one objective is amount × Manhattan distance. `repair`, `constraints`
    and `options` are those of `solve`.
    """

    def __init__(
        self,
        instance: Instance,
        repair: str | OwnRepair = "milp",
        *,
        constraints: Callable[..., Any] | None = None,
        routed: bool = True,
        options: Options | None = None,
        workers: int = 1,
        _run: Run | None = None,
    ) -> None:
        if _run is None:
            if not isinstance(instance, Instance):
                raise InputError(
                    f"expected an Instance, not {type(instance).__name__}; hallplan.read() makes one"
                )
            require_repair(repair)
            require_ranges(workers=(workers, COUNT))
            if problems := list(infeasibilities(instance)):
                raise InputError(problems)
            if constraints is not None:
                instance = instance.constrained(linear_constraints(instance, constraints))
            _run = Run(
                instance,
                Settings(repair="shift" if options and options.as_published else repair, workers=workers),
            )
        self.context = context = Context(_run, (options or Options()).spelt_out(), routed)
        super().__init__(1, 1 + context.routed, 1 - context.options.flat_penalty, vtype=object)

    def operators(self) -> dict[str, Any]:
        """For a pymoo algorithm: sampling, crossover, mutation, repair and eliminate_duplicates."""
        context = self.context
        repair = LayoutRepair(context)
        if context.options.gene_operators:
            genes = Genes(context)
            varying = GeneSampling(genes), GeneCrossover(genes), GeneMutation(genes)
            operators = dict(zip(("sampling", "crossover", "mutation"), varying, strict=True))
        else:
            operators = {
                "sampling": SketchSampling(context),
                "crossover": RegionCrossover(context, repair),
                "mutation": BurstMutation(context),
            }
        # A burst that finds nothing better returns its parent. Breeding until all differ might never end.
        return operators | {"repair": repair, "eliminate_duplicates": False}

    def layouts(self, found: Any) -> list[Layout]:
        """The valid layouts of a pymoo result or population, checked and priced, by rising handling cost."""
        population, instance = getattr(found, "opt", found), self.context.instance
        genomes = [] if population is None else genomes_in(population.get("X"))
        layouts = {}
        for layout in map(self.context.layout_of, genomes):
            if (verdict := check(instance, layout)).valid:
                layouts[layout.machines, layout.conveyors] = priced(layout, verdict)
        return sorted(layouts.values(), key=lambda layout: layout.costs)

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if not all(isinstance(genome, Genome) for genome in X.flat):
            raise InputError(
                "a LayoutProblem needs its own operators; give the algorithm **problem.operators()"
            )
        genomes = genomes_in(X)
        self.context.archive.add(genomes)
        violations = np.array([[genome.violation] for genome in genomes], float)
        costs = np.minimum([genome.costs[: self.n_obj] for genome in genomes], PENALTY)
        if self.n_ieq_constr:
            out["F"], out["G"] = costs, violations
        else:
            out["F"] = np.where(violations > 0, PENALTY, costs)
