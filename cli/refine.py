"""Repair and polish a layout, which may overlap or lack conveyors, and say how far each machine moved."""

from argparse import ArgumentParser, Namespace

import hallplan
from hallplan.cli.searching import LAYOUT_HELP, add_iterations, add_search_arguments, search


def add_arguments(parser: ArgumentParser) -> None:
    add_search_arguments(parser, "compiled", "by size, as for solve")
    parser.add_argument("layout", metavar="LAYOUT", help=LAYOUT_HELP)
    add_iterations(parser)


def run(args: Namespace) -> int:
    return search(args, hallplan.refine, "layout", iterations=args.iterations)
