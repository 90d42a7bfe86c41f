"""The options that say how to read a planner's files, and reading with them."""

from __future__ import annotations

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING, Any

from hallplan.cli.terminal import warn

if TYPE_CHECKING:
    from hallplan.instances import PlanFile
    from hallplan.model import Instance, Layout

UNITS = ("m", "mm", "cm", "dm", "in", "ft", "yd")
LAYERS = {  # option, and field of PlanFile
    "hall": "hall",
    "obstacle": "obstacles",
    "aisle": "aisles",
    "door": "doors",
    "entry": "entries",
    "exit": "exits",
}


def add_instance_options(parser: ArgumentParser) -> None:
    """Adds options only; the command adds its own INSTANCE argument."""
    add = parser.add_argument_group("reading tables").add_argument
    add("--flows", metavar="FILE", help="take the flows or routes from this workbook or CSV file")
    add("--hall", metavar="LxW", type=_size, help="the hall's size, such as 60x40 (metres) or 200x130ft")
    add(
        "--conveyor",
        metavar="KEY=VALUE,...",
        type=_figures,
        action="append",
        help="set conveyor figures, such as width=0.8,min_straight=1.2,cost_per_metre=400,turn_cost=1500",
    )
    add("--no-conveyor", action="store_true", help="leave the conveyor out, and only place machines")
    add("--unit", choices=UNITS, metavar="UNIT", help=f"of lengths that name none: {', '.join(UNITS)} (m)")
    add("--encoding", metavar="NAME", help="of text files, such as cp1250 (detected)")
    add("--decimal", choices=("point", "comma"), help="the decimal mark in numbers such as 1,200")
    add = parser.add_argument_group("reading a CAD plan (layer options may be repeated)").add_argument
    add("--plan", metavar="DXF", help="take the building from this plan; alone, it lists the layers")
    for option, field in LAYERS.items():
        text = "the hall's outline" if option == "hall" else f"the {field}"
        add(f"--{option}-layer", metavar="NAME", action="append", help=f"the layer with {text}")
    add("--hall-at", metavar="X,Y", type=_point, help="a point in the hall, where the plan shows several")
    add("--plan-unit", metavar="UNIT", help="the plan's unit, if it states none or a wrong one")


def load_instance(source: str, args: Namespace, solvable: bool = False) -> Instance:
    """With `solvable`, what can never work is refused too."""
    from hallplan.instances import read
    from hallplan.model import InputError

    figures = {key: value for given in args.conveyor or () for key, value in given.items()}
    if figures and args.no_conveyor:
        raise InputError("--conveyor and --no-conveyor contradict each other; give one")
    return read(
        source,
        flows=args.flows,
        hall=args.hall,
        conveyor=False if args.no_conveyor else figures,
        plan=_plan(args),
        solvable=solvable,
        **_reading(args),
    )


def load_layout(path: str, args: Namespace, instance: Instance | None = None) -> Layout:
    from hallplan.instances import read_layout

    return read_layout(path, instance, **_reading(args))


def _reading(args: Namespace) -> dict[str, Any]:
    return {"unit": args.unit, "encoding": args.encoding, "decimal": args.decimal, "notify": warn}


def _plan(args: Namespace) -> PlanFile | None:
    from hallplan.instances import PlanFile
    from hallplan.model import InputError

    layers = {field: getattr(args, f"{option}_layer") or () for option, field in LAYERS.items()}
    if args.plan is None and (args.plan_unit or args.hall_at or any(layers.values())):
        raise InputError("the layer options, --hall-at and --plan-unit need a plan; add --plan FILE.dxf")
    return None if args.plan is None else PlanFile(args.plan, unit=args.plan_unit, at=args.hall_at, **layers)


def _size(text: str) -> tuple[float, float]:
    from hallplan.instances.options import in_metres

    number, unit = r"(\d+(?:\.\d+|,\d\d?)?)", f"({'|'.join(UNITS)})?"
    parts = re.fullmatch(f"{number}{unit}[x×*]{number}{unit}", text.lower().replace(" ", ""))
    if not parts:
        raise ArgumentTypeError(f"{text!r} is no size; write the length and the width as 60x40 or 200x130ft")
    length, width = (float(parts[i].replace(",", ".")) for i in (1, 3))
    return in_metres(length, parts[2] or parts[4] or "m"), in_metres(width, parts[4] or parts[2] or "m")


def _point(text: str) -> tuple[float, float]:
    number = r"\s*(-?\d+(?:\.\d*)?)\s*"
    if not (parts := re.fullmatch(f"{number},{number}", text)):
        raise ArgumentTypeError(f"{text!r} is no point; write the plan's x and y as 12500,-8000")
    return float(parts[1]), float(parts[2])


def _figures(text: str) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for pair in text.split(","):
        key, _, value = (part.strip().lower() for part in pair.partition("="))
        truth = {"true": True, "yes": True, "false": False, "no": False}
        try:
            figures[key.replace("-", "_")] = truth[value] if value in truth else float(value)
        except ValueError:
            raise ArgumentTypeError(f"{pair!r} is not of the form key=number, as in width=0.8") from None
    return figures
