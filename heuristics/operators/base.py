"""How genomes travel through pymoo, and how an algorithm tells the operators what it wants of one child."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hallplan.heuristics.budget import EFFORT, PER_SECOND, Slice
from hallplan.heuristics.context import Context
from hallplan.heuristics.genome import Genome
from hallplan.heuristics.options import Options

# A weighting is the handling cost's share of the objective. The ends stop short, so as to break ties.
WEIGHTINGS = 0.005, 0.1, 0.25, 0.5, 0.75, 0.985

_STEPS = 8  # of temperature in a burst, at least
_LEAST_EFFORT = 2_000  # of a burst, for each machine
_GENERATIONS = 10  # that a time limit is cut into; more gives selection more say, and each burst less
_HEAT = 0.3, 0.05  # degrees, at the start of a run and at its end
_STEADY_HEAT = 0.15  # where the end is not known


class Burst(NamedTuple):
    """The operators take it as the keyword `burst`. Without one, each child gets a `default_burst`."""

    share: float  # the weighting
    heat: float
    budget: Slice
    until: float = 1.0  # the share of the budget at which it ends
    quick: bool = False  # any valid layout will do
    grid: bool = False  # whether a fresh sample is a grid, and not a sketch


def default_burst(context: Context, share: float) -> Burst:
    run, options, settings = context.run, context.options, context.run.settings
    planned = (settings.time_limit or 0) * settings.workers * PER_SECOND * EFFORT
    effort = max(_LEAST_EFFORT * len(context.instance.machines), planned / options.population / _GENERATIONS)
    effort *= options.mutation / Options.mutation
    steps = max(_STEPS, math.ceil(effort / EFFORT))
    ends = (settings.time_limit, settings.iterations, settings.evaluations) != (None, None, None)
    heat = _HEAT[0] * (_HEAT[1] / _HEAT[0]) ** run.fraction if ends else _STEADY_HEAT
    return Burst(share, heat, Slice(run, iterations=steps, effort=round(effort / steps)))


def genomes_in(X: np.ndarray) -> list[Genome]:
    return list(X.flat)


def column(genomes: Sequence[Genome]) -> np.ndarray:
    """As pymoo's X."""
    return np.array(genomes, object).reshape(-1, 1)
