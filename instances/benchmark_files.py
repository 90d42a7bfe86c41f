"""The bare numbers in which researchers exchange instances: QAPLIB files and single-row instances."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hallplan.instances.draft import Draft
from hallplan.instances.options import Reading
from hallplan.instances.text import read_text
from hallplan.model import limits
from hallplan.model.errors import InputError, shown

Numbers = NDArray[np.float64]

WORD = re.compile(r"[^\s,;\[\]{}]+")
HEADING = re.compile(r"\s*\d+(?:[ \t]+-?[\d.]+){1,2}[ \t]*[\r\n]")
CORNERS = 8  # the outermost locations, which are tried as the grid's origin
SPARSEST = 4  # cells of a grid for each location


def load(path: Path, reading: Reading) -> Draft:
    """Machines are named 1 to n, and the handling cost is the objective of the literature."""
    size, numbers = _numbers(path, reading)
    if len(numbers) == size + size**2:
        data = _single_row(numbers[:size], numbers[size:].reshape(size, size), path, reading)
    else:
        first, second = numbers.reshape(2, size, size)
        data = _assignment(first, second, path, reading)
    return Draft(data | {"distance": "centres"}, {(): lambda _: str(path)})


def _numbers(path: Path, reading: Reading) -> tuple[int, Numbers]:
    text = re.sub(r"#.*", "", read_text(path, reading))
    # Some collections put the best known cost and a bound beside the size, either perhaps with a minus.
    heading = len(first[0].split()) if (first := HEADING.match(text)) else 1
    values: list[float] = []
    for word in WORD.finditer(text):
        try:
            value = float(word[0])
        except ValueError:
            value = np.nan
        if not 0 <= value <= limits.AMOUNT and not 0 < len(values) < heading:
            line = text.count("\n", 0, word.start()) + 1
            fault = f"{shown(word[0])} is no number from 0 to 10¹²"
            raise InputError(f"{path}, line {line}: {fault}; a benchmark file holds nothing else")
        values.append(value)
        if len(values) > limits.VALUES:
            limits.enforce(len(values), limits.VALUES, "values", path, "take a smaller instance")
    if not values or values[0] < 1 or values[0] % 1:
        raise InputError(f"{path}: a benchmark file starts with the number of machines; put that first")
    size = int(values[0])
    limits.enforce(size, limits.MACHINES, "machines", path, "take a smaller instance")
    for start in (1, heading):
        if len(values) - start in (size + size**2, 2 * size**2):
            return size, np.array(values[start:])
    forms = f"a QAP has {2 * size**2} (two matrices) and a single row {size + size**2} (lengths and a matrix)"
    fault = f"{len(values) - 1} numbers follow the size {size}, but {forms}"
    raise InputError(f"{path}: {fault}; check that the file is whole")


def _single_row(lengths: Numbers, weights: Numbers, path: Path, reading: Reading) -> dict[str, Any]:
    symmetric = np.array_equal(weights, weights.T)
    pairs = "each pair of the symmetric matrix counts once" if symmetric else "both directions are added"
    reading.understood.append(f"A single-row instance: {pairs}.")
    return {
        "hall": {"length": round(float(lengths.sum()), 9), "width": 1},
        "machines": _machines([(length, 1) for length in lengths.tolist()]),
        "flows": _flows(weights if symmetric else weights + weights.T, path),
    }


def _assignment(first: Numbers, second: Numbers, path: Path, reading: Reading) -> dict[str, Any]:
    for which, distances, flows in (("first", first, second), ("second", second, first)):
        if grid := min(_grids(distances), key=lambda grid: (grid[0].max(axis=0) + 1).prod(), default=None):
            cells, (length, width) = grid
            columns, rows = (cells.max(axis=0) + 1).tolist()
            shape = f"the {which} matrix is a grid of {columns} × {rows}"
            reading.understood.append(f"A QAP: {shape}; both directions of a flow count, as in QAPLIB.")
            empty = sorted(set(np.ndindex(columns, rows)) - set(map(tuple, cells.tolist())))
            cell = {"length": length, "width": width}
            return {
                "hall": {"length": columns * length, "width": rows * width},
                "obstacles": [
                    {"id": f"empty-{number}", "x": (i + 0.5) * length, "y": (j + 0.5) * width} | cell
                    for number, (i, j) in enumerate(empty, 1)
                ],
                "machines": _machines([(length, width)] * len(cells)),
                "flows": _flows(flows + flows.T, path),
            }
    fault = "the distances of this QAP are no grid: neither matrix holds the Manhattan distances of cells"
    raise InputError(f"{path}: {fault} on one floor; take one that does, such as nug, sko, scr, tho or wil")


def _grids(distances: Numbers) -> Iterator[tuple[NDArray[np.int64], list[float]]]:
    """Each location's column and row, and a cell's size. The locations may come in any order.

    The distances from the two ends of the bottom row give every location's place.
    """
    if not np.array_equal(distances, distances.T) or not np.array_equal(
        distances == 0, np.eye(len(distances))
    ):
        return
    far = distances.sum(axis=1).argmax()
    for origin in np.argsort(-distances.sum(axis=1), kind="stable")[:CORNERS]:
        xs = (distances[origin] - distances + distances[origin][:, None]) / 2  # a row for each other end
        ys = distances[origin] - xs
        fits = np.isclose(abs(xs - xs[:, [far]]) + abs(ys - ys[:, [far]]), distances[far]).all(axis=1)
        for end in np.flatnonzero(fits & (ys > -1e-9).all(axis=1))[: 2 * CORNERS]:
            places = np.stack([xs[end], ys[end]], axis=1).round(9)
            steps = [np.diff(np.unique(values)) for values in places.T]
            size = [round(float(step.min()), 9) if len(step) else 1.0 for step in steps]
            cells = (places / size).round().astype(np.int64)
            dense = (cells.max(axis=0) + 1.0).prod() <= SPARSEST * len(cells)
            if dense and np.allclose(abs(cells[:, None] - cells) @ size, distances, rtol=1e-9):
                wide = cells[:, 0].max() >= cells[:, 1].max()
                yield (cells, size) if wide else (cells[:, ::-1], size[::-1])


def _machines(sizes: list[tuple[float, float]]) -> list[dict[str, Any]]:
    return [
        {"id": str(number), "length": length, "width": width, "facings": ["up"]}
        for number, (length, width) in enumerate(sizes, 1)
    ]


def _flows(weights: Numbers, path: Path) -> list[dict[str, Any]]:
    pairs = np.argwhere(np.triu(weights, 1))
    limits.enforce(len(pairs), limits.LEGS, "legs", path, "take a smaller instance")
    return [{"from": str(i + 1), "to": str(j + 1), "amount": float(weights[i, j])} for i, j in pairs.tolist()]
