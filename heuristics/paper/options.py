"""The parameters that the four algorithms share."""

import math
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from hallplan.model import InputError, Problem


def _number(default: float, low: float, high: float, meaning: str) -> Any:
    return field(default=default, metadata={"range": (low, high), "help": meaning})


@dataclass(frozen=True)
class Options:
    """Population size and operator settings of `nsga2-route`, `mopso-route`, `nsga2` and `mopso`."""

    population: int = _number(30, 2, 10_000, "candidates in a generation, and size of MOPSO's archive")
    crossover: float = _number(0.9, 0, 1, "NSGA-II: the chance that two parents are crossed")
    crossover_eta: float = _number(15.0, 1, 100, "NSGA-II: higher keeps children nearer to their parents")
    mutation: float = _number(1.5, 0, math.inf, "genes of a candidate that mutate, on average")
    mutation_eta: float = _number(10.0, 1, 100, "higher makes mutations smaller")
    inertia: float = _number(0.4, 0, 1, "MOPSO: the share of its velocity that a particle keeps")
    cognitive: float = _number(1.5, 0, 4, "MOPSO: the pull toward a particle's own best")
    social: float = _number(1.5, 0, 4, "MOPSO: the pull toward the leader")
    immigrants: float = _number(0.5, 0, 1, "the share of a generation that is drawn anew while none is valid")
    as_published: bool = field(
        default=False,
        metadata={"help": "as in the paper: shift repair, plain routing, a flat penalty and no polish"},
    )

    def __post_init__(self) -> None:
        problems = []
        for option in fields(self):
            if "range" in option.metadata:
                value, (low, high) = getattr(self, option.name), option.metadata["range"]
                kind, noun = (Integral, "a whole number") if option.type is int else (Real, "a number")
                if not (isinstance(value, kind) and low <= float(value) <= high):
                    span = f"from {low} to {high}" if high < math.inf else f"of at least {low}"
                    problems.append(Problem(f"must be {noun} {span}, not {value!r}", place=option.name))
        if problems:
            raise InputError(problems)
