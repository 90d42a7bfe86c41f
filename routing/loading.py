"""Fills a floor from an instance, and sets its weights and effort."""

import math
from typing import NamedTuple

import numpy as np

from hallplan.compiled.hall import fill_hall, packed, set_box
from hallplan.compiled.randomness import random_state
from hallplan.model import Belt, End, Instance, Pose
from hallplan.model.front import Costs, Weights
from hallplan.model.geometry import FACINGS, turn
from hallplan.model.instance import UnitKind
from hallplan.routing.edits.state import Floor
from hallplan.routing.network import state
from hallplan.routing.network.state import Network

HEADINGS = ((1, 0), (0, 1), (-1, 0), (0, -1))
UNITS: tuple[UnitKind, ...] = ("turn", "junction", "crossing")  # with two, three and four arms
_GRID = 30  # obstacles, from which on those that stand nearly in line share their key lines
_NEARLY = 0.15  # metres
_SHORTEST = 1e-3  # a piece of no length is no piece
_LEAST_PITCH = 1.5  # metres, in an effort: a narrow belt must still see the machines around it
_MISSING = 3, 30  # a missing leg costs as much as so many ways across the hall and moves, and so many units


class Effort(NamedTuple):
    """How hard one leg's search tries."""

    sight: float = 6.0  # pitches to either side within which occupants lend their key lines
    margin: float = 4.0  # pitches around an edit within which new belt may be built
    states: int = 2_000  # give up after expanding this many
    retries: int = 1  # after a path that clashes with itself; at most MAX_TABOOS
    haste: float = 0.0  # above 0, the search leans toward the target and may miss the cheapest path
    alone: bool = False  # ignore other belts
    plain: bool = False  # ignore the least distance between units, too
    fine: float = 0.0  # the share of edits with the fine key lines, and more states for them


def new_floor(instance: Instance, *seeds: int) -> Floor:
    """An empty floor. `load` a plan to put the machines on it."""
    assert instance.conveyor
    floor = Floor.new()
    network, floor.random = floor.network, random_state(*seeds)
    fill_hall(network.hall, instance)
    network.per_strip = state.STRIPS / network.hall.extent
    _fill_belt(network.belt, instance.conveyor)
    _fill_areas(network, instance)
    _fill_legs(network, instance, _fill_ends(network, instance))
    set_effort(floor, Effort())
    set_weights(network, Weights.relative(rough_costs(instance)))
    return floor


def rough_costs(instance: Instance) -> Costs:
    """Both costs if each leg were as long as two machines and had one turn. It gives weights their scale."""
    assert instance.conveyor
    belt, zones = instance.conveyor, [m.zone(Pose(x=0, y=0)).area for m in instance.machines]
    metres = 2 * math.sqrt(sum(zones) / len(zones)) + belt.min_straight
    handling = metres * sum(leg.amount for leg in instance.legs)
    return handling, len(instance.legs) * (metres * belt.cost_per_metre + belt.turn_cost) / 2


def costs_of(network: Network) -> Costs:
    """A leg without a path counts with its Manhattan distance."""
    return float(network.handling), float(network.conveyor)


def set_weights(network: Network, weights: Weights) -> None:
    belt, most = network.belt, network.legs[: network.leg_count]["amount"].max(initial=0)
    across = network.hall.extent.sum() * (weights.handling * most + weights.conveyor * belt.metre)
    network.weights[:] = weights
    dearest = _MISSING[1] * abs(belt.unit).max() + _MISSING[0] * network.today.homes[:]["price"].max()
    network.penalty = _MISSING[0] * across + weights.conveyor * dearest or 1.0


def set_effort(floor: Floor, effort: Effort) -> None:
    pitch, own = max(floor.network.belt.pitch, _LEAST_PITCH), floor.search.effort
    own.sight, floor.network.margin = effort.sight * pitch, effort.margin * pitch
    own.states, own.retries, own.haste, own.alone, own.plain, own.fine = effort[2:]


def _fill_belt(record: state.Belt, belt: Belt) -> None:
    shortest = max(belt.min_straight, _SHORTEST)
    record.half, record.gap, record.min_straight = belt.width / 2, belt.gap, shortest
    record.spacing, record.pitch = belt.width + belt.gap, belt.width + max(shortest, belt.gap)
    record.metre, record.play = belt.cost_per_metre, belt.play
    for arms, price in enumerate(map(belt.price, UNITS), start=2):
        record.unit[arms] = price - arms * belt.width / 2 * belt.cost_per_metre
    record.most_arms = 4 if belt.allow_crossings else 3
    record.capacity = (belt.capacity or math.inf) + 1e-6


