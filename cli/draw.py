"""Draw any layout, valid or not, to scale. The file's name gives the format: .svg, .png, .pdf or .dxf."""

from argparse import ArgumentParser, Namespace
from functools import partial

from hallplan.cli.inputs import add_instance_options, load_instance, load_layout
from hallplan.cli.searching import INSTANCE_HELP, LAYOUT_HELP
from hallplan.cli.terminal import say


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help=INSTANCE_HELP)
    add("layout", metavar="LAYOUT", help=LAYOUT_HELP)
    add("--out", "-o", metavar="FILE", action="append", help="where to draw; may be repeated (layout.svg)")
    add("--today", metavar="LAYOUT", help="also show the change from this layout")
    add("--quiet", "-q", action="store_true", help="do not name the files written")
    add_instance_options(parser)


def run(args: Namespace) -> int:
    from pathlib import Path

    from hallplan.model import InputError
    from hallplan.model.ledger import save
    from hallplan.reports.drawing import draw, format_of

    paths = args.out or ["layout.svg"]
    for path in paths:
        format_of(path)
        if args.plan and Path(path).resolve() == Path(args.plan).resolve():
            raise InputError(f"cannot draw to {path}: it is the plan that is being read; choose another name")
    instance = load_instance(args.instance, args)
    layout = load_layout(args.layout, args, instance)
    today = load_layout(args.today, args, instance) if args.today else None
    for path in paths:
        save(path, partial(draw, instance, layout, today=today))
        if not args.quiet:
            say(f"Wrote {path}")
    return 0
