"""Write a filled-in template, with notes on the columns, to overwrite with your own hall."""

import os
import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from hallplan.cli.terminal import say


def add_arguments(parser: ArgumentParser) -> None:
    text = "a .xlsx or .json file, or a folder for CSV files (default: hall.xlsx)"
    parser.add_argument("out", metavar="OUT", nargs="?", type=Path, default=Path("hall.xlsx"), help=text)
    parser.add_argument("--plan", metavar="DXF", type=Path, help="also write a sample CAD plan to this file")
    parser.add_argument(
        "--force", action="store_true", help="replace files that are there; edited ones are kept"
    )


def run(args: Namespace) -> int:
    from hallplan.instances import write
    from hallplan.instances.template import template, write_sample_plan
    from hallplan.instances.text import name_of
    from hallplan.instances.writing import occupied
    from hallplan.model import InputError, Problem
    from hallplan.model.ledger import save

    if args.plan and args.plan.suffix.lower() != ".dxf":
        raise InputError(f"{args.plan}: the sample plan is a DXF file; end its name in .dxf")
    # Even our own files are kept: an earlier template may be filled in by now.
    taken = occupied(args.out) + ([args.plan] if args.plan and os.path.exists(args.plan) else [])
    if taken and not args.force:
        fault = "this file is there already; choose another name, or --force"
        raise InputError(Problem(fault, place=str(file)) for file in taken)
    write(template(name_of(args.out)), args.out, force=True)
    say(f"Wrote {args.out}. Put in your own figures, then run: hallplan solve {shlex.quote(str(args.out))}")
    if args.plan:
        save(args.plan, write_sample_plan)
        say(f"Wrote {args.plan}, a sample plan.")
    return 0
