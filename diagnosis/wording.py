"""Lengths and lists, as a planner says them."""

from collections.abc import Iterable

_LISTED = 6


def length(metres: float) -> str:
    if 0 < metres < 0.0995:
        return f"{metres * 1000:.3g} mm"
    return f"{metres:,.3f}".rstrip("0").removesuffix(".") + " m"


def listed(things: Iterable[object], word: str = "and") -> str:
    names = list(dict.fromkeys(map(str, things)))
    if len(names) > _LISTED:
        names[_LISTED - 1 :] = [f"{len(names) - _LISTED + 1} more"]
    return f" {word} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."
