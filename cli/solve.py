"""Place the machines and build the conveyors. Ctrl-C stops the search and writes the best so far."""

from argparse import ArgumentParser, Namespace

import hallplan
from hallplan.cli.paper_options import add_paper_options, paper_options
from hallplan.cli.searching import LAYOUT_HELP, add_iterations, add_search_arguments, search
from hallplan.model.choices import METHODS, REPAIRS, STAGES


def add_arguments(parser: ArgumentParser) -> None:
    add_search_arguments(parser, "by size, from 10 s at 6 machines to 60 s at 50")
    add_iterations(parser)
    add = parser.add_argument
    add("--evaluations", type=int, metavar="N", help="stop after N scored candidates")
    add("--start", dest="layout", metavar="LAYOUT", help=f"begin from this, never end worse: {LAYOUT_HELP}")
    add("--method", choices=METHODS, default="hybrid", help="default: hybrid")
    add("--repair", choices=REPAIRS, help="how overlaps are removed (default: milp)")
    add("--no-polish", dest="polish", action="store_false", help="leave out the final polish")
    add("--leave-out", default=(), metavar="A,B", help=f"stages to do without, of {', '.join(STAGES)}")
    add_paper_options(parser)


def run(args: Namespace) -> int:
    names = "iterations", "evaluations", "method", "repair", "polish", "leave_out"
    given = {name: getattr(args, name) for name in names}
    return search(args, hallplan.solve, "start", options=paper_options(args), **given)
