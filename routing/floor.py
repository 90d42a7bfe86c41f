"""Fills a floor record from an instance."""

import math
from typing import NamedTuple

import numpy as np

from hallplan.model import Belt, End, InputError, Instance, Machine, Pose
from hallplan.model.front import Costs, Weights
from hallplan.model.geometry import FACINGS, Box, turn
from hallplan.routing import records
from hallplan.routing.jit import random_state
from hallplan.routing.records import Floor

_HEADINGS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_SHORTEST = 1e-3  # a piece of no length is no piece


class Effort(NamedTuple):
    """How hard one leg's search tries; see EFFORT in records.py. Distances are in pitches."""

    sight: float = 6.0
    margin: float = 4.0
    states: int = 2_000
    retries: int = 1
    haste: float = 0.0
    alone: bool = False
    plain: bool = False


def new_floor(instance: Instance, *seeds: int) -> Floor:
    """An empty floor. `restore` a plan to put the machines on it."""
    assert instance.conveyor
    sizes = len(instance.legs), len(instance.separations), len(instance.obstacles) + len(instance.aisles)
    if len(instance.machines) > records.MAX_MACHINES or max(sizes) > records.MAX_LEGS:
        raise InputError(
            f"the router takes {records.MAX_MACHINES} machines, and {records.MAX_LEGS} each of legs, "
            "separations and obstacles; split the hall"
        )
    floor = np.zeros(1, records.FLOOR)[0]
    floor["hall"] = instance.hall.length, instance.hall.width
    floor["per_strip"] = records.STRIPS / floor["hall"]
    floor["random"] = random_state(*seeds)
    _fill_belt(floor["belt"], instance.conveyor)
    _fill_machines(floor, instance)
    _fill_things(floor, instance)
    _fill_legs(floor, instance, _fill_ends(floor, instance))
    set_effort(floor, Effort())
    set_weights(floor, Weights.relative(rough_costs(instance)))
    return floor


def rough_costs(instance: Instance) -> Costs:
    """Both costs if each leg were as long as two machines and had one turn. It gives weights their scale."""
    assert instance.conveyor
    belt, zones = instance.conveyor, [m.zone(Pose(x=0, y=0)).area for m in instance.machines]
    metres = 2 * math.sqrt(sum(zones) / len(zones)) + belt.min_straight
    handling = metres * sum(leg.amount for leg in instance.legs)
    return handling, len(instance.legs) * (metres * belt.cost_per_metre + belt.turn_cost) / 2


def costs_of(floor: Floor) -> Costs:
    """A leg without a path counts with its Manhattan distance."""
    return float(floor["handling"]), float(floor["conveyor"])


def set_weights(floor: Floor, weights: Weights) -> None:
    """Set the objective. A missing leg costs more than a way across the hall would."""
    belt, amounts = floor["belt"], floor["legs"]["amount"][: floor["leg_count"]]
    across = floor["hall"].sum() * (
        weights.handling * amounts.max(initial=0) + weights.conveyor * belt["metre"]
    )
    floor["weights"] = weights
    floor["penalty"] = 3 * across + 30 * weights.conveyor * abs(belt["unit"]).max() or 1.0


def set_effort(floor: Floor, effort: Effort) -> None:
    pitch = max(floor["belt"]["pitch"], 1.5)
    floor["effort"] = tuple(effort._replace(sight=effort.sight * pitch, margin=effort.margin * pitch))


def _corners(box: Box) -> tuple[tuple[float, float], tuple[float, float]]:
    return box[:2], box[2:]


def _fill_belt(record: records.Record, belt: Belt) -> None:
    shortest = max(belt.min_straight, _SHORTEST)
    record["half"], record["gap"], record["min_straight"] = belt.width / 2, belt.gap, shortest
    record["spacing"], record["pitch"] = belt.width + belt.gap, belt.width + max(shortest, belt.gap)
    record["metre"] = belt.cost_per_metre
    for arms, price in enumerate((belt.turn_cost, belt.price("junction"), belt.price("crossing")), start=2):
        record["unit"][arms] = price - arms * belt.width / 2 * belt.cost_per_metre
    record["most_arms"] = 4 if belt.allow_crossings else 3
    record["capacity"] = (belt.capacity or math.inf) + 1e-6


