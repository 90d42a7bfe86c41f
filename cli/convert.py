"""Convert an instance between JSON, a workbook and a folder of CSV files, without loss."""

import os
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from hallplan.cli.inputs import add_instance_options, load_instance
from hallplan.cli.terminal import say, warn


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("instance", metavar="IN", help="a file, a folder of CSV files or a bundled name")
    parser.add_argument(
        "out", metavar="OUT", type=Path, help="a .json or .xlsx file, or (no extension) a folder"
    )
    parser.add_argument(
        "--force", action="store_true", help="also replace files that are no instance; a copy is kept"
    )
    parser.add_argument("--draw", metavar="FILE", help="also draw the empty hall: .svg, .png, .pdf or .dxf")
    add_instance_options(parser)


def run(args: Namespace) -> int:
    from hallplan.instances.writing import occupied, write_instance
    from hallplan.model import InputError
    from hallplan.model.ledger import save
    from hallplan.model.necessary_conditions import infeasibilities
    from hallplan.reports.drawing import draw_hall, format_of

    inputs = [name for name in (args.instance, args.flows) if name and os.path.exists(name)]
    replaced = occupied(args.out)
    own = [f for f in replaced if any(os.path.samefile(a, b) for a in inputs for b in (f, args.out))]
    if own and not args.force:
        raise InputError(f"{args.out}: this is also the input; choose another name, or --force")
    if args.draw:
        format_of(args.draw)
    instance = load_instance(args.instance, args)
    write_instance(instance, args.out, args.force, inputs=own)
    for problem in infeasibilities(instance):
        warn(f"warning: no layout can be valid: {problem.message}")
    say(f"Wrote {args.out}: {len(instance.machines)} machines, {len(instance.legs)} legs.")
    if args.draw:
        save(args.draw, partial(draw_hall, instance), inputs=[args.plan])
        say(f"Wrote {args.draw}: the empty hall.")
    return 0
