"""Numbers and names as a reader should see them."""

import math
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def number(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").removesuffix(".") if abs(value) >= 1 else f"{value:.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def years(time: float) -> str:
    return f"{time:,.1f} years" if time >= 1 else f"{time * 12:.1f} months"


def one_line(text: str) -> str:
    return " ".join("".join(" " if unicodedata.category(c) == "Cc" else c for c in text).split())


def is_wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in "WF"


def text_width(text: str) -> float:
    """In font sizes, on the safe side for common sans-serif fonts."""
    return sum(1.0 if is_wide(c) or c in "mwMW@" else 0.36 if c in "fijlrt .,:-I" else 0.64 for c in text)


@lru_cache(maxsize=4096)
def shortened(text: str, width: float) -> str:
    """One line, no wider than so many font sizes."""
    text = one_line(text)
    if text_width(text) <= width:
        return text
    kept = text[: int(width * 3)]
    while len(kept) > 1 and text_width(kept) > width - 1:
        kept = kept[:-1]
    return kept + "…"


def round_step(least: float, steps: tuple[float, ...] = (1, 2, 5)) -> float:
    """The smallest of `steps` times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (*steps, 10) if step * power >= least * (1 - 1e-9))
