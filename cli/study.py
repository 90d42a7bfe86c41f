"""Say why a hall fails or what its rules cost, compare the repairs, and find the smallest hall that works."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from functools import partial

from hallplan.cli.inputs import add_instance_options, load_instance
from hallplan.cli.searching import INSTANCE_HELP
from hallplan.cli.terminal import say, warn

SETTINGS = (
    *("vary", "values", "steps", "max_fill", "candidates", "repair_time", "smallest", "rules"),
    *("time_limit", "seed", "processes", "scheduler"),
)
COSTS_SHOWN = ["instance", "loosening", "saving_share", "noise_share", "handling_saving", "conveyor_saving"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("instances", nargs="+", metavar="INSTANCE", help=INSTANCE_HELP)
    parser.add_argument("--out", default="study", metavar="DIR", help="the output folder (default: study)")
    add = partial(parser.add_argument, default=SUPPRESS)  # the defaults are those of the Python call
    text = "hall shrinks the hall (default), clearance grows the clearances; or any figure, as in hall.length"
    add("--vary", metavar="{hall,clearance,FIGURE}", help=text)
    add("--values", type=_numbers, metavar="A,B", help="of that figure (default: 50%% to 150%% of its own)")
    add("--rules", type=int, metavar="N", help="measure the cost of the N likeliest rules (default: 6)")
    add("--steps", type=int, metavar="N", help="fills to try, from the instance's own (default: 6)")
    add("--max-fill", type=float, metavar="SHARE", help="zones over floor at the last step (default: 0.8)")
    add("--candidates", type=int, metavar="N", help="at each step (default: 12)")
    add("--repair-time", type=float, metavar="SECONDS", help="for each MILP and each routing (default: 1)")
    add("--no-smallest", dest="smallest", action="store_false", help="do not look for the smallest hall")
    add(
        "--time", dest="time_limit", type=float, metavar="SECONDS", help="for each size or value (default: 4)"
    )
    add("--seed", type=int, metavar="N", help="default: 0")
    where = partial(parser.add_mutually_exclusive_group().add_argument, default=SUPPRESS)
    where("--processes", type=int, metavar="N", help="searches at a time (default: 1)")
    where("--scheduler", metavar="ADDRESS", help="send the searches to this Dask scheduler")
    parser.add_argument("--quiet", "-q", action="store_true", help="print only what went wrong")
    add_instance_options(parser)


def run(args: Namespace) -> int:
    from hallplan.studies import study
    from hallplan.studies.sweep import summary
    from hallplan.studies.text import plain

    instances = [load_instance(source, args) for source in args.instances]
    given = {name: getattr(args, name) for name in SETTINGS if name in args}
    result = study(instances, out=args.out, progress=None if args.quiet else warn, **given)
    for text in result.failures:
        (warn if args.quiet else say)(text)
    swept = len(result.sweep) > 0
    if not args.quiet:
        say(
            plain(
                summary(result.sweep)
                if swept
                else result.table.drop(columns=["length", "width", "conveyor_cost"])
            )
        )
        if len(result.rule_costs):
            say(plain(result.rule_costs.dropna(subset="saving_share")[COSTS_SHOWN]))
        for sentence in (*result.cost_findings, *result.findings):
            say(sentence)
        say(f"Wrote to {args.out}: study.md, with its plots, its tables as CSV, and any smallest hall")
    if swept:
        return 0 if result.sweep["status"].eq("valid").any() else 1
    return 0 if result.smallest or len(result.rule_costs) or result.trials["routed"].any() else 1


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no list of numbers; write it as 0.8,1.2,1.6") from None
