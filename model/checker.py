"""The checker. It has the last word on every layout, and shares no shortcut with the search."""

import math
from collections.abc import Iterator
from itertools import pairwise

from hallplan.model.conveyor_rules import CONVEYOR_RULES, Scene, connected
from hallplan.model.geometry import Box, Point, manhattan
from hallplan.model.instance import Instance
from hallplan.model.layout import Conveyor, Layout, terminals
from hallplan.model.legs import Leg
from hallplan.model.machine_rules import MACHINE_RULES, placed_once
from hallplan.model.network import build_network, tidy_paths
from hallplan.model.verdict import Verdict, Violation


def check(instance: Instance, layout: Layout) -> Verdict:
    """Judge a layout by every rule, and work out both costs."""
    if missing := tuple(placed_once(instance, layout)):
        return Verdict(missing)
    violations = machine_violations(instance, layout)
    network = None
    if belt := instance.conveyor:
        paths = tidy_paths(instance.legs, layout)
        network = build_network(belt, paths)
        scene = Scene(instance, layout, belt, network)
        violations += list(connected(scene, paths)) or [v for rule in CONVEYOR_RULES for v in rule(scene)]
        costs = network.handling_cost, network.conveyor_cost(belt)
    else:
        costs = handling(leg_distances(instance, layout)), 0.0
    violations = violations or list(stated_cost(layout, costs))
    return Verdict(tuple(violations), *costs, tuple(overloads(instance)), network)


def machine_violations(instance: Instance, layout: Layout) -> list[Violation]:
    """What breaks the rules for machines, in a layout that places each once."""
    return [violation for rule in MACHINE_RULES for violation in rule(instance, layout)]


def with_sound_belts(instance: Instance, layout: Layout) -> Layout:
    """The layout, which places each machine once, less the conveyors that break a rule."""
    assert instance.conveyor
    belt, paths = instance.conveyor, tidy_paths(instance.legs, layout)
    while True:
        belts = tuple(Conveyor.joining(leg.source, leg.target, path) for leg, path in paths.items())
        scene = Scene(
            instance, Layout(machines=layout.machines, conveyors=belts), belt, build_network(belt, paths)
        )
        lacking = {(str(leg),) for leg in instance.legs if leg not in paths}
        faults = [v for v in connected(scene, paths) if v.objects not in lacking]
        if not (faults := faults or [v for rule in CONVEYOR_RULES for v in rule(scene)]):
            return scene.layout
        names = {fault.objects[0] for fault in faults}
        spots = [fault.where for fault in faults if fault.where]
        faulty = [leg for leg in paths if str(leg) in names] or [
            leg for leg, path in paths.items() if any(_touches(path, spot) for spot in spots)
        ]
        paths = {leg: path for leg, path in paths.items() if faulty and leg not in faulty}


def _touches(path: list[Point], spot: Box) -> bool:
    return any(Box.spanning(p, q).apart(spot) <= 0 for p, q in pairwise(path))


def stated_cost(layout: Layout, costs: tuple[float, float]) -> Iterator[Violation]:
    for name, true in zip(("handling_cost", "conveyor_cost"), costs, strict=True):
        stated = getattr(layout, name)
        if stated is not None and not math.isclose(stated, true, rel_tol=1e-5, abs_tol=1e-4):
            message = f"{name} is stated as {stated:.10g}, but is {true:.10g}"
            yield Violation("stated-cost", (name,), abs(stated - true), message)


def priced(layout: Layout, verdict: Verdict) -> Layout:
    """The layout with the verdict's costs stated."""
    costs = {
        "handling_cost": round(verdict.handling_cost, 6),
        "conveyor_cost": round(verdict.conveyor_cost, 6),
    }
    return layout.model_copy(update=costs)


def handling(lengths: dict[Leg, float]) -> float:
    return sum(leg.amount * metres for leg, metres in lengths.items())


def leg_distances(instance: Instance, layout: Layout) -> dict[Leg, float]:
    """Each leg's Manhattan distance: between its ports, or between centres where the instance says so."""
    points = {end: terminal.point for end, terminal in terminals(instance, layout).items()}
    if instance.by_centres:
        poses = layout.poses
        points |= {end: (poses[end.owner].x, poses[end.owner].y) for end in points if end.port is not None}
    return {leg: manhattan(points[leg.source], points[leg.target]) for leg in instance.legs}


def throughputs(instance: Instance) -> dict[str, float]:
    """What passes through each machine: the larger of what arrives and what leaves."""
    arriving, leaving = (dict.fromkeys(instance.machine | instance.door, 0.0) for _ in range(2))
    for leg in instance.legs:
        leaving[leg.source.owner] += leg.amount
        arriving[leg.target.owner] += leg.amount
    return {name: max(arriving[name], leaving[name]) for name in instance.machine}


def over_capacity(utilisation: float) -> bool:
    """Whether a machine's throughput, as a share of its capacity, is over it by more than rounding."""
    return utilisation > 1 + 1e-9


def overloads(instance: Instance) -> Iterator[str]:
    """A warning for each machine that is over its capacity."""
    for name, amount in throughputs(instance).items():
        if (limit := instance.machine[name].capacity) and over_capacity(amount / limit):
            yield f"{name} is used to {amount / limit:.0%} of its capacity ({amount:g} of {limit:g})"
