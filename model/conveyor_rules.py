"""The rules for conveyors, one function each."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from hallplan.model.geometry import TOLERANCE, Box, close_across, close_pairs, heading_of, manhattan
from hallplan.model.instance import Belt, Instance
from hallplan.model.layout import Layout, terminals
from hallplan.model.network import Network, Paths, Piece, is_rectilinear, spell
from hallplan.model.verdict import Violation


class Scene(NamedTuple):
    instance: Instance
    layout: Layout
    belt: Belt
    network: Network


def connected(scene: Scene, paths: Paths) -> Iterator[Violation]:
    at = terminals(scene.instance, scene.layout)
    counts = Counter(conveyor.ends for conveyor in scene.layout.conveyors)
    for leg in scene.instance.legs:
        count, path = counts.pop((leg.source, leg.target), 0), paths.get(leg, [])
        if count != 1 or not is_rectilinear(path):
            fault = {0: "no path", 1: "a path that is empty or slants"}.get(count, f"{count} paths")
            where = Box.spanning(at[leg.source].point, at[leg.target].point)
            yield Violation("connected", (str(leg),), 1, f"leg {leg} has {fault}", where)
            continue
        for end, point, onward in ((leg.source, path[0], path[1]), (leg.target, path[-1], path[-2])):
            where, size = Box.spanning(point, at[end].point), at[end].missed_by(point, scene.belt.play)
            if size > 2 * TOLERANCE:
                message = f"leg {leg} misses {end} by {size:.4g} m" + " beyond the play" * bool(
                    scene.belt.play
                )
                yield Violation("connected", (str(leg), str(end)), size, message, where)
            elif heading_of(point, onward) != at[end].outward:
                message = f"leg {leg} does not meet {end} at right angles from the free side"
                yield Violation("connected", (str(leg), str(end)), 1, message, where)
    for source, target in counts:
        name = f"{source} > {target}"
        yield Violation("connected", (name,), 1, f"there is a path for {name}, which is no leg")
    pieces = scene.network.pieces
    arms = Counter(p for p, _ in {(p, q) for s in pieces for p, q in ((s.start, s.end), (s.end, s.start))})
    for point, end in scene.network.ends.items():
        if arms[point] > 1:
            yield Violation(
                "connected", (str(end),), 1, f"a belt passes over {end}", Box.spanning(point, point)
            )


def _fault(rule: str, piece: Piece, size: float, fault: str, *others: str) -> Violation:
    return Violation(rule, (str(piece.legs[0]), *others), size, f"{piece} {fault}", piece.footprint)


def min_straight(scene: Scene) -> Iterator[Violation]:
    for piece in scene.network.pieces:
        if (size := scene.belt.min_straight - piece.straight) > TOLERANCE:
            yield _fault("min-straight", piece, size, f"has a straight that is {size:.4g} m too short")


def one_way(scene: Scene) -> Iterator[Violation]:
    backward = {(piece.end, piece.start): piece for piece in scene.network.pieces}
    for piece in scene.network.pieces:
        if piece.start < piece.end and (other := backward.get((piece.start, piece.end))):
            size = manhattan(piece.start, piece.end)
            yield _fault("one-way", piece, size, f"runs both ways for {size:.4g} m", str(other.legs[0]))


def belt_gap(scene: Scene) -> Iterator[Violation]:
    pieces, gap = scene.network.pieces, scene.belt.gap
    for i, j in close_pairs([piece.footprint for piece in pieces], gap - TOLERANCE):
        a, b = pieces[i], pieces[j]
        if {a.start, a.end}.isdisjoint((b.start, b.end)):
            size = gap - a.footprint.apart(b.footprint)
            legs, message = (str(a.legs[0]), str(b.legs[0])), f"{a} is {size:.4g} m too close to {b}"
            yield Violation("belt-gap", legs, size, message, a.footprint.between(b.footprint))


def belt_clearance(scene: Scene) -> Iterator[Violation]:
    instance, layout, belt, network = scene
    for piece in network.pieces:
        if (size := piece.footprint.overhang(instance.hall.box)) > TOLERANCE * 0.5001:
            yield _fault("belt-clearance", piece, size, f"is {size:.4g} m through the wall")
    barriers: list[tuple[str, str, Box, tuple[int, ...]]] = [
        *(("machine", p.id, instance.machine[p.id].zone(p, belt.gap), (0, 1)) for p in layout.machines),
        *(("obstacle", o.id, o.box.grown(belt.gap), (0, 1)) for o in instance.obstacles),
        *(("aisle", a.id, a.box, (a.long_axis,)) for a in instance.aisles),
    ]
    footprints = [piece.footprint for piece in network.pieces]
    for i, j in close_across(footprints, [barrier[2] for barrier in barriers], -TOLERANCE):
        piece, (kind, name, box, axes) = network.pieces[i], barriers[j]
        served = (network.ends[p].owner for p in (piece.start, piece.end) if p in network.ends)
        if piece.axis in axes and not (kind == "machine" and name in served):
            size = -piece.footprint.apart(box)
            yield _fault("belt-clearance", piece, size, f"is {size:.4g} m too close to {kind} {name}", name)


def no_crossing(scene: Scene) -> Iterator[Violation]:
    for unit in scene.network.units:
        if unit.kind == "crossing" and not scene.belt.allow_crossings:
            place, where = spell(unit.point), Box(*unit.point, *unit.point).grown(scene.belt.width / 2)
            yield Violation("no-crossing", (place,), 1, f"belts cross at {place}", where)


def capacity(scene: Scene) -> Iterator[Violation]:
    if (limit := scene.belt.capacity) is None:
        return
    for piece in scene.network.pieces:
        if (size := piece.load - limit) > TOLERANCE / 2:
            yield _fault("capacity", piece, size, f"carries {size:.4g} more than {limit:g}")
    for unit in scene.network.units:
        if (size := unit.load - limit) > TOLERANCE / 2:
            place, where = spell(unit.point), Box(*unit.point, *unit.point).grown(scene.belt.width / 2)
            message = f"the {unit.kind} at {place} carries {size:.4g} more than {limit:g}"
            yield Violation("capacity", (place,), size, message, where)


CONVEYOR_RULES = (min_straight, one_way, belt_gap, belt_clearance, no_crossing, capacity)
