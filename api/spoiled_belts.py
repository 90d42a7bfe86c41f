"""Which belts must go when machines are moved by hand."""

from collections.abc import Iterable
from itertools import pairwise

from hallplan.model import Instance, Layout, Leg, Violation
from hallplan.model.conveyor_rules import CONVEYOR_RULES, Scene, connected
from hallplan.model.geometry import Box
from hallplan.model.layout import terminals
from hallplan.model.network import Network, build_network, tidy_paths
from hallplan.routing import Routing


def _without(layout: Layout, legs: Iterable[Leg]) -> Layout:
    ends = {(leg.source, leg.target) for leg in legs}
    return layout.model_copy(update={"conveyors": tuple(c for c in layout.conveyors if c.ends not in ends)})


def without_faulty_belts(instance: Instance, layout: Layout) -> Layout:
    """The checker's rules pick them, since the router takes the belts that it is given on trust."""
    assert instance.conveyor
    while True:
        paths = tidy_paths(instance.legs, layout)
        network = build_network(instance.conveyor, paths)
        scene = Scene(instance, layout, instance.conveyor, network)
        faults = [*connected(scene, paths), *(fault for rule in CONVEYOR_RULES for fault in rule(scene))]
        named = {str(leg): leg for leg in paths}
        if not (faulty := {leg for fault in faults for leg in _blamed(fault, network, named)}):
            return layout
        layout = _without(layout, faulty)


def _blamed(fault: Violation, network: Network, named: dict[str, Leg]) -> list[Leg]:
    """The legs on the faulty piece, or else the one that is named, or else those at the faulty point."""
    where, name = fault.where, fault.objects[0]
    if name in named:
        return [leg for piece in network.pieces if piece.footprint == where for leg in piece.legs] or [
            named[name]
        ]
    if where is None or (fault.rule == "connected" and name not in map(str, network.ends.values())):
        return []  # a leg without a path
    return [leg for piece in network.pieces if piece.footprint.apart(where) <= 0 for leg in piece.legs]


def cleared(instance: Instance, routing: Routing, reach: float) -> Layout:
    """Without the belts that come within `reach` metres of an end of a blocked leg."""
    at, layout = terminals(instance, routing.layout), routing.layout
    ends = {at[end].point for blocked in routing.blocked for end in (blocked.leg.source, blocked.leg.target)}
    spots = [Box.spanning(point, point) for point in ends]
    near = (
        leg
        for leg, path in tidy_paths(instance.legs, layout).items()
        if any(Box.spanning(p, q).apart(spot) < reach for p, q in pairwise(path) for spot in spots)
    )
    return _without(layout, near)
