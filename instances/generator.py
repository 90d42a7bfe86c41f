"""Makes up instances. Each is built around a valid layout, the witness, which it does not betray."""

import math
from itertools import pairwise
from random import Random
from typing import Any

from hallplan.instances.generator_flows import Link, Tap, Wiring
from hallplan.instances.generator_rows import Station, Style, lay_out
from hallplan.model import Belt, Conveyor, End, InputError, Instance, Layout, Position, check, limits
from hallplan.model.geometry import Box, Point, turn
from hallplan.model.ranges import Range, require_ranges

MOST_FILL = 0.5
COLUMN = 0.6


def generate(
    machines: int,
    *,
    seed: int = 0,
    fill: float = 0.25,
    conveyor: bool = True,
    belt_width: float = 0.8,
    min_straight: float = 1.2,
    gap: float = 0.2,
    odd_ports: bool = False,
    multi_port: bool = False,
    capacity: bool = False,
    crossings: bool = True,
    obstacles: int = 0,
    job_shop: bool = False,
) -> Instance:
    """Make up an instance that has a valid layout. The same arguments give the same instance.

    `fill` is the zones' share of the floor, at most 0.5. `odd_ports` moves ports off the middle of their
    sides; `multi_port` adds further ones. `capacity` limits the belts to the hidden layout's highest load.
    `obstacles` is a number of columns. `job_shop` is the paper's setting: no doors, and 2.5 m clearances.
    """
    require_ranges(
        machines=(machines, Range(1, limits.MACHINES, whole=True)),
        seed=(seed, Range(-(2**64), 2**64, whole=True)),
        obstacles=(obstacles, Range(0, limits.AREAS, whole=True)),
        fill=(fill, Range(0.01, MOST_FILL)),
        belt_width=(belt_width, Range(0.05, 10)),
        min_straight=(min_straight, Range(0, 10)),
        gap=(gap, Range(0, 10)),
    )
    if job_shop and multi_port:
        raise InputError("a job shop has one inlet and one outlet a machine; leave out multi_port")
    prices = {"cost_per_metre": 400, "turn_cost": 1500, "junction_cost": 2500, "crossing_cost": 4000}
    belt = Belt(
        width=belt_width, min_straight=min_straight, gap=gap, allow_crossings=bool(crossings), **prices
    )
    style = Style(belt if conveyor else None, odd_ports, multi_port, 2.5 if job_shop else None)
    return _with_witness(int(machines), int(seed), float(fill), style, int(obstacles), capacity)[0]


def _with_witness(
    count: int, seed: int, fill: float, style: Style, obstacles: int, capacity: bool
) -> tuple[Instance, Layout]:
    random = Random(f"{count} {seed}")
    site = lay_out(count, fill, style, random)
    wiring = Wiring(site, style, random, doors=style.clearance is None)
    stations, hall = random.sample(site.stations, count), site.hall
    for number, station in enumerate(stations, 1):
        station.name = f"M{number:0{len(str(count))}}"
    for number, door in enumerate(wiring.doors, 1):
        door.name = f"D{number}"
    instance = Instance.from_dict(
        {
            "name": f"generated{count}-{seed}",
            "source": f"Made up by hallplan.generate from seed {seed}; so are its prices.",
            "hall": {"length": round(hall.x1 - hall.x0, 1), "width": round(hall.y1 - hall.y0, 1)},
            "doors": [
                {"id": d.name, "kind": "entry" if d.rank < 0 else "exit"} | _xy((d.x, d.y), hall)
                for d in wiring.doors
            ],
            "obstacles": _columns(wiring, obstacles),
            "machines": [_machine(station) for station in stations],
            "materials": [_material(k, route, random) for k, route in enumerate(wiring.routes(), 1)],
            "conveyor": style.belt,
        }
    )
    witness = _witness(wiring)
    if capacity and style.belt and instance.legs and (network := check(instance, witness).network):
        loads = [piece.load for piece in network.pieces] + [unit.load for unit in network.units]
        instance = instance.replace(conveyor=style.belt.replace(capacity=max(loads)))
    return instance, witness


def _xy(point: Point, hall: Box) -> dict[str, Any]:
    return {"x": round(point[0] - hall.x0, 6), "y": round(point[1] - hall.y0, 6)}


def _machine(station: Station) -> dict[str, Any]:
    ports = []
    for name, spot in station.ports.items():
        x, y = (round(v, 6) + 0.0 for v in turn(spot, "left" if station.sign > 0 else "right"))
        ports.append({"id": name, "kind": name.partition("-")[0], "x": x, "y": y})
    sizes = {"length": station.across, "width": station.along, "clearance": station.clearance}
    return {"id": station.name, "ports": ports} | sizes


def _end(tap: Tap) -> End:
    return End(tap.station.name, tap.port if tap.station.along else None)


def _material(number: int, route: list[Link], random: Random) -> dict[str, Any]:
    steps = [{"at": route[0].source.station.name, "out": _end(route[0].source).port}]
    for link in route:
        steps[-1]["out"] = _end(link.source).port
        steps.append({"at": link.target.station.name, "in": _end(link.target).port})
    reworked = not all(link.onward for link in route)
    return {"id": f"P{number}", "amount": random.randint(1, 4 if reworked else 24) * 5, "route": steps}


def _witness(wiring: Wiring) -> Layout:
    hall = wiring.site.hall
    machines = [
        Position(id=s.name, facing="right" if s.sign > 0 else "left", **_xy((s.x, s.y), hall))
        for s in wiring.stations
    ]
    conveyors = [
        Conveyor.joining(
            _end(link.source), _end(link.target), [(x - hall.x0, y - hall.y0) for x, y in link.path]
        )
        for link in wiring.links.values()
        if wiring.style.belt
    ]
    return Layout(machines=tuple(machines), conveyors=tuple(conveyors))


def _columns(wiring: Wiring, count: int) -> list[dict[str, Any]]:
    """Columns on floor that the witness leaves free."""
    hall, random, columns = wiring.site.hall, wiring.random, list[dict[str, Any]]()
    taken = [station.zone for station in wiring.stations]
    for link in wiring.links.values() if wiring.style.belt else ():
        taken += [Box.spanning(p, q).grown(wiring.style.inset) for p, q in pairwise(link.path)]
    for _ in range(1000 + 30 * count):
        if len(columns) == count:
            return columns
        x, y = (
            low + math.floor(10 * random.uniform(0, high - low)) / 10 for low, high in (hall[::2], hall[1::2])
        )
        box = Box(x, y, x, y).grown(COLUMN / 2)
        if all(box.apart(other) > 0 for other in taken):
            taken.append(box)
            columns.append(
                {"id": f"C{len(columns) + 1}", "length": COLUMN, "width": COLUMN} | _xy((x, y), hall)
            )
    raise InputError(f"the hall has no room for {count} obstacles; ask for fewer, or for a lower fill")
