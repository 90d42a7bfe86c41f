"""Convert an instance between JSON, a workbook and a folder of CSV files, without loss."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from hallplan.cli.inputs import add_instance_options, load_instance
from hallplan.cli.terminal import say, warn


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("instance", metavar="IN", help="a file, a folder of CSV files or a bundled name")
    parser.add_argument(
        "out", metavar="OUT", type=Path, help="a .json or .xlsx file, or (no extension) a folder"
    )
    parser.add_argument("--force", action="store_true", help="also replace files that hallplan did not write")
    add_instance_options(parser)


def run(args: Namespace) -> int:
    from hallplan.instances import write
    from hallplan.instances.writing import occupied
    from hallplan.model import InputError
    from hallplan.model.necessary_conditions import infeasibilities

    inputs = [name for name in (args.instance, args.flows) if name and os.path.exists(name)]
    replaced = occupied(args.out)
    if not args.force and any(
        os.path.samefile(a, b) for a in inputs for file in replaced for b in (file, args.out)
    ):
        raise InputError(f"{args.out}: this is also the input; choose another name, or --force")
    instance = load_instance(args.instance, args)
    write(instance, args.out, force=args.force)
    for problem in infeasibilities(instance):
        warn(f"warning: no layout can be valid: {problem.message}")
    say(f"Wrote {args.out}: {len(instance.machines)} machines, {len(instance.legs)} legs.")
    return 0
