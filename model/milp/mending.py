"""Mends today's layout with the least change, or proves that the caps allow no mend."""

import math
from itertools import pairwise
from typing import NamedTuple

from pyomo.core import quicksum

from hallplan.model import limits
from hallplan.model.change import Caps, moves_between, still_needed
from hallplan.model.checker import machine_violations
from hallplan.model.front import Weights
from hallplan.model.geometry import Box
from hallplan.model.instance import Area, Belt, Instance
from hallplan.model.layout import Layout, Position
from hallplan.model.milp.least_change import ChangeProgram
from hallplan.model.milp.repair import Status
from hallplan.model.milp.solver import Clock, Limit

_FREE_MOVE = 1e-3  # what a move without a price counts, against the dearest: none is made for nothing
_HANDLING = 0.3  # what a metre of the dearest leg counts, against a metre of moving
_SHORT = 3.0  # metres
_TIDY_NODES, _TIDY_GAP = 200, 0.02


class Mend(NamedTuple):
    """No layout that keeps the caps moves under `fewest` machines, or pays under `cheapest` for its moves."""

    status: Status
    layout: Layout | None = None
    fewest: int = 0
    cheapest: float = 0.0


def mend(
    instance: Instance,
    today: Layout,
    caps: Caps = Caps(),  # noqa: B008
    priced: bool = False,
    limit: Limit = Limit(),  # noqa: B008
) -> Mend:
    """Positions that keep the rules for machines and the caps, without conveyors; new machines are fitted in.

    As few machines move as can, or if `priced` those that cost least. They go no further than they must,
    and keep the ports' leads free where there is room for that.
    """
    clock, today = Clock(limit), still_needed(instance, today)
    costs = {name: instance.machine[name].move_cost * priced for name in today.poses}
    unit = max(costs.values(), default=0.0)
    prices = {name: max(cost / unit, _FREE_MOVE) if unit else 1.0 for name, cost in costs.items()}
    guess, known = completed(instance, today), math.inf
    rough: Layout | None = None
    # Short moves are found fast, but only the last bound holds for all. A new machine may have to go far.
    for reach in (_SHORT, math.inf) if len(prices) == len(guess.machines) else (math.inf,):
        program = ChangeProgram(instance, today, rough or guess, caps, reach=reach)
        outcome = program.minimise(
            program.price(prices), clock.part(0.4 if reach == _SHORT else 0.6), known=known
        )
        if outcome.solved and not machine_violations(instance, found := program.layout()):
            price = sum(prices[name] for name in moves_between(today, found))
            rough, known = (found, price) if price < known else (rough, known)
    if outcome.status == "infeasible" and not rough:
        return Mend(Status.IMPOSSIBLE)
    bound = min(max(outcome.bound, 0.0), known)
    fewest = math.ceil(bound - 1e-4)  # no price is over 1
    cheapest = max(0.0, bound * unit - sum(prices[name] * unit - costs[name] for name in costs))
    if not rough:
        return Mend(
            Status.FAILED if outcome.status == "error" else Status.OUT_OF_TIME, None, fewest, cheapest
        )
    return Mend(Status.REPAIRED, _tidied(instance, today, rough, caps, clock), fewest, cheapest)


def least_caps(instance: Instance, today: Layout, caps: Caps, limit: Limit) -> Caps | None:
    """For caps that allow no mend: one of them, raised to a value below which there still is none.

    Both are None if the limit came first. The result is None if no cap is to blame.
    """
    clock, today = Clock(limit), still_needed(instance, today)
    start = completed(instance, today)
    if caps.max_moved is not None:
        program = ChangeProgram(instance, today, start, Caps(max_move=caps.max_move))
        outcome = program.minimise(quicksum(program.model.moved.values()), clock.part(0.5))
        if outcome.status != "infeasible":
            return Caps(max_moved=math.ceil(max(outcome.bound - 1e-4, caps.max_moved + 1)))
    if caps.max_move is None:
        return None
    program = ChangeProgram(instance, today, start, Caps())
    longest = program.model.length.add()
    for move in program.moves.values():
        program.model.change.add(longest >= move)
    outcome = program.minimise(longest, clock)
    if outcome.status == "infeasible":
        return None
    return Caps(max_move=outcome.bound if outcome.bound > caps.max_move else None)


def completed(instance: Instance, today: Layout) -> Layout:
    """Today's positions, and each new machine amid its partners, whatever stands there."""
    poses = today.poses
    points = {d.id: (d.x, d.y) for d in instance.doors} | {p.id: (p.x, p.y) for p in today.machines}
    for machine in instance.machines:
        if machine.id in poses:
            continue
        pairs = [(leg.source.owner, leg.target.owner) for leg in instance.legs]
        near = [points[b] for pair in pairs for a, b in (pair, pair[::-1]) if a == machine.id and b in points]
        if anchor := machine.fixed or machine.region:
            near = [(anchor.x, anchor.y)]
        near = near or [instance.hall.box.centre]
        x, y = points[machine.id] = sum(p[0] for p in near) / len(near), sum(p[1] for p in near) / len(near)
        poses[machine.id] = Position(id=machine.id, x=x, y=y, facing=machine.allowed_facings[0])
    return Layout(instance=instance.name, machines=tuple(poses[name] for name in instance.machine))


def _tidied(instance: Instance, today: Layout, rough: Layout, caps: Caps, clock: Clock) -> Layout:
    """The same machines moved, but less far, and new ones near their partners.

    To keep off today's belts and to keep the leads free are wishes, given up in that order.
    """
    moves, old = moves_between(today, rough), today.poses
    free = [name for name in instance.machine if name in moves or name not in old]
    heaviest = max((leg.amount for leg in instance.legs), default=1.0)
    wishes: list[tuple[Instance, Weights | None]] = [(instance, None)]
    if belt := instance.conveyor:
        wishes.insert(0, (instance, Weights.relative((heaviest, belt.cost_per_metre))))
        if belts := _as_obstacles(today, free, belt):
            wishes.insert(0, (instance.replace(obstacles=instance.obstacles + belts), wishes[0][1]))
    for floor, weights in wishes if free else ():
        program = ChangeProgram(floor, today, rough, caps, free, weights)
        objective = quicksum(program.moves.values()) + program.cost * _HANDLING / (1 if weights else heaviest)
        outcome = program.minimise(objective, clock.part(0.6, _TIDY_NODES), _TIDY_GAP)
        if outcome.solved and not machine_violations(instance, layout := program.layout()):
            return layout
    return rough


def _as_obstacles(today: Layout, free: list[str], belt: Belt) -> tuple[Area, ...]:
    """The floor that today's belts need, where they join ends that stay."""
    staying = [c for c in today.conveyors if c.source not in free and c.target not in free]
    runs = {Box.spanning(p, q) for conveyor in staying for p, q in pairwise(conveyor.path)}
    margin = belt.width + 2 * belt.gap
    return tuple(
        Area(
            id=f"today's belt {k}", x=x, y=y, length=run.x1 - run.x0 + margin, width=run.y1 - run.y0 + margin
        )
        for k, run in enumerate(sorted(runs))
        for x, y in [run.centre]
        if max(run.x1 - run.x0, run.y1 - run.y0) + margin < limits.METRES
    )
