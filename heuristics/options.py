"""The parameters that the four algorithms share."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

from hallplan.model.ranges import Range, require_ranges


def _number(default: float, low: float, high: float, meaning: str) -> Any:
    return field(
        default=default, metadata={"range": Range(low, high, whole=isinstance(default, int)), "help": meaning}
    )


def _switch(meaning: str) -> Any:
    return field(default=False, metadata={"help": meaning})


@dataclass(frozen=True)
class Options:
    """Population size and operator settings of `nsga2-route`, `mopso-route`, `nsga2` and `mopso`."""

    population: int = _number(30, 2, 10_000, "candidates in a generation, and size of MOPSO's archive")
    crossover: float = _number(0.9, 0, 1, "the chance that two parents are crossed")
    crossover_eta: float = _number(
        15.0, 1, 100, "gene operators: higher keeps children nearer to their parents"
    )
    mutation: float = _number(1.5, 0, math.inf, "scales a burst; with gene operators, the genes that mutate")
    mutation_eta: float = _number(10.0, 1, 100, "gene operators: higher makes mutations smaller")
    inertia: float = _number(0.4, 0, 1, "MOPSO: the weight of a particle's own course")
    cognitive: float = _number(1.5, 0, 4, "MOPSO: the pull toward a particle's own best")
    social: float = _number(1.5, 0, 4, "MOPSO: the pull toward the leader")
    immigrants: float = _number(0.5, 0, 1, "has no effect: no method needs immigrants")
    as_published: bool = _switch("as in the paper: the next three, shift repair and no polish")
    gene_operators: bool = _switch("vary x, y and facing as real numbers, and route each child anew")
    flat_penalty: bool = _switch("give every candidate that breaks a rule the same large costs")
    plain_router: bool = _switch(
        "route each leg blind to the others, and check the conveyor rules afterwards"
    )

    def __post_init__(self) -> None:
        numbers = [option for option in fields(self) if "range" in option.metadata]
        require_ranges(
            **{option.name: (getattr(self, option.name), option.metadata["range"]) for option in numbers}
        )

    def spelt_out(self) -> "Options":
        """With the switches that others imply. Local moves cannot do without the rule-keeping router."""
        plain, flat = self.plain_router or self.as_published, self.flat_penalty or self.as_published
        return replace(
            self, plain_router=plain, flat_penalty=flat, gene_operators=self.gene_operators or plain
        )

    def ignored(self, method: str) -> list[str]:
        """A note for each option that is set, but has no effect."""
        idle, genes = {"immigrants": "no method needs them"}, self.spelt_out().gene_operators
        if not genes:
            idle |= dict.fromkeys(("crossover_eta", "mutation_eta"), "it needs --gene-operators")
        if not method.startswith("mopso"):
            idle |= dict.fromkeys(("inertia", "cognitive", "social"), "it is MOPSO's")
        elif genes:
            idle |= dict.fromkeys(
                ("crossover", "crossover_eta"), "with gene operators, MOPSO crosses nothing"
            )
        return [
            f"Warning: --{name.replace('_', '-')} has no effect here; {reason}."
            for name, reason in idle.items()
            if getattr(self, name) != getattr(Options, name)
        ]