def _fill_areas(network: Network, instance: Instance) -> None:
    areas = [(state.OBSTACLE, obstacle, network.belt.gap) for obstacle in instance.obstacles]
    areas += [(state.AISLE, aisle, 0.0) for aisle in instance.aisles]
    for k, (kind, area, gap) in enumerate(areas, start=len(instance.machines)):
        set_box(occupant := network.occupants[k], area.box.grown(gap))
        occupant.kind, occupant.heading = kind, area.long_axis
    network.first_lead = len(instance.machines) + len(areas)
    rows = slice(len(instance.machines), len(instance.machines) + len(instance.obstacles))
    boxes, skirts = network.occupants[rows], network.skirts[rows]
    nearly, lines = _NEARLY * (len(boxes) >= _GRID), []
    for axis in range(2):
        skirts["lo"][:, axis] = _in_line(boxes["lo"][:, axis], nearly)
        skirts["hi"][:, axis] = -_in_line(-boxes["hi"][:, axis], nearly)
        lines.append(len({*skirts["lo"][:, axis], *skirts["hi"][:, axis]}))
    network.obstacle_points = lines[0] * lines[1] * (len(boxes) >= _GRID)


def _in_line(edges: np.ndarray, nearly: float) -> np.ndarray:
    """Each coordinate lowered to the least of a group that lies within `nearly`."""
    lowered, least = edges.copy(), -math.inf
    for k in np.argsort(edges):
        lowered[k] = least = least if edges[k] - least <= nearly else edges[k]
    return lowered


def used_ends(instance: Instance) -> list[End]:
    """The ends of all legs in the floor's order: each machine's ports, and then the doors."""
    used = {end for leg in instance.legs for end in (leg.source, leg.target)}
    ends = [End(machine.id, port.id) for machine in instance.machines for port in machine.all_ports]
    return [end for end in (*ends, *(End(door.id, None) for door in instance.doors)) if end in used]


def lead_of(instance: Instance, end: End) -> float:
    """The least distance from a port or door to the centre of a unit."""
    assert instance.conveyor
    belt, clear = instance.conveyor, 0.0
    if machine := instance.machine.get(end.owner):
        port = next(port for port in machine.all_ports if port.id == end.port)
        clear = max(belt.gap, getattr(machine.clearance, machine.side_of(port)))
    return max(belt.min_straight, clear, _SHORTEST) + belt.width / 2


def _fill_ends(network: Network, instance: Instance) -> dict[End, int]:
    ends = {end: k for k, end in enumerate(used_ends(instance))}
    index = {name: k for k, name in enumerate(instance.machine)}
    for end, k in ends.items():
        record = network.ends[k]
        if machine := instance.machine.get(end.owner):
            port = next(port for port in machine.all_ports if port.id == end.port)
            record.machine, record.upright = index[machine.id], HEADINGS.index(machine.outward(port, "up"))
            record.offsets[:] = [turn((port.x, port.y), facing) for facing in FACINGS]
            owned = network.hall.machines[record.machine].ends
            owned[:] = owned[0] if owned[1] else k, k + 1
        else:
            door = instance.door[end.owner]
            record.machine, record.outward = -1, HEADINGS.index(door.inward(instance.hall))
            record.at[:] = door.x, door.y
        record.lead = lead_of(instance, end)
        lead = network.occupants[network.first_lead + k]
        lead.kind, lead.tail = state.LEAD, k
    network.end_count = len(ends)
    return ends


def _fill_legs(network: Network, instance: Instance, ends: dict[End, int]) -> None:
    network.leg_count = len(instance.legs)
    legs_of: dict[str, list[int]] = {name: [] for name in instance.machine}
    for k, leg in enumerate(instance.legs):
        record = network.legs[k]
        record.source, record.target, record.amount = ends[leg.source], ends[leg.target], leg.amount
        network.ends[record.source].legs += 1
        network.ends[record.target].legs += 1
        for owner in {leg.source.owner, leg.target.owner} & legs_of.keys():
            legs_of[owner].append(k)
    network.hall.machines[: len(legs_of)]["legs"] = packed(list(legs_of.values()), network.machine_legs)
