"""The one error for bad input."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

JsonPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong. `path` is its place in the JSON form; `place`, if given, is shown instead."""

    message: str
    path: JsonPath = ()
    place: str = ""

    def __str__(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        place = self.place or "".join(steps).removeprefix(".")
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """Bad input, with every problem that was found in it."""

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def suggestion(word: str, known: Iterable[str], cutoff: float = 0.5) -> str:
    """A hint at the nearest known word, to end a message with; empty if none is near."""
    spellings = {name.casefold(): name for name in sorted(known)}
    nearest = get_close_matches(word.casefold(), spellings, n=1, cutoff=cutoff)
    return f"; did you mean {spellings[nearest[0]]!r}?" if nearest else ""


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
