"""The memory of the compiled search: one record, the board, with the instance and the machines' poses."""

from collections import defaultdict
from typing import Any

import numpy as np

from hallplan.model import End, Instance, Machine, Pose, limits
from hallplan.model.geometry import FACINGS, Box, turn
from hallplan.routing.records import BOX, POSE, XY, record

Board = Any  # a BOARD record

MAX_GROUP = 32
_BOXES = limits.MACHINES + 2 * limits.AREAS
_ENDS = 2 * limits.LEGS
_RANGE = ("i8", 2)

SHAPE = record(half=XY, zone=BOX, centres=BOX, allowed="i8")  # a machine in one facing
MACHINE = record(
    at=XY,
    facing="i8",
    side="f8",  # the side of a square as large as its zone
    pull="f8",  # the sum of its flows
    ends=_RANGE,
    links=_RANGE,
    rules=_RANGE,
    shapes=(SHAPE, 4),
    fixed="i8",
    grouped="i8",
)
LINK = record(own="u4", other="u4", amount="f8")
BOARD = record(
    count="i8",
    first_aisle="i8",  # boxes are the zones, then the obstacles, then the aisles
    box_count="i8",
    movable_count="i8",
    link_count="i8",
    random=("u8", 1),
    side="f8",  # of a typical machine
    unit="f8",  # the cost of moving a typical machine by its size
    constant="f8",  # the cost of the legs that no move changes
    hot="f8",  # the schedule: its first temperature in units, and the overlap that it allows at first
    softness="f8",
    rate="f8",  # the factor by which a price changes at a time
    best_cost="f8",
    best_overlap="f8",
    group_size="i8",
    group=(record(machine="i8", at=XY, facing="i8"), MAX_GROUP),  # the move in hand
    segments="i8",
    skyline=("f8", (2 * limits.MACHINES + 4, 2)),  # from this x on, the floor is taken up to this y
    order=("i8", limits.MACHINES),  # the movable machines, then the fixed ones
    machines=(MACHINE, limits.MACHINES),
    best=(POSE, limits.MACHINES),
    edges=("f8", (4, _BOXES)),  # left, low, right, high
    prices=("f8", _BOXES),  # of a metre of overlap
    points=("f8", (_ENDS, 2)),  # where each used port or door lies
    ends=(record(offsets=("f8", (4, 2)), links=_RANGE, machine="i8"), _ENDS),
    links=(LINK, _ENDS),  # each leg, seen from either end
    forward=(LINK, limits.LEGS),  # each leg once
    rules=(record(other="i8", distance="f8"), 2 * limits.ENTRIES),  # each separation, likewise
)


def new_board(instance: Instance) -> Board:
    """A board with the instance on it, and no poses yet."""
    board = np.zeros(1, BOARD)[0]
    count = board["count"] = len(instance.machines)
    machines = board["machines"][:count]
    for entry, machine in zip(machines, instance.machines, strict=True):
        _describe(entry, machine, instance.hall.box)
    areas = [area.box for area in (*instance.obstacles, *instance.aisles)]
    board["first_aisle"], board["box_count"] = count + len(instance.obstacles), count + len(areas)
    board["edges"][:, count : count + len(areas)] = np.reshape(areas, (-1, 4)).T
    movable = np.flatnonzero(machines["fixed"] == 0)
    board["movable_count"] = len(movable)
    board["order"][:count] = np.argsort(machines["fixed"], kind="stable")
    _connect(board, instance)
    _separate(board, instance)
    board["side"] = machines["side"].mean()
    board["unit"] = (machines["pull"].mean() or 1.0) * board["side"]
    return board


def _describe(entry: Any, machine: Machine, hall: Box) -> None:
    for shape, facing in zip(entry["shapes"], FACINGS, strict=True):
        body, zone = machine.body(Pose(x=0, y=0, facing=facing)), machine.zone(Pose(x=0, y=0, facing=facing))
        region, half = machine.region.box if machine.region else hall, np.array(body[2:])
        low, high = np.maximum(hall[:2], region[:2]) + half, np.minimum(hall[2:], region[2:]) - half
        if machine.fixed:
            low = high = np.array((machine.fixed.x, machine.fixed.y))
        shape["half"], shape["zone"], shape["centres"] = half, (zone[:2], zone[2:]), (low, high)
        shape["allowed"] = facing in machine.allowed_facings and (low <= high + 1e-5).all()
    if not entry["shapes"]["allowed"].any():  # it fits nowhere, but the nearest miss needs a pose
        entry["shapes"]["allowed"][FACINGS.index(machine.allowed_facings[0])] = True
    entry["side"], entry["fixed"] = zone.area**0.5, machine.fixed is not None


def _connect(board: Board, instance: Instance) -> None:
    """Number the ends machine by machine, doors last. Legs between the same two points become one link."""
    index = {name: k for k, name in enumerate(instance.machine)}

    def spot(end: End) -> tuple[int, float, float]:
        if door := instance.door.get(end.owner):
            return len(index), door.x, door.y
        port = next(port for port in instance.machine[end.owner].all_ports if port.id == end.port)
        return (
            (index[end.owner], port.x, port.y) if instance.distance == "ports" else (index[end.owner], 0, 0)
        )

    spots = {end: spot(end) for end in {end for leg in instance.legs for end in leg[:2]}}
    amounts: dict[tuple, dict[tuple, float]] = defaultdict(lambda: defaultdict(float))
    for leg in instance.legs:
        a, b = spots[leg.source], spots[leg.target]
        if a[0] == b[0]:
            board["constant"] += leg.amount * (abs(a[1] - b[1]) + abs(a[2] - b[2]))
        else:
            amounts[a][b] += leg.amount
            amounts[b][a] += leg.amount
    number, first = {end: k for k, end in enumerate(sorted(amounts))}, 0
    for (owner, x, y), k in number.items():
        links = [(k, number[other], amount) for other, amount in amounts[owner, x, y].items()]
        last = first + len(links)
        board["links"][first:last], board["points"][k] = links, (x, y)
        board["ends"][k] = [turn((x, y), facing) for facing in FACINGS], (first, last), owner
        if owner < len(index):
            machine = board["machines"][owner]
            if not machine["ends"][1]:
                machine["ends"][0], machine["links"][0] = k, first
            machine["ends"][1], machine["links"][1] = k + 1, last
            machine["pull"] += sum(link[2] for link in links)
        first = last
    both = board["links"][:first]
    board["link_count"], board["forward"][: first // 2] = first // 2, both[both["own"] < both["other"]]


def _separate(board: Board, instance: Instance) -> None:
    index, first = {name: k for k, name in enumerate(instance.machine)}, 0
    rules = defaultdict(list)
    for rule in instance.separations:
        rules[index[rule.a]].append((index[rule.b], rule.distance))
        rules[index[rule.b]].append((index[rule.a], rule.distance))
    for machine, own in rules.items():
        board["rules"][first : first + len(own)] = own
        board["machines"][machine]["rules"] = first, first + len(own)
        first += len(own)
