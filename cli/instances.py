"""List the bundled instances. All are made up. Any command takes their names in place of a file."""

from argparse import ArgumentParser, Namespace
from typing import Any

import hallplan
from hallplan.cli.terminal import say, say_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the list as JSON")


def run(args: Namespace) -> int:
    rows: list[dict[str, Any]] = [
        {"name": i.name, "machines": len(i.machines), "legs": len(i.legs)} | i.hall.to_dict()
        for i in sorted(map(hallplan.read, hallplan.bundled()), key=lambda instance: len(instance.machines))
    ]
    if args.json:
        say_json(rows)
        return 0
    say("name           machines  legs  hall")
    for row in rows:
        say("{name:14} {machines:8} {legs:5}  {length:g} x {width:g} m".format(**row))
    return 0
