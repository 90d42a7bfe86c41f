"""A few lines on what was understood of tables or a plan, so that a misreading shows before a search."""

import logging
from pathlib import Path

from hallplan.instances.options import Reading
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout

LISTED = 8  # of the things left out; the notices name them all


def of_instance(instance: Instance, path: Path, reading: Reading) -> None:
    counts = {
        "machine": len(instance.machines),
        "door": len(instance.doors),
        "obstacle": len(instance.obstacles),
        "aisle": len(instance.aisles),
        "route": len(instance.materials),
        "flow": len(instance.flows),
        "separation": len(instance.separations),
    }
    things = ", ".join(counted(count, name) for name, count in counts.items() if count)
    by_area = sorted(instance.machines, key=lambda machine: machine.length * machine.width)
    ends = {m.id: f"{m.length:.4g} × {m.width:.4g} m ({m.id})" for m in (by_area[0], by_area[-1])}
    hall, belt = instance.hall, instance.conveyor
    total = f"{sum(leg.amount for leg in instance.legs):,.10g}".replace(",", " ")
    lines = [
        f"Hall {hall.length:g} × {hall.width:g} m; machines {' to '.join(ends.values())}.",
        f"Total flow {total} on {counted(len(instance.legs), 'leg')}; "
        + (f"belts {belt.width:g} m wide." if belt else "no conveyor, so machines are only placed."),
    ]
    _log(path, things, lines, reading)


def of_layout(layout: Layout, path: Path, reading: Reading) -> None:
    xs, ys = [pose.x for pose in layout.machines], [pose.y for pose in layout.machines]
    span = f"Centres at x from {min(xs):g} to {max(xs):g} m, and y from {min(ys):g} to {max(ys):g} m."
    _log(path, counted(len(xs), "position"), [span], reading)


def counted(count: int, name: str) -> str:
    return f"{count} {name}{'s' * (count != 1)}"


def _log(path: Path, things: str, lines: list[str], reading: Reading) -> None:
    units = f"; lengths given in {' and '.join(sorted(reading.units))}" if reading.units else ""
    lines = [f"Read {path}: {things}{units}.", *lines, *reading.understood]
    if omitted := list(dict.fromkeys(reading.left_out)):
        more = f"; and {len(omitted) - LISTED} more" if len(omitted) > LISTED else ""
        lines.append(f"Left out: {'; '.join(omitted[:LISTED])}{more}.")
    logging.getLogger("hallplan").info("\n  ".join(lines))
