"""Says why a leg has no path."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from hallplan.model import Instance, Layout, Leg
from hallplan.model.geometry import TOLERANCE, Box, Point
from hallplan.model.layout import terminals
from hallplan.model.network import build_network, tidy_paths
from hallplan.routing.loading import lead_of


@dataclass(frozen=True)
class Blocked:
    """A leg that could not be routed, and the machines, obstacles, walls or other legs in its way.

    There are none if the search reached a limit first, so that the leg may well have a path.
    """

    leg: Leg
    by: tuple[str, ...]

    def __str__(self) -> str:
        if not self.by:
            return f"leg {self.leg} was not tried to the end, and may have a path"
        more = f" and {len(self.by) - 6} more" if len(self.by) > 6 else ""
        return f"leg {self.leg} is blocked by {', '.join(self.by[:6])}{more}"


class Trial(NamedTuple):
    """What is known of a leg without a path."""

    way: list[Point]  # that it would take without other belts; empty if none was found
    cut_short: bool  # whether the search that failed ran out of states
    forbidden: bool  # whether it has a way but for one's own weight


def explain(instance: Instance, layout: Layout, trials: dict[Leg, Trial]) -> tuple[Blocked, ...]:
    """The legs without a path."""
    assert instance.conveyor
    belt, at = instance.conveyor, terminals(instance, layout)
    network = build_network(belt, tidy_paths(instance.legs, layout))
    belts = [(f"leg {piece.legs[0]}", piece.footprint.grown(belt.gap)) for piece in network.pieces]
    barriers = [(f"machine {p.id}", instance.machine[p.id].zone(p, belt.gap)) for p in layout.machines]
    barriers += [(f"obstacle {o.id}", o.box.grown(belt.gap)) for o in instance.obstacles]
    barriers += [(f"aisle {aisle.id}", aisle.box) for aisle in instance.aisles]

    def in_the_way(barriers: list[tuple[str, Box]], boxes: list[Box]) -> list[str]:
        return [name for box in boxes for name, barrier in barriers if barrier.apart(box) < -TOLERANCE]

    def names(leg: Leg, way: list[Point], cut_short: bool, forbidden: bool) -> list[str]:
        if (way or forbidden) and cut_short:
            return []
        if forbidden:
            return ["the runs that the weight forbids"]
        if way:
            runs = [Box.spanning(p, q).grown(belt.width / 2) for p, q in pairwise(way)]
            return in_the_way(belts, runs) or ["the leads of other ports"]
        found = []
        for end in (leg.source, leg.target):
            (x, y), (dx, dy) = at[end]
            depth = lead_of(instance, end)
            near, far = ((x + dx * d, y + dy * d) for d in (belt.width / 2, depth))
            lead = Box.spanning(near, far).grown(belt.width / 2)
            found += [name for name in in_the_way(barriers, [lead]) if name != f"machine {end.owner}"]
            found += [f"the wall at {end}"] * (lead.overhang(instance.hall.box) > TOLERANCE)
        if found or cut_short:
            return found
        between = Box.spanning(at[leg.source].point, at[leg.target].point).grown(2 * belt.width)
        return in_the_way(barriers, [between]) or ["the walls"]

    blocked = [Blocked(leg, tuple(dict.fromkeys(names(leg, *trial)))) for leg, trial in trials.items()]
    return (
        *blocked,
        *(Blocked(leg, ()) for leg in instance.legs if leg not in trials and leg not in network.paths),
    )
