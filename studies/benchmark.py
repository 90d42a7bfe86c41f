"""Instances × methods × repairs × seeds."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from hallplan.folder import Folder
from hallplan.heuristics import paper
from hallplan.heuristics.paper import Options
from hallplan.model import InputError, Layout
from hallplan.model.files import PathLike
from hallplan.model.ledger import Ledger
from hallplan.model.ranges import COUNT, require_choice, require_ranges
from hallplan.reports.tables import write_csv
from hallplan.studies import plots, store, workers
from hallplan.studies.arguments import Repairs, Source
from hallplan.studies.jobs import Job, Outcome
from hallplan.studies.planning import plan
from hallplan.studies.statistics import hypervolume, rank_tests, reference_point, summarise
from hallplan.studies.text import write_markdown

Progress = Callable[[int, int, dict[str, Any]], None]  # runs finished, runs in all, the latest one's row
MEASURES = ["valid", "handling_cost", "conveyor_cost", "hypervolume", "evaluations", "seconds", "error"]


@dataclass(frozen=True, eq=False)
class Benchmark:
    """`fronts` and `histories` go by the column `run` of `runs`."""

    runs: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame
    tests: pd.DataFrame = field(repr=False)
    fronts: dict[str, tuple[Layout, ...]] = field(repr=False)
    histories: dict[str, tuple[tuple[float, ...], ...]] = field(repr=False)

    def plot_fronts(self) -> Figure:
        """Every run's front, an instance to a panel."""
        return plots.fronts(self.runs, self.fronts)

    def plot_convergence(self, against: str = "seconds") -> Figure:
        """Mean hypervolume against `seconds` or `evaluations`."""
        require_choice("the axis", against, plots.AXES)
        return plots.convergence(self.runs, self.histories, against)

    def write(self, out: PathLike) -> None:
        """The tables and the plots."""
        ledger = Ledger(out)
        for name in ("runs", "summary", "tests"):
            ledger.put(f"{name}.csv", partial(write_csv, getattr(self, name)))
        write_markdown(
            ledger,
            "summary.md",
            "# Benchmark",
            "Costs are each front's least, over the valid runs. Without a valid layout the hypervolume is 0.",
            self.summary.drop(columns=["method", "repair"]),
            "## Rank tests",
            "Mann–Whitney U on hypervolume, with Holm's correction within each instance; better at p < 0.05.",
            self.tests,
            "![Fronts](fronts.png)",
            *(f"![Hypervolume against {axis}](convergence-{axis}.png)" for axis in plots.AXES),
        )
        ledger.put("fronts.png", partial(plots.save, self.plot_fronts()))
        for axis in plots.AXES:
            ledger.put(f"convergence-{axis}.png", partial(plots.save, self.plot_convergence(axis)))


def bench(
    instances: Source | Iterable[Source],
    *,
    methods: str | Iterable[str] = paper.METHODS,
    repairs: Repairs | None = None,
    seeds: int | Iterable[int] = 5,
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    polish: bool = True,
    router: str = "compiled",
    options: Options | None = None,
    out: PathLike | None = None,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Benchmark:
    """Run every combination, on one thread each, in local processes or on a Dask cluster.

    A number of `seeds` stands for 1 to that number. Without a budget, a run gets 10 s. With `out`, each run
    is saved as it ends, and those that an earlier call saved there are not run again. A repair may be a
    function `(instance, layout) -> layout`, which its `__name__` labels.
    """
    require_ranges(processes=(1 if processes is None else processes, COUNT))
    budget = time_limit, iterations, evaluations
    jobs = plan(instances, methods, repairs, seeds, budget, polish, router, options)
    return carry_out(jobs, out, processes, scheduler, progress)


def carry_out(
    jobs: Sequence[Job],
    out: PathLike | None = None,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Benchmark:
    """The benchmark of any jobs. With `out`, `runs.csv` shows what has finished even after an interrupt."""
    folder = None if out is None else Path(out)
    done: dict[str, Outcome] = {}
    if folder:
        Folder(folder)  # raises now if it cannot be written
        done = {job.key: saved for job in jobs if (saved := store.load(folder / "runs" / job.key))}
    to_do = [job for job in jobs if job.key not in done]
    outcomes = (
        workers.on_cluster(to_do, scheduler) if scheduler and to_do else workers.locally(to_do, processes)
    )
    try:
        with closing(outcomes):
            for job, outcome in outcomes:
                if folder:
                    store.save(folder / "runs" / job.key, outcome)
                done[job.key] = outcome
                if progress:
                    progress(len(done), len(jobs), job.labels | outcome.row)
    except BaseException:
        if folder and done:
            so_far = _runs([job for job in jobs if job.key in done], done)
            with suppress(InputError):  # what stopped the runs is the news
                Ledger(folder).put("runs.csv", partial(write_csv, so_far))
        raise
    runs = _runs(jobs, done)
    fronts, histories = ({key: getattr(o, part) for key, o in done.items()} for part in ("front", "history"))
    benchmark = Benchmark(runs, summarise(runs), rank_tests(runs), fronts, histories)
    if folder:
        benchmark.write(folder)
    return benchmark


def _runs(jobs: Sequence[Job], done: dict[str, Outcome]) -> pd.DataFrame:
    costs = {job.key: [layout.costs for layout in done[job.key].front] for job in jobs}
    references = {
        name: reference_point([c for job in jobs if job.instance.name == name for c in costs[job.key]])
        for name in {job.instance.name for job in jobs}
    }
    rows = []
    for job in jobs:
        reference = references[job.instance.name]
        row = job.labels | dict.fromkeys(MEASURES) | job.settings | done[job.key].row
        row["hypervolume"] = hypervolume(costs[job.key], reference)
        row["reference_handling"], row["reference_conveyor"] = reference
        rows.append(row | {"run": job.key})
    runs = pd.DataFrame(rows)
    numbers = [name for name in runs.columns if name.endswith("_cost") or name == "seconds"]
    return runs.astype(dict.fromkeys(numbers, float) | {"evaluations": "Int64"})
