"""Mend and improve today's layout, and say what moves, what that costs and what it saves."""

from argparse import ArgumentParser, Namespace

import hallplan
from hallplan.cli.searching import LAYOUT_HELP, add_iterations, add_search_arguments, search


def add_arguments(parser: ArgumentParser) -> None:
    add_search_arguments(parser, "by size, as for solve")
    parser.add_argument("layout", metavar="LAYOUT", help=LAYOUT_HELP)
    add_iterations(parser)
    add = parser.add_argument_group("caps and prices").add_argument
    add("--max-move", type=float, metavar="METRES", help="no machine goes further, along x and y together")
    add("--max-moved", type=int, metavar="N", help="at most so many machines move or turn")
    add("--price-changes", action="store_true", help="trade handling cost against the cost of the change")
    add("--move-cost", type=float, metavar="MONEY", help="the price of moving a machine, the same for all")
    text = "the money that one unit of handling cost takes in a year; gives savings and payback times"
    add("--handling-price", type=float, metavar="MONEY", help=text)


def run(args: Namespace) -> int:
    names = "iterations", "max_move", "max_moved", "price_changes", "move_cost", "handling_price"
    return search(args, hallplan.refine, "layout", **{name: getattr(args, name) for name in names})
