"""The flags for the paper's four algorithms, which `solve` and `bench` share."""

import argparse
from dataclasses import fields

from hallplan.heuristics.paper import Options


def add_paper_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("nsga2-route, mopso-route, nsga2 and mopso")
    for option in fields(Options):
        flag, meaning, kind = "--" + option.name.replace("_", "-"), option.metadata["help"], option.default
        if isinstance(kind, bool):
            group.add_argument(flag, action="store_true", default=None, help=meaning)
        else:
            group.add_argument(flag, type=type(kind), metavar="N", help=f"{meaning} (default {kind:g})")


def paper_options(args: argparse.Namespace) -> Options | None:
    """None if none of the flags was given."""
    given = {o.name: value for o in fields(Options) if (value := getattr(args, o.name)) is not None}
    return Options(**given) if given else None
