"""Run instances × methods × repairs × seeds and compare them. The same command resumes after a kill."""

from argparse import ArgumentParser, Namespace
from typing import Any

from hallplan.cli.inputs import add_instance_options, load_instance
from hallplan.cli.paper_options import add_paper_options, paper_options
from hallplan.cli.searching import INSTANCE_HELP
from hallplan.cli.terminal import say, warn
from hallplan.heuristics import paper
from hallplan.model.choices import METHODS, ROUTERS

SHOWN = [
    "instance",
    "variant",
    "valid_share",
    "handling_mean",
    "conveyor_mean",
    "hypervolume_mean",
    "seconds_mean",
]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("instances", nargs="+", metavar="INSTANCE", help=INSTANCE_HELP)
    add(
        "--methods",
        default=paper.METHODS,
        metavar="A,B",
        help=f"of {', '.join(METHODS)} (default: the paper's four)",
    )
    add("--repairs", metavar="A,B", help=f"of {', '.join(paper.REPAIRS)} (default: milp)")
    add("--seeds", type=int, default=5, metavar="N", help="run seeds 1 to N (default: 5)")
    add(
        "--time",
        type=float,
        metavar="SECONDS",
        help="for each run (default: 10, if there is no other budget)",
    )
    add("--evaluations", type=int, metavar="N", help="stop each run after N scored candidates")
    add("--iterations", type=int, metavar="N", help="stop each run after N generations or rounds")
    add("--no-polish", dest="polish", action="store_false", help="leave out the final polish")
    add("--router", choices=ROUTERS, default="compiled", help="the routing engine (default: compiled)")
    add("--out", default="bench", metavar="DIR", help="the output folder (default: bench)")
    where = parser.add_mutually_exclusive_group().add_argument
    where(
        "--processes", "--workers", type=int, metavar="N", help="runs at a time (default: the usable cores)"
    )
    where("--scheduler", metavar="ADDRESS", help="send the runs to this Dask scheduler")
    add("--quiet", "-q", action="store_true", help="print only what went wrong")
    add_paper_options(parser)
    add_instance_options(parser)


def run(args: Namespace) -> int:
    from hallplan.studies import bench
    from hallplan.studies.text import plain

    def progress(done: int, total: int, row: dict[str, Any]) -> None:
        if "error" in row or not args.quiet:
            found = f"handling cost {row['handling_cost']:,.0f}" if row["valid"] else "no valid layout"
            which = f"{row['instance']}, {row['variant']}, seed {row['seed']}"
            warn(f"{done}/{total}  {which}: {row.get('error', found)}")

    names = (
        "methods",
        "repairs",
        "seeds",
        "iterations",
        "evaluations",
        "polish",
        "router",
        "out",
        "processes",
        "scheduler",
    )
    given = {name: getattr(args, name) for name in names}
    instances = [load_instance(source, args, solvable=True) for source in args.instances]
    try:
        result = bench(
            instances, time_limit=args.time, options=paper_options(args), progress=progress, **given
        )
    except KeyboardInterrupt:
        warn(f"Stopped. The finished runs are kept in {args.out}; the same command goes on from there.")
        return 130
    if not args.quiet:
        say(plain(result.summary[SHOWN]))
        say(f"Wrote to {args.out}: summary.md with its plots, runs.csv, summary.csv, tests.csv, runs/")
    if crashed := result.runs["error"].count():
        warn(
            f"{crashed} of {len(result.runs)} runs crashed; see runs.csv. The same command tries them again."
        )
    return 0 if result.runs["valid"].any() else 3 if crashed else 1
