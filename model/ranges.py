"""The one check that an argument is a number in its range, or one of a few names."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, NamedTuple

from hallplan.model.errors import InputError, Problem, shown, suggestion


class Range(NamedTuple):
    """The finite numbers from `low` to `high`. True and False are none of them."""

    low: float = 0
    high: float = math.inf
    whole: bool = False
    above: bool = False  # `low` itself is left out
    unit: str = ""  # such as "metres"

    def holds(self, value: Any) -> bool:
        number = isinstance(value, Integral if self.whole else Real) and not isinstance(value, bool)
        if not number or value == math.inf or (self.above and value == self.low):
            return False
        return self.low <= value <= self.high

    def problems(self, name: str, value: object) -> list[Problem]:
        return [] if self.holds(value) else [Problem(f"{name} must be {self}, not {shown(value)}")]

    def __str__(self) -> str:
        noun = f"a {'whole ' * self.whole}number{f' of {self.unit}' * bool(self.unit)}"
        low, high = f"{self.low:,.12g}", f"{self.high:,.12g}"
        if self.high == math.inf:
            return f"{noun} above {low}" if self.above else f"{noun} from {low} up"
        return f"{noun} above {low} and up to {high}" if self.above else f"{noun} from {low} to {high}"


COUNT = Range(1, whole=True)
SEED = Range(0, whole=True)
SECONDS = Range(above=True, unit="seconds")


def require_ranges(**arguments: tuple[object, Range]) -> None:
    """Raise InputError with each argument that is out of range, as in `steps=(steps, COUNT)`."""
    if problems := [p for name, (value, span) in arguments.items() for p in span.problems(name, value)]:
        raise InputError(problems)


def require_choice(name: str, value: object, known: Collection[str]) -> None:
    if value not in tuple(known):
        hint = suggestion(str(value), known)
        raise InputError(f"{name} must be one of {', '.join(known)}, not {shown(value)}{hint}")
