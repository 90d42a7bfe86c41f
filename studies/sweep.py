"""Varies one figure of an instance, named by its path in the JSON form, and solves for each value."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import hallplan
from hallplan.diagnosis.loosening import with_hall
from hallplan.model import InputError, Instance, Problem
from hallplan.model.errors import suggestion
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.studies.workers import Spread

SEEDS = 3
_SPAN = 0.5, 1.5  # of the instance's own value, where no values are given
_EXAMPLES = "hall, clearance, or a figure such as conveyor.min_straight or machines.*.clearance"
COLUMNS = ["instance", "figure", "value", "seed", "status", "handling_cost", "conveyor_cost", "cause"]


def variants(
    instance: Instance, figure: str, values: Sequence[float] | None, steps: int
) -> dict[float, Instance]:
    """The instance with each value. Raises InputError for an unknown figure or an unfit value."""
    own = [holder[key] for holder, key in _places(instance.model_dump(mode="json"), figure, figure)]
    if values is None:
        if len(set(own)) != 1 or not own[0]:
            raise InputError(f"{figure} has no one value above 0 to vary around; give the values (--values)")
        values = np.linspace(*_SPAN, steps) * own[0] if steps > 1 else own[:1]
    return {round(float(v), 9): _with(instance, figure, round(float(v), 9)) for v in sorted(values)}


def _with(instance: Instance, figure: str, value: float) -> Instance:
    data = instance.model_dump(mode="json")
    for holder, key in list(_places(data, figure, figure)):
        holder[key] = value
    try:
        varied = Instance.from_dict(data).constrained(instance.constraints)
    except InputError as error:
        raise InputError(
            [Problem(str(p), place=f"with {figure} = {value:g}") for p in error.problems]
        ) from None
    if varied.hall == instance.hall:
        return varied
    return with_hall(instance, varied.hall.length, varied.hall.width)  # the doors stay in their walls


def _places(node: Any, path: str, figure: str) -> Iterator[tuple[dict[str, Any], str]]:
    """Each number that the path leads to. An entry of a list is its id, its number from 1, or * for all."""
    if isinstance(node, list):
        entries = {str(k): entry for k, entry in enumerate(node, 1)}
        entries |= {entry["id"]: entry for entry in node if isinstance(entry, dict) and entry.get("id")}
        names = [*entries, *"*" * bool(node)]
    else:
        names = list(node) if isinstance(node, dict) else []
    # An id may hold a full stop, so the longest name that fits is taken.
    name = max((n for n in names if f"{path}.".startswith(f"{n}.")), key=len, default=None)
    if name is None:
        hint = suggestion(word := path.partition(".")[0], names) or f"; vary must be {_EXAMPLES}"
        raise InputError(f"cannot vary {figure}: the instance has no {word!r} there{hint}")
    rest = path[len(name) + 1 :]
    if isinstance(node, list):
        for entry in node if name == "*" else [entries[name]]:
            yield from _places(entry, rest, figure)
    elif rest:
        yield from _places(node[name], rest, figure)
    elif name == "clearance":
        yield from ((node[name], side) for side in node[name])
    elif type(node[name]) in (int, float, type(None)):
        yield node, name
    else:
        raise InputError(f"cannot vary {figure}: it is no number; vary must be {_EXAMPLES}")


def sweep(
    figure: str, halls: dict[float, Instance], seconds: float, seed: int, spread: Spread
) -> pd.DataFrame:
    """A row for each value and seed, with the costs of the recommended layout."""
    runs = [(hall, value, seed + k) for value, hall in halls.items() for k in range(SEEDS)]
    outcomes = spread([partial(_solved, hall, seconds, its_seed) for hall, _, its_seed in runs])
    rows = [(hall.name, figure, *run, *outcome) for (hall, *run), outcome in zip(runs, outcomes, strict=True)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _solved(instance: Instance, seconds: float, seed: int) -> tuple[str, float, float, str]:
    if problems := infeasibilities(instance):
        return "impossible", np.nan, np.nan, problems[0].message
    result = hallplan.solve(instance, time_limit=seconds, seed=seed, workers=1)
    if result.interrupted:
        raise KeyboardInterrupt
    costs = result.best.costs if result.best else (np.nan, np.nan)
    return "valid" if result else str(result.status), *costs, " ".join(cause.text for cause in result.causes)


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """By value: how many runs were valid, and the mean and the spread of each cost."""
    groups = runs.assign(valid=runs["status"] == "valid").groupby(["instance", "figure", "value"], sort=False)
    costs = {f"{n}_{how}": (f"{n}_cost", how) for n in ("handling", "conveyor") for how in ("mean", "std")}
    return groups.agg(valid_share=("valid", "mean"), **costs, cause=("cause", "max")).reset_index()
