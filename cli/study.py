"""Compare the three repairs as the floor gets scarce, and find the smallest hall that gets a valid layout."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from functools import partial

from hallplan.cli.inputs import add_instance_options, load_instance
from hallplan.cli.searching import INSTANCE_HELP
from hallplan.cli.terminal import say, warn

SETTINGS = "vary", "steps", "max_fill", "candidates", "repair_time", "smallest", "time_limit", "seed"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("instances", nargs="+", metavar="INSTANCE", help=INSTANCE_HELP)
    parser.add_argument("--out", default="study", metavar="DIR", help="the output folder (default: study)")
    add = partial(parser.add_argument, default=SUPPRESS)  # the defaults are those of the Python call
    add("--vary", choices=("hall", "clearance"), help="shrink the hall (default), or grow the clearances")
    add("--steps", type=int, metavar="N", help="fills to try, from the instance's own (default: 6)")
    add("--max-fill", type=float, metavar="SHARE", help="zones over floor at the last step (default: 0.8)")
    add("--candidates", type=int, metavar="N", help="at each step (default: 12)")
    add("--repair-time", type=float, metavar="SECONDS", help="for each MILP and each routing (default: 1)")
    add("--no-smallest", dest="smallest", action="store_false", help="do not look for the smallest hall")
    add("--time", dest="time_limit", type=float, metavar="SECONDS", help="for each hall size (default: 4)")
    add("--seed", type=int, metavar="N", help="default: 0")
    parser.add_argument("--quiet", "-q", action="store_true", help="print only what went wrong")
    add_instance_options(parser)


def run(args: Namespace) -> int:
    from hallplan.studies import study
    from hallplan.studies.text import plain

    instances = [load_instance(source, args) for source in args.instances]
    given = {name: getattr(args, name) for name in SETTINGS if name in args}
    result = study(instances, out=args.out, progress=None if args.quiet else warn, **given)
    if not args.quiet:
        say(plain(result.table.drop(columns=["length", "width", "conveyor_cost"])))
        for sentence in result.findings:
            say(sentence)
        say(f"Wrote to {args.out}: study.md, with its plot, its tables as CSV, and any smallest hall")
    return 0 if result.smallest or result.trials["routed"].any() else 1
