"""The feasibility study: why a hall fails or what its rules cost, and how tight it can be."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hallplan.folder import Folder
from hallplan.methods import for_solve
from hallplan.model import InputError, Instance, limits
from hallplan.model.choices import REPAIRS
from hallplan.model.files import PathLike
from hallplan.model.instance import fill
from hallplan.model.ranges import COUNT, SECONDS, SEED, Range, require_ranges
from hallplan.studies.arguments import Repairs, Source, instances_of, repairs_of
from hallplan.studies.findings import Study
from hallplan.studies.resizing import filled_to
from hallplan.studies.rule_costs import rule_costs
from hallplan.studies.smallest import COLUMNS, attempt, attempts
from hallplan.studies.sweep import sweep, variants
from hallplan.studies.trials import trials
from hallplan.studies.workers import spreading

_FIRST_SEARCH = 3  # times the time limit: the savings are measured from its layout


def study(
    instances: Source | Iterable[Source],
    *,
    vary: str = "hall",
    values: Sequence[float] | None = None,
    steps: int = 6,
    max_fill: float = 0.8,
    candidates: int = 12,
    repairs: Repairs = REPAIRS,
    repair_time: float = 1.0,
    smallest: bool = True,
    rules: int = 6,
    time_limit: float = 4.0,
    seed: int = 0,
    out: PathLike | None = None,
    processes: int = 1,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Study:
    """Shrink the `hall` or grow the `clearance` in even steps from the instance's own fill to `max_fill`.

    `vary` may instead name any figure, such as "conveyor.min_straight"; the instance is then solved for each
    of `values`, and nothing else is studied. For the `rules` likeliest rules, searches measure what loosening
    saves. `repair_time` is for each MILP and each routing; `time_limit` for each size, value or loosening.
    The work goes to so many `processes`, or to the Dask `scheduler`. `repairs` are those of `bench`.
    """
    require_ranges(
        steps=(steps, COUNT),
        max_fill=(max_fill, Range(0, 1.5, above=True)),
        candidates=(candidates, COUNT),
        repair_time=(repair_time, SECONDS),
        rules=(rules, Range(0, whole=True)),
        time_limit=(time_limit, SECONDS),
        seed=(seed, SEED),
        processes=(processes, COUNT),
    )
    halls, report, by_fill = (
        instances_of(instances),
        progress or (lambda line: None),
        vary in ("hall", "clearance"),
    )
    if values is not None and (by_fill or isinstance(values, str) or not len(values := list(values))):
        raise InputError(
            "values must be a list of numbers, for a figure that vary names, such as hall.length"
        )
    for value in values or ():
        require_ranges(values=(value, Range(-limits.AMOUNT, limits.AMOUNT)))
    kinds = repairs_of(repairs)
    varied = [] if by_fill else [variants(instance, str(vary), values, steps) for instance in halls]
    if out is not None:
        Folder(out)  # raises now if it cannot be written
    for instance in halls if processes > 1 else ():  # once here, not once in every process
        for_solve(instance, "hybrid", None, "shift").warm_up()
    with spreading(processes, scheduler) as spread:
        if varied:
            runs = pd.concat([sweep(vary, one, time_limit, seed, spread(report, vary)) for one in varied])
            result = Study(
                pd.DataFrame(),
                pd.DataFrame(),
                pd.DataFrame(columns=COLUMNS),
                {},
                sweep=runs.reset_index(drop=True),
            )
        else:
            seconds = time_limit * (_FIRST_SEARCH if rules else 1)
            calls = [
                partial(attempt, instance, 1.0, seconds, seed, search=bool(smallest or rules))
                for instance in halls
            ]
            given = spread(report, "the halls as they are")(calls)
            costs = [
                rule_costs(
                    a.instance,
                    a.layout,
                    rules,
                    time_limit / 2,
                    seed,
                    spread(report, f"{a.instance.name}: rules"),
                )
                for a in given
                if a.layout and rules
            ]
            fills = [
                (i, np.unique(np.linspace(fill(i), max(fill(i), max_fill), steps)).tolist()) for i in halls
            ]
            step = partial(
                _step, vary=vary, candidates=candidates, seed=seed, seconds=repair_time, repairs=kinds
            )
            rows = spread(report, "repairs")(
                [partial(step, i, target) for i, some in fills for target in some]
            )
            hunts = [partial(attempts, first, time_limit, seed) for first in given if smallest]
            tried = [a for some in spread(report, "smallest halls")(hunts) for a in some]
            frame = pd.DataFrame([row for some in rows for row in some])
            result = Study(
                _tabulate(frame),
                frame,
                pd.DataFrame([a.row for a in tried], columns=COLUMNS),
                {
                    a.instance.name: (a.instance, a.layout) for a in tried if a.layout
                },  # the last is the smallest
                {a.instance.name: a.causes for a in given if a.causes},
                pd.concat(costs, ignore_index=True) if costs else pd.DataFrame(),
            )
    if out is not None:
        result.write(out)
    return result


def _step(
    instance: Instance,
    target: float,
    vary: str,
    candidates: int,
    seed: int,
    seconds: float,
    repairs: list[Any],
) -> list[dict[str, Any]]:
    tight = filled_to(instance, target, vary)
    step = {"instance": instance.name, "fill": target} | tight.hall.to_dict()
    return [step | trial for trial in trials(tight, candidates, seed, seconds, repairs)]


def _tabulate(frame: pd.DataFrame) -> pd.DataFrame:
    steps = frame.groupby(["instance", "fill", "length", "width", "repair"], sort=False)
    means = {name: (name, "mean") for name in ("moved", "handling_cost", "conveyor_cost", "seconds")}
    shares = {f"{name}_share": (name, "mean") for name in ("overlap_free", "routed")}
    return steps.agg(**shares, **means, broken_rules=("broken_rules", _tally)).reset_index()


def _tally(rules: Iterable[str]) -> str:
    """Each rule with the number of candidates that broke it."""
    return ", ".join(f"{rule} {count}" for rule, count in Counter(" ".join(rules).split()).most_common())
