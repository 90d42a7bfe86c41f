"""The experiments of docs/studies.md. Run them on a quiet machine; the same command resumes after a kill.

    python benchmarks/studies.py [paper] [repair] [validity]

Each part keeps its runs in OUT/PART/, prints its tables and writes them to OUT/PART.md, and puts its plots
in docs/images/.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hallplan.heuristics.paper import METHODS, REPAIRS, Options
from hallplan.instances import generate, read
from hallplan.model import Instance
from hallplan.studies import Benchmark, plots, study
from hallplan.studies.benchmark import carry_out
from hallplan.studies.jobs import Job
from hallplan.studies.planning import plan
from hallplan.studies.text import markdown, write_markdown

Blocks = list[str | pd.DataFrame]
COSTS = ["valid_share", "handling_mean", "handling_std", "conveyor_mean", "conveyor_std", "hypervolume_mean"]
COLUMNS = ["instance", "variant", *COSTS, "evaluations_mean", "seconds_mean"]


def job_shop(machines: int) -> Instance:
    return generate(machines, seed=1, fill=0.25, job_shop=True).replace(name=f"jobshop{machines}-generated")


def plant(machines: int, fill: float) -> Instance:
    return generate(machines, seed=1, fill=fill).replace(name=f"plant{machines}-fill{fill * 100:.0f}")


def paper(args: argparse.Namespace) -> Blocks:
    """The four as published, on equal evaluations as in the paper, and the hybrid on a few seconds."""
    halls = [read("warehouse12"), read("jobshop8"), job_shop(5)]
    jobs = plan(halls, METHODS, None, 10, (None, None, 2100), options=Options(as_published=True))
    result = run(args, "paper", jobs + plan(halls, "hybrid", None, 10, (4.0, None, None)))
    plots.save(result.plot_fronts(), args.images / "paper-fronts.png")
    baselines = result.runs[result.runs["method"].isin(["nsga2", "mopso"])]
    believed = baselines.groupby(["instance", "method"], sort=False).agg(
        believed_cost=("believed_cost", "mean"),
        buildable_share=("valid", "mean"),
        blocked_legs=("blocked_legs", "mean"),
        routable_share=("routed_cost", lambda costs: costs.notna().mean()),
        routed_cost=("routed_cost", "mean"),
    )
    return [
        *("### Costs, valid share and time", result.summary[COLUMNS]),
        *("### What the baselines believed", believed.reset_index()),
        *("### Rank tests", result.tests),
    ]


def repair(args: argparse.Namespace) -> Blocks:
    """nsga2-route under each repair, without polish or immigrants, in a roomy and in a tight hall."""
    halls, blocks = [read("jobshop8"), plant(8, 0.3)], list[str | pd.DataFrame]()
    for axis, budget in (("seconds", (9.0, None, None)), ("evaluations", (None, None, 300))):
        jobs = plan(halls, "nsga2-route", REPAIRS, 6, budget, polish=False, options=Options(immigrants=0.0))
        result = run(args, f"repair/equal-{axis}", jobs)
        plots.save(result.plot_convergence(axis), args.images / f"repair-equal-{axis}.png")
        blocks += [f"### At equal {axis}", result.summary[COLUMNS], result.tests]
    candidates = max(2, round(12 * args.scale))
    folder = args.out / "repair" / f"feasibility-{args.scale:g}"
    if not (folder / "feasibility.png").exists():
        halls = [read("jobshop8"), read("warehouse12")]
        study(
            halls,
            steps=5,
            candidates=candidates,
            repair_time=0.5,
            smallest=False,
            rules=0,
            out=folder,
            progress=log,
        )
    table = pd.read_csv(folder / "feasibility.csv")
    plots.save(plots.feasibility(table), args.images / "feasibility.png")
    return [*blocks, "### Feasibility against fill", table.drop(columns=["length", "width"])]


def validity(args: argparse.Namespace) -> Blocks:
    """Whether the MILP repair gives a valid layout on every seed."""
    halls = [read("jobshop8"), read("warehouse12"), plant(14, 0.35)]
    jobs = plan(halls, METHODS[:2], "milp", 3, (20.0, None, None))
    result = run(args, "validity", jobs + plan(plant(16, 0.5), METHODS[0], "milp", 4, (30.0, None, None)))
    first = [history[0][0] if (history := result.histories[key]) else None for key in result.runs["run"]]
    helped = result.runs.reindex(columns=["immigrants_drawn"]).notna().any(axis=1)
    groups = result.runs.assign(first=first, helped=helped).groupby(
        ["instance", "variant", "time_limit"], sort=False
    )
    table = groups.agg(
        runs=("seed", "size"),
        valid_share=("valid", "mean"),
        runs_with_immigrants=("helped", "sum"),
        seconds_to_valid_at_most=("first", "max"),
    )
    return ["### Valid on every seed", table.reset_index()]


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
    parts = {part.__name__: part for part in (paper, repair, validity)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)} (default: all)")
    add("--out", type=Path, default=Path("out/studies"), help="default: out/studies")
    add("--images", type=Path, default=Path(__file__).parents[1] / "docs" / "images")
    add("--scale", type=float, default=1.0, help="multiplies every budget")
    add("--seeds", type=int, default=10, help="leave out the seeds above this")
    add("--processes", type=int, help="runs at a time (default: the usable cores)")
    add("--scheduler", help="the address of a Dask scheduler")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(parts)}")
    for name in args.parts or parts:
        blocks = parts[name](args)
        write_markdown(args.out / f"{name}.md", *blocks)
        print(*(block if isinstance(block, str) else markdown(block) for block in blocks), sep="\n\n")


if __name__ == "__main__":
    main()
