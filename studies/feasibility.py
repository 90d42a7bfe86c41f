"""The feasibility study: how each repair copes as the floor gets scarce, and how small the hall can be."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hallplan.folder import Folder
from hallplan.instances import write_layout
from hallplan.instances.writing import write_json
from hallplan.methods import for_solve
from hallplan.model import Instance, Layout
from hallplan.model.files import PathLike
from hallplan.model.ledger import Ledger
from hallplan.model.ranges import COUNT, SECONDS, SEED, Range, require_choice, require_ranges
from hallplan.reports.tables import write_csv
from hallplan.studies import plots
from hallplan.studies.arguments import Source, instances_of
from hallplan.studies.resizing import fill, filled_to
from hallplan.studies.smallest import COLUMNS, attempts, finding
from hallplan.studies.text import escaped, write_markdown
from hallplan.studies.trials import trials


@dataclass(frozen=True, eq=False)
class Study:
    """`halls` has each size that was tried; `smallest`, by instance, the least that got a layout, with it."""

    table: pd.DataFrame
    trials: pd.DataFrame = field(repr=False)
    halls: pd.DataFrame
    smallest: dict[str, tuple[Instance, Layout]] = field(repr=False)

    @property
    def findings(self) -> list[str]:
        """For each instance, a sentence on the smallest hall."""
        return [finding(str(name), halls) for name, halls in self.halls.groupby("instance", sort=False)]

    def plot(self) -> Figure:
        """Feasibility against fill."""
        return plots.feasibility(self.table)

    def write(self, out: PathLike) -> None:
        """The tables, the plot, and the smallest halls with their layouts."""
        ledger = Ledger(out)
        for name, frame in (("feasibility", self.table), ("trials", self.trials), ("halls", self.halls)):
            ledger.put(f"{name}.csv", partial(write_csv, frame))
        smallest: list[str | pd.DataFrame] = ["## Smallest hall", *map(escaped, self.findings), self.halls]
        write_markdown(
            ledger,
            "study.md",
            "# Feasibility study",
            "Shares are of all candidates; metres moved of those free of overlap; costs of those routed.",
            self.table,
            "![Feasibility against fill](feasibility.png)",
            *(smallest if len(self.halls) else []),
        )
        ledger.put("feasibility.png", partial(plots.save, self.plot()))
        for number, name in enumerate(self.table["instance"].unique(), 1):
            hall, layout = (f"smallest-{number}-{part}.json" for part in ("instance", "layout"))
            if name in self.smallest:
                ledger.put(hall, partial(write_json, self.smallest[name][0]))
                ledger.put(layout, partial(write_layout, self.smallest[name][1]))
            else:  # those of an earlier study would pass for this one's
                ledger.remove(hall)
                ledger.remove(layout)


def study(
    instances: Source | Iterable[Source],
    *,
    vary: str = "hall",
    steps: int = 6,
    max_fill: float = 0.8,
    candidates: int = 12,
    repair_time: float = 1.0,
    smallest: bool = True,
    time_limit: float = 4.0,
    seed: int = 0,
    out: PathLike | None = None,
    progress: Callable[[str], None] | None = None,
) -> Study:
    """Shrink the `hall` or grow the `clearance` in even steps from the instance's own fill to `max_fill`.

    `repair_time` is for each MILP and each routing; `time_limit` for each size in the hunt for the smallest.
    """
    require_choice("vary", vary, ("hall", "clearance"))
    require_ranges(
        steps=(steps, COUNT),
        max_fill=(max_fill, Range(0, 1.5, above=True)),
        candidates=(candidates, COUNT),
        repair_time=(repair_time, SECONDS),
        time_limit=(time_limit, SECONDS),
        seed=(seed, SEED),
    )
    halls, report = instances_of(instances), progress or (lambda line: None)
    if out is not None:
        Folder(out)  # raises now if it cannot be written
    for_solve(halls[0], "nsga2-route", None).warm_up()
    rows, tried = [], []
    for instance in halls:
        for target in np.unique(np.linspace(fill(instance), max(fill(instance), max_fill), steps)).tolist():
            tight = filled_to(instance, target, vary)
            step = {"instance": instance.name, "fill": target} | tight.hall.to_dict()
            rows += [step | trial for trial in trials(tight, candidates, seed, repair_time)]
            report(f"{instance.name}: repairs tried at a fill of {target:.0%}")
        tried += attempts(instance, time_limit, seed, report) if smallest else []
    least = {a.instance.name: (a.instance, a.layout) for a in tried if a.layout}  # the last is the smallest
    frame = pd.DataFrame(rows)
    result = Study(_tabulate(frame), frame, pd.DataFrame([a.row for a in tried], columns=COLUMNS), least)
    if out is not None:
        result.write(out)
    return result


def _tabulate(frame: pd.DataFrame) -> pd.DataFrame:
    steps = frame.groupby(["instance", "fill", "length", "width", "repair"], sort=False)
    means = {name: (name, "mean") for name in ("moved", "handling_cost", "conveyor_cost", "seconds")}
    shares = {f"{name}_share": (name, "mean") for name in ("overlap_free", "routed")}
    return steps.agg(**shares, **means, broken_rules=("broken_rules", _tally)).reset_index()


def _tally(rules: Iterable[str]) -> str:
    """Each rule with the number of candidates that broke it."""
    return ", ".join(f"{rule} {count}" for rule, count in Counter(" ".join(rules).split()).most_common())
