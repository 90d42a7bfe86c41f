"""Build the conveyors for a layout. The machines stay where they are."""

from argparse import ArgumentParser, Namespace

import hallplan
from hallplan.cli.searching import LAYOUT_HELP, add_search_arguments, search


def add_arguments(parser: ArgumentParser) -> None:
    add_search_arguments(parser, "none")
    parser.add_argument("layout", metavar="LAYOUT", help=LAYOUT_HELP)


def run(args: Namespace) -> int:
    return search(args, hallplan.route, "layout")
