"""The memory of the compiled search: one record, the board, with the instance and the machines' poses."""

from collections import defaultdict
from typing import Annotated

import numpy as np

from hallplan.compiled.hall import Hall, Pose, fill_hall
from hallplan.compiled.randomness import Random
from hallplan.compiled.records import Array, Flags, Floats, Ints, Range, Record, Unsigned
from hallplan.heuristics.annealing.group import Chances, Group
from hallplan.model import End, Instance, limits
from hallplan.model.geometry import FACINGS, turn

_BOXES = limits.MACHINES + 2 * limits.AREAS
_ENDS = 2 * limits.LEGS


class Link(Record):
    """The legs between two points."""

    own: Unsigned
    other: Unsigned
    amount: float


class Point(Record):
    """A used port or door."""

    offsets: Annotated[Floats, 4, 2]  # by facing
    links: Range
    machine: int


class Board(Record):
    count: int
    first_aisle: int  # boxes are the zones, then the obstacles, then the aisles
    box_count: int
    movable_count: int
    link_count: int
    random: Random
    side: float  # of a typical machine
    unit: float  # the cost of moving a typical machine by its size
    constant: float  # the cost of the legs that no move changes
    hot: float  # the schedule: its first temperature in units, and the overlap that it allows at first
    softness: float
    rate: float  # the factor by which a price changes at a time
    best_cost: float
    best_overlap: float
    chances: Chances
    group: Group  # the move in hand
    segments: int
    skyline: Annotated[Floats, 2 * limits.MACHINES + 4, 2]  # from this x on, the floor is taken up to this y
    packed: Annotated[Flags, limits.MACHINES]  # whether a machine is on the skyline yet
    order: Annotated[Ints, limits.MACHINES]  # the movable machines, then the fixed ones
    hall: Hall  # a machine's `legs` are a range of `links`
    best: Annotated[Array[Pose], limits.MACHINES]
    edges: Annotated[Floats, 4, _BOXES]  # left, low, right, high
    prices: Annotated[Floats, _BOXES]  # of a metre of overlap
    points: Annotated[Floats, _ENDS, 2]  # where each used port or door lies
    ends: Annotated[Array[Point], _ENDS]
    links: Annotated[Array[Link], _ENDS]  # seen from either end
    forward: Annotated[Array[Link], limits.LEGS]  # each once


def new_board(instance: Instance) -> Board:
    """A board with the instance on it, and no poses yet."""
    board = Board.new()
    fill_hall(board.hall, instance)
    count = board.count = len(instance.machines)
    machines = board.hall.machines[:count]
    areas = [area.box for area in (*instance.obstacles, *instance.aisles)]
    board.first_aisle, board.box_count = count + len(instance.obstacles), count + len(areas)
    board.edges[:, count : count + len(areas)] = np.reshape(areas, (-1, 4)).T
    board.movable_count = int((machines["fixed"] == 0).sum())
    board.order[:count] = np.argsort(machines["fixed"], kind="stable")
    pulls = _connect(board, instance)
    board.side = machines["side"].mean()
    board.unit = (pulls.mean() or 1.0) * board.side
    return board


def _connect(board: Board, instance: Instance) -> np.ndarray:
    """Number the ends machine by machine, doors last, and link them. Returns each machine's flow."""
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
            board.constant += leg.amount * (abs(a[1] - b[1]) + abs(a[2] - b[2]))
        else:
            amounts[a][b] += leg.amount
            amounts[b][a] += leg.amount
    pulls = np.zeros(len(index))
    number, first = {end: k for k, end in enumerate(sorted(amounts))}, 0
    for (owner, x, y), k in number.items():
        links = [(k, number[other], amount) for other, amount in amounts[owner, x, y].items()]
        last = first + len(links)
        board.links[first:last][:], board.points[k] = links, (x, y)
        board.ends[:][k] = [turn((x, y), facing) for facing in FACINGS], (first, last), owner
        if owner < len(index):
            machine = board.hall.machines[owner]
            if not machine.ends[1]:
                machine.ends[0], machine.legs[0] = k, first
            machine.ends[1], machine.legs[1] = k + 1, last
            pulls[owner] += sum(link[2] for link in links)
        first = last
    both = board.links[:first]
    board.link_count, board.forward[: first // 2][:] = first // 2, both[both["own"] < both["other"]]
    return pulls