def _centres(instance: Instance, machine: Machine, body: Box) -> Box:
    if machine.fixed:
        return Box(machine.fixed.x, machine.fixed.y, machine.fixed.x, machine.fixed.y)
    room = instance.hall.box.between(machine.region.box) if machine.region else instance.hall.box
    return Box(*(side - offset for side, offset in zip(room, body, strict=True)))


def _fill_machines(floor: Floor, instance: Instance) -> None:
    floor["machine_count"], floor["separation_count"] = len(instance.machines), len(instance.separations)
    for record, machine in zip(floor["machines"], instance.machines, strict=False):
        record["fixed"] = machine.fixed is not None
        for shape, facing in zip(record["shapes"], FACINGS, strict=True):
            pose = Pose(x=0, y=0, facing=facing)
            centres = _centres(instance, machine, machine.body(pose))
            shape["body"], shape["zone"] = _corners(machine.body(pose)), _corners(machine.zone(pose))
            shape["keep_out"] = _corners(machine.zone(pose, floor["belt"]["gap"]))
            shape["centres"] = _corners(centres)
            fits = centres.x0 <= centres.x1 + records.EPS and centres.y0 <= centres.y1 + records.EPS
            shape["allowed"] = fits and facing in machine.allowed_facings
    index = {name: k for k, name in enumerate(instance.machine)}
    for k, rule in enumerate(instance.separations):
        floor["separations"][k] = index[rule.a], index[rule.b], rule.distance
        floor["machines"]["separated"][[index[rule.a], index[rule.b]]] = True


def _fill_things(floor: Floor, instance: Instance) -> None:
    barriers = [(records.OBSTACLE, o, floor["belt"]["gap"]) for o in instance.obstacles]
    barriers += [(records.AISLE, aisle, 0.0) for aisle in instance.aisles]
    for thing, (kind, area, gap) in zip(floor["things"][len(instance.machines) :], barriers, strict=False):
        thing["lo"], thing["hi"] = _corners(area.box.grown(gap))
        thing["kind"], thing["heading"] = kind, area.long_axis
    floor["first_aisle"] = len(instance.machines) + len(instance.obstacles)
    floor["first_lead"] = len(instance.machines) + len(barriers)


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


def _fill_ends(floor: Floor, instance: Instance) -> dict[End, int]:
    ends = {end: k for k, end in enumerate(used_ends(instance))}
    index = {name: k for k, name in enumerate(instance.machine)}
    for end, k in ends.items():
        record = floor["ends"][k]
        if machine := instance.machine.get(end.owner):
            port = next(port for port in machine.all_ports if port.id == end.port)
            record["machine"], record["upright"] = (
                index[machine.id],
                _HEADINGS.index(machine.outward(port, "up")),
            )
            record["offsets"] = [turn((port.x, port.y), facing) for facing in FACINGS]
            owned = floor["machines"][index[machine.id]]["ends"]
            owned[:] = owned[0] if owned[1] else k, k + 1
        else:
            door = instance.door[end.owner]
            record["machine"], record["outward"] = -1, _HEADINGS.index(door.inward(instance.hall))
            floor["nodes"][k]["at"] = door.x, door.y
        record["lead"] = lead_of(instance, end)
        lead = floor["things"][floor["first_lead"] + k]
        lead["kind"], lead["tail"] = records.LEAD, k
    floor["end_count"] = len(ends)
    return ends


def _fill_legs(floor: Floor, instance: Instance, ends: dict[End, int]) -> None:
    floor["leg_count"] = len(instance.legs)
    legs_of: dict[str, list[int]] = {name: [] for name in instance.machine}
    for k, leg in enumerate(instance.legs):
        record = floor["legs"][k]
        record["source"], record["target"], record["amount"] = ends[leg.source], ends[leg.target], leg.amount
        floor["ends"]["legs"][[ends[leg.source], ends[leg.target]]] += 1
        for owner in {leg.source.owner, leg.target.owner} & legs_of.keys():
            legs_of[owner].append(k)
    first = 0
    for machine, legs in zip(floor["machines"], legs_of.values(), strict=False):
        machine["legs"] = first, first + len(legs)
        floor["machine_legs"][first : first + len(legs)] = legs
        first += len(legs)
