"""The experiments of docs/studies.md. Run them on a quiet machine; the same command resumes after a kill.

    python benchmarks/studies.py [ladder] [repair] [fill]

Each part keeps its runs in OUT/PART/ and prints its short tables. Its long one goes to docs/data/, and its
plot to docs/images/.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import mannwhitneyu

from hallplan.heuristics.paper import METHODS, REPAIRS, Options
from hallplan.instances import generate, read
from hallplan.studies import Benchmark, plots, study
from hallplan.studies.benchmark import carry_out
from hallplan.studies.jobs import Job
from hallplan.studies.planning import plan

SEEDS = 10
LADDER_SECONDS = 3.0
RUNGS = {
    "as published": ("shift", Options(as_published=True)),
    "rule-keeping router": ("shift", Options(gene_operators=True, flat_penalty=True)),
    "graded penalty": ("shift", Options(gene_operators=True)),
    "MILP repair": ("milp", Options(gene_operators=True)),
    "local moves": ("milp", Options()),
}
REPAIR_SECONDS = {8: 2.0, 12: 2.5, 20: 4.0, 50: 8.0}  # by machines
REPAIR_EVALUATIONS, POPULATION = 48, 8
FILLS = {"loose": 0.25, "tight": 0.5}


def ladder(args: argparse.Namespace) -> None:
    """The four methods on each rung, in equal time and without polish."""
    small = generate(5, seed=1, fill=0.25, job_shop=True).replace(name="jobshop5")
    halls, parts = [small, read("jobshop8"), read("warehouse12")], []
    for rung, (kind, options) in RUNGS.items():
        jobs = plan(halls, METHODS, kind, SEEDS, (LADDER_SECONDS, None, None), False, options=options)
        parts.append(run(args, "ladder", jobs).runs.assign(rung=rung))
    runs = pd.concat(parts)
    runs["ratio"] = runs.handling_cost / runs.groupby("instance").handling_cost.transform("min")
    keep(args, "ladder", runs, "rung", "blocked_legs", "believed_cost")
    rows = []
    for (hall, rung), some in runs.groupby(["instance", "rung"], sort=False):
        by = dict(iter(some.groupby("method")))
        cells = {
            m: f"{by[m].valid.sum()}" + f", {by[m].ratio.median():.2f}" * bool(by[m].valid.any())
            for m in METHODS
        }
        wins = [verdict(by[f"{m}-route"].ratio, by[m].ratio) for m in ("nsga2", "mopso")]
        rows.append({"hall": hall, "rung": rung} | cells | {"Route method is": " / ".join(wins)})
    show(pd.DataFrame(rows).sort_values("hall", kind="stable"))


def repair(args: argparse.Namespace) -> None:
    """nsga2-route under each repair, without polish."""
    parts, options = [], Options(population=POPULATION)
    for machines, seconds in REPAIR_SECONDS.items():
        halls = [
            generate(machines, seed=1, fill=fill).replace(name=f"{machines} {word}")
            for word, fill in FILLS.items()
        ]
        for equal, budget in (
            ("time", (seconds, None, None)),
            ("evaluations", (None, None, REPAIR_EVALUATIONS)),
        ):
            result = run(
                args, "repair", plan(halls, "nsga2-route", REPAIRS, SEEDS, budget, False, options=options)
            )
            fronts = {
                key: np.array([layout.costs for layout in front]) for key, front in result.fronts.items()
            }
            parts.append(result.runs.assign(equal=equal, front=result.runs.run.map(fronts)))
    runs = pd.concat(parts, ignore_index=True)
    least = runs.groupby("instance")[["handling_cost", "conveyor_cost"]].transform("min").to_numpy()
    runs["ratio"] = [
        (f / low).mean(axis=1).min() if len(f) else np.nan for f, low in zip(runs.front, least, strict=True)
    ]
    keep(args, "repair", runs, "equal", "repairs", "repairs_branched", "repair_seconds")
    figure, rows = Figure((9, 3.4), layout="constrained"), {}
    for axes, (equal, some) in zip(
        figure.subplots(1, 2, sharey=True), runs.groupby("equal", sort=False), strict=True
    ):
        for k, (name, own) in enumerate(some.groupby("repair", sort=False)):
            places = pd.Categorical(own.instance, runs.instance.unique()).codes + 0.22 * (k - 1)
            axes.plot(places, own.ratio, "o^s"[k], markersize=3.5, alpha=0.7, label=name)
        axes.set_xticks(
            range(runs.instance.nunique()), [name.replace(" ", "\n") for name in runs.instance.unique()]
        )
        axes.set(title=f"equal {equal}", xlabel="machines and fill")
        for hall, own in some.groupby("instance", sort=False):
            by = dict(iter(own.groupby("repair").ratio))
            marks = {"better": " ▲", "worse": " ▼", "level": ""}
            cells = [
                f"{by[r].median():.2f}"
                + f" ({by[r].count()} valid)" * by[r].hasnans
                + marks[verdict(by["milp"], by[r])]
                for r in REPAIRS
            ]
            rows.setdefault(hall, {"hall": hall})[f"equal {equal}: {' / '.join(REPAIRS)}"] = " / ".join(cells)
    figure.axes[0].set_ylabel("best balance, over the least costs")
    figure.axes[0].legend()
    plots.save(figure, args.docs / "images" / "repair.png")
    for hall, exact in runs[runs.repair == "milp"].groupby("instance"):
        branched = f"{exact.repairs_branched.sum():,} of {exact.repairs.sum():,}"
        rows[hall] |= {
            "branched": branched,
            "ms a repair": round(1000 * exact.repair_seconds.sum() / exact.repairs.sum()),
        }
    show(pd.DataFrame(rows.values()))


def fill(args: argparse.Namespace) -> None:
    """The same random candidates for each repair, as a hall shrinks."""
    halls, candidates = [read("jobshop8"), read("warehouse12")], max(2, round(12 * args.scale))
    table = study(halls, steps=5, candidates=candidates, repair_time=0.5, smallest=False, rules=0).table
    table.round(3).to_csv(args.docs / "data" / "fill.csv", index=False)
    plots.save(plots.feasibility(table), args.docs / "images" / "feasibility.png")


def verdict(ours: pd.Series, theirs: pd.Series) -> str:
    """By a two-sided rank test at 5%, in which a run without a layout comes last."""
    a, b = (ratios.fillna(1e9).round(6) for ratios in (ours, theirs))
    test = mannwhitneyu(a, b)
    return (
        "level" if not test.pvalue < 0.05 else "better" if test.statistic < len(a) * len(b) / 2 else "worse"
    )


def keep(args: argparse.Namespace, name: str, runs: pd.DataFrame, *more: str) -> None:
    columns = [
        "instance",
        "method",
        "repair",
        *more,
        "seed",
        "valid",
        "handling_cost",
        "conveyor_cost",
        "ratio",
    ]
    runs[[*columns, "evaluations", "seconds"]].round(3).to_csv(
        args.docs / "data" / f"{name}.csv", index=False
    )


def show(table: pd.DataFrame) -> None:
    for row in (table.columns, ["---"] * table.shape[1], *table.to_numpy()):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def run(args: argparse.Namespace, folder: str, jobs: list[Job]) -> Benchmark:
    def scaled(job: Job) -> Job:
        evaluations = job.evaluations and max(1, round(job.evaluations * args.scale))
        return replace(
            job, time_limit=job.time_limit and job.time_limit * args.scale, evaluations=evaluations
        )

    def progress(done: int, total: int, row: dict[str, Any]) -> None:
        log(f"{folder} {done}/{total} {row['instance']} {row['variant']} {row.get('error', '')}")

    names = [job.instance.name for job in jobs]
    chosen = [scaled(job) for job in jobs if job.seed <= args.seeds]
    chosen.sort(key=lambda job: names.index(job.instance.name))  # an instance's rows stand together
    return carry_out(chosen, args.out / folder, args.processes, args.scheduler, progress)


def log(line: str) -> None:
    print(line, file=sys.stderr)


def main() -> None:
    parts = {part.__name__: part for part in (ladder, repair, fill)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)} (default: all)")
    add("--out", type=Path, default=Path("out/studies"), help="default: out/studies")
    add("--docs", type=Path, default=Path(__file__).parents[1] / "docs")
    add("--scale", type=float, default=1.0, help="multiplies every budget")
    add("--seeds", type=int, default=SEEDS, help="leave out the seeds above this")
    add("--processes", type=int, help="runs at a time (default: the usable cores)")
    add("--scheduler", help="the address of a Dask scheduler")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(parts)}")
    for folder in ("data", "images"):
        (args.docs / folder).mkdir(parents=True, exist_ok=True)
    for name in args.parts or parts:
        parts[name](args)


if __name__ == "__main__":
    main()
