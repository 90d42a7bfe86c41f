"""Fitting a name into a rectangle."""

import re
from functools import lru_cache

from hallplan.model.geometry import Box
from hallplan.reports.shapes import INK, Label
from hallplan.reports.words import shortened, text_width

LEADING = 1.15
LONGEST = 30  # font sizes; the rest of a name is in the tables


def fitted(
    name: str, box: Box, pt: float, largest: float, colour: str = INK, halo: bool = False
) -> list[Label]:
    """The lines of a name, as large as fits. It is wrapped or turned only where that gains much."""
    wide, high = (round(span / pt * 0.9, 2) for span in (box.x1 - box.x0, box.y1 - box.y0))
    size, upright, lines = _best(shortened(name, LONGEST), wide, high, largest)
    x, y = box.centre
    labels = []
    for row, line in enumerate(lines):
        shift = (row - (len(lines) - 1) / 2) * size * LEADING * pt
        at = (x, y - shift) if upright else (x + shift, y)
        labels.append(Label(line, at, max(size, 0.5), colour, upright=upright, halo=halo))
    return labels


@lru_cache(maxsize=8192)  # a machine has the same size in every layout of a front
def _best(text: str, wide: float, high: float, largest: float) -> tuple[float, bool, list[str]]:
    options = []
    for lines in _wrappings(text):
        width, height = max(*map(text_width, lines), 0.5), len(lines) * LEADING
        for upright, along, across in ((True, wide, high), (False, high, wide)):
            size = min(largest, along / width, across / height)
            options.append((size * (1 if upright else 0.65) * 0.9 ** len(lines), size, upright, lines))
    return max(options)[1:]


def _wrappings(text: str) -> list[list[str]]:
    """One line, and two if there is a place to break: after a blank or a dash, or anywhere in Chinese."""
    breaks = [found.end() for found in re.finditer(r"[ _/\-\u3040-\u9fff](?=.)", text)]
    if not breaks:
        return [[text]]
    cut = min(breaks, key=lambda place: abs(2 * place - len(text)))
    return [[text], [text[:cut].strip(), text[cut:].strip()]]
