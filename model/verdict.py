"""What the checker says of a layout."""

from dataclasses import dataclass, field

from hallplan.model.geometry import Box
from hallplan.model.network import Network


@dataclass(frozen=True)
class Violation:
    """One broken rule. `size` is by how much: metres, or an amount, a cost or a count where those apply."""

    rule: str
    objects: tuple[str, ...]
    size: float
    message: str
    where: Box | None = None

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """The costs are those of what is there: a leg without a path adds nothing."""

    violations: tuple[Violation, ...]
    handling_cost: float = 0.0
    conveyor_cost: float = 0.0
    warnings: tuple[str, ...] = ()
    network: Network | None = field(default=None, repr=False, compare=False)

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid
