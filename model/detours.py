"""Finds the detours that belts make only because two ends are a few centimetres out of line."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from hallplan.model.checker import check
from hallplan.model.geometry import TOLERANCE
from hallplan.model.instance import Instance
from hallplan.model.layout import Conveyor, Layout, Terminal, terminals
from hallplan.model.legs import Leg

NEAR = 0.1  # metres out of line; more is no error of measurement
_MOST = 20  # legs that are looked into, since each takes a check


class Detour(NamedTuple):
    """With this `play`, one straight would serve the leg, and save these costs."""

    leg: Leg
    offset: float
    play: float
    handling_cost: float
    conveyor_cost: float

    def __str__(self) -> str:
        return (
            f"{self.leg.source} and {self.leg.target} are {round(self.offset * 1000, 1):g} mm out of line. "
            f"The detour costs {self.conveyor_cost:,.0f} in conveyor and "
            f"{self.handling_cost:,.0f} in handling. "
            f"Line them up, or allow a play of {self.play:g} m (--conveyor play={self.play:g})."
        )


def needless_detours(instance: Instance, layout: Layout) -> list[Detour]:
    """The dearest first. The checker confirms each: with the play, the straight is valid and cheaper."""
    verdict, found = check(instance, layout), []
    if not (verdict.valid and verdict.network and instance.conveyor):
        return []
    belt, at = instance.conveyor, terminals(instance, layout)
    suspects = []
    for leg, path in verdict.network.paths.items():
        (p, (dx, dy)), (q, inward) = at[leg.source], at[leg.target]
        ahead, offset = (q[0] - p[0]) * dx + (q[1] - p[1]) * dy, abs(q[abs(dx)] - p[abs(dx)])
        facing = inward == (-dx, -dy) and ahead > 0
        if facing and len(path) > 2 and 2 * belt.play + TOLERANCE < offset <= NEAR + TOLERANCE:
            suspects.append((leg, offset))
    for leg, offset in suspects[:_MOST]:
        for play, straight in _straightened(layout, leg, at[leg.source], at[leg.target]):
            if play > belt.width / 4:
                continue
            after = check(instance.replace(conveyor=belt.replace(play=max(play, belt.play))), straight)
            saved = verdict.handling_cost - after.handling_cost, verdict.conveyor_cost - after.conveyor_cost
            if after.valid and min(saved) >= 0:
                found.append(Detour(leg, offset, play, *saved))
                break
    return sorted(found, key=lambda detour: -round(detour.conveyor_cost))


def _straightened(
    layout: Layout, leg: Leg, source: Terminal, target: Terminal
) -> Iterator[tuple[float, Layout]]:
    """The leg midway between its ends' lines; and on each, where other legs may share it. With the play."""
    (p, q), across = (source.point, target.point), abs(source.outward[0])
    others = tuple(belt for belt in layout.conveyors if belt.ends != (leg.source, leg.target))
    for line in ((p[across] + q[across]) / 2, p[across], q[across]):
        path = [(x, line) if across else (line, y) for x, y in (p, q)]
        play = math.ceil(max(abs(line - p[across]), abs(line - q[across])) * 1000 - 1e-6) / 1000
        belts = (*others, Conveyor.joining(leg.source, leg.target, path))
        yield play, layout.unpriced().model_copy(update={"conveyors": belts})


def warnings_for(instance: Instance, layout: Layout) -> list[str]:
    """All that a result should warn of: machines over capacity, and needless detours."""
    return [*check(instance, layout).warnings, *map(str, needless_detours(instance, layout))]
