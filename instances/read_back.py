"""A few lines on what was understood of tables or a plan, so that a misreading shows before a search."""

import logging
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from hallplan.instances.options import Reading
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout

LISTED = 8  # of the things left out; the notices name them all
MACHINE_METRES, BELT_METRES = (0.1, 150), (0.05, 10)  # what makes sense
OUT_OF_SCALE = 100  # times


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


def tell_of_oddities(instance: Instance, path: Path, reading: Reading) -> None:
    """What is well formed but unlikely, and so hints at a wrong unit or a missing table."""
    if not instance.flows and not instance.materials:
        reading.tell(path, "found no flows or routes; add them, or give their file with --flows")
    if oddity := next(_odd_sizes(instance), ""):
        reading.tell(
            path, f"warning: {oddity}; check the units, and state them in the headings or with --unit"
        )


def _odd_sizes(instance: Instance) -> Iterator[str]:
    hall, machines = instance.hall, instance.machines
    typical = median(max(machine.length, machine.width) for machine in machines)
    in_hall = f"the hall of {hall.length:g} × {hall.width:g} m"
    short, long = sorted((hall.length, hall.width))
    if not MACHINE_METRES[0] <= typical <= MACHINE_METRES[1] or long > OUT_OF_SCALE * 5 * typical:
        yield f"a typical machine is {typical:g} m long, in {in_hall}"
    for m in machines:
        sides = sorted((m.length, m.width))
        size = f"{m.id!r} is {m.length:g} × {m.width:g} m"
        if sides[0] > short or sides[1] > long:
            yield f"{size}, larger than {in_hall}"
        if sides[1] > OUT_OF_SCALE * min(typical, sides[0]) or sides[1] < typical / OUT_OF_SCALE:
            yield f"{size}, while a typical machine is {typical:g} m long"
        for gap in (m.clearance.up, m.clearance.down, m.clearance.left, m.clearance.right):
            if gap > long or 0 < gap < typical / OUT_OF_SCALE / 5:
                yield f"{m.id!r} has a clearance of {gap:g} m"
    if (area := sum(m.length * m.width for m in machines)) > 1.001 * short * long:
        yield f"the machines cover {area:.6g} m², more than {in_hall}"
    if instance.conveyor and not BELT_METRES[0] <= instance.conveyor.width <= BELT_METRES[1]:
        yield f"the belts are {instance.conveyor.width:g} m wide"


def counted(count: int, name: str) -> str:
    return f"{count} {name}{'s' * (count != 1)}"


def _log(path: Path, things: str, lines: list[str], reading: Reading) -> None:
    units = f"; lengths given in {' and '.join(sorted(reading.units))}" if reading.units else ""
    lines = [f"Read {path}: {things}{units}.", *lines, *reading.understood]
    if omitted := list(dict.fromkeys(reading.left_out)):
        more = f"; and {len(omitted) - LISTED} more" if len(omitted) > LISTED else ""
        lines.append(f"Left out: {'; '.join(omitted[:LISTED])}{more}.")
    logging.getLogger("hallplan").info("\n  ".join(lines))
