"""Make up an instance that has a valid layout. The same options give the same instance."""

from argparse import ArgumentParser, Namespace
from inspect import signature

import hallplan
from hallplan.cli.terminal import say

MEANINGS = {  # by keyword of `generate`, which has the defaults
    "seed": "picks the instance",
    "fill": "the zones' share of the floor, up to 0.5",
    "obstacles": "the number of columns",
    "belt_width": "in metres",
    "min_straight": "in metres",
    "gap": "in metres",
    "conveyor": "placement only",
    "crossings": "belts may not cross",
    "capacity": "give the belts a capacity that only just suffices",
    "odd_ports": "put ports off the middle of their sides",
    "multi_port": "give some machines further ports",
    "job_shop": "the paper's setting: no doors, and 2.5 m clearances",
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("machines", metavar="MACHINES", type=int, help="how many")
    add("out", metavar="OUT", help="a .json or .xlsx file, or (no extension) a folder")
    for name, meaning in MEANINGS.items():
        default, flag = signature(hallplan.generate).parameters[name].default, name.replace("_", "-")
        if default is True:
            add(f"--no-{flag}", dest=name, action="store_false", help=meaning)
        elif default is False:
            add(f"--{flag}", action="store_true", help=meaning)
        else:
            add(f"--{flag}", type=type(default), default=default, metavar="N", help=f"{meaning} ({default})")
    add("--force", action="store_true", help="also replace files that are no instance; a copy is kept")


def run(args: Namespace) -> int:
    instance = hallplan.generate(args.machines, **{name: getattr(args, name) for name in MEANINGS})
    hallplan.write(instance, args.out, force=args.force)
    say(f"Wrote {args.out}: {instance.name}, with {len(instance.legs)} legs.")
    return 0
