"""Finds the command, runs it, and turns what goes wrong into a message and an exit status."""

import atexit
import gc
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib import import_module

from hallplan.cli import terminal

COMMANDS = {
    "solve": "place the machines and build the conveyors",
    "check": "judge layouts by every rule, and print both costs",
    "route": "build the conveyors; the machines stay",
    "refine": "repair and polish a layout",
    "explain": "say why no layout exists, and the least that would help",
    "edit": "work on a layout by hand, in the browser",
    "draw": "draw a layout as SVG, PNG, PDF or DXF",
    "init": "write a filled-in template for your own hall",
    "convert": "convert an instance between JSON, a workbook and a CSV folder",
    "instances": "list the bundled instances",
    "generate": "make up an instance from a seed",
    "bench": "compare methods over instances and seeds",
    "study": "find out how tight a hall can be",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 when done, 1 for no valid layout, 2 for bad input, and 3 for an unexpected error."""
    # Most objects here are imported ones, which never die. Looking them over costs a second or more.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    terminal.tolerate_any_name()
    terminal.hush_full_disk()
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        return _run(_parser(words).parse_args(words))
    except KeyboardInterrupt:
        terminal.warn("hallplan: aborted")
        terminal.flush()
        os._exit(130)  # an ordinary exit would wait for the compiler or a solver
    except BrokenPipeError:
        return 141
    except Exception as error:
        return terminal.crash(error, "--json" in words)
    finally:
        terminal.flush()


def _parser(words: list[str]) -> ArgumentParser:
    parser = ArgumentParser(
        prog="hallplan",
        description="Lay out a logistics hall: place the machines and build the conveyors between them.",
        epilog="Try: hallplan solve warehouse12. Each command has its own --help. "
        "Exit status: 0 done, 1 no valid layout, 2 bad input, 3 an unexpected error.",
    )
    version = import_module("hallplan").__version__ if words[:1] and words[0].startswith("--v") else ""
    parser.add_argument("--version", action="version", version=f"hallplan {version}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if words[:1] == [name]:  # only the command that runs is imported
            module = import_module(f"hallplan.cli.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    if not words:
        parser.exit(2, parser.format_help())
    return parser


def _run(args: Namespace) -> int:
    from hallplan.model import InputError

    try:
        with terminal.notices(quiet=getattr(args, "quiet", False)):
            return int(args.run(args))
    except InputError as error:
        return terminal.refuse([str(problem) for problem in error.problems], getattr(args, "json", False))
