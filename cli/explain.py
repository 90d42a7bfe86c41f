"""Say why no layout exists: the rules that clash, and the least loosening that gives a valid layout."""

from argparse import ArgumentParser, Namespace

import hallplan
from hallplan.cli.inputs import add_instance_options, load_instance
from hallplan.cli.searching import INSTANCE_HELP
from hallplan.cli.terminal import say, say_json


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help=INSTANCE_HELP)
    add("--out", default="explained", metavar="DIR", help="the output folder (default: explained)")
    add("--time", type=float, default=30.0, metavar="SECONDS", help="the time limit (default: 30)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--workers", type=int, metavar="N", help="threads (default: the usable cores, up to 8)")
    add("--json", action="store_true", help="print the explanation as JSON")
    add_instance_options(parser)


def run(args: Namespace) -> int:
    from hallplan.folder import Folder

    instance = load_instance(args.instance, args)
    folder = Folder(args.out, inputs=(args.instance, args.plan, args.flows))
    found = hallplan.explain(instance, time_limit=args.time, seed=args.seed, workers=args.workers)
    files = found.write(folder)
    if args.json:
        say_json(found.to_dict() | {"files": [str(file) for file in files]})
    else:
        say(f"{found}\nWrote to {folder.path}: {', '.join(file.name for file in files)}")
    return 0 if found.status == "valid" else 1
