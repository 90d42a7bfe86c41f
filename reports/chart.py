"""The Pareto front as an SVG chart whose points can be clicked."""

import math
from collections.abc import Sequence

from hallplan.model.front import Costs
from hallplan.reports.words import number, round_step

LEFT, RIGHT, TOP, BOTTOM = 76, 322, 10, 230


class _Axis:
    def __init__(self, values: Sequence[float], start: float, end: float) -> None:
        low, high = min(values), max(values)
        margin = max((high - low) * 0.1, high * 0.005) or 1.0
        self.low, self.high, self.start, self.end = low - margin, high + margin, start, end
        step = round_step((self.high - self.low) / 4.5, (1, 2, 2.5, 5))
        first, last = math.ceil(max(self.low, 0) / step), math.floor(self.high / step)
        self.ticks = [count * step for count in range(first, last + 1)]

    def __call__(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)


def front_chart(
    names: Sequence[str],
    costs: Sequence[Costs],
    best: int,
    start: Costs | None,
    second: str = "conveyor cost",
) -> str:
    """A point for each layout, and after them one for the start. `second` names the upward axis."""
    points = [*costs, *filter(None, [start])]
    x, y = _Axis([p[0] for p in points], LEFT, RIGHT), _Axis([p[1] for p in points], BOTTOM, TOP)
    parts = ['<svg id="front" viewBox="0 0 340 272" role="group" aria-label="Pareto front">']
    for tick in x.ticks:
        parts.append(f'<path class="rule" d="M{x(tick)} {TOP}V{BOTTOM}"/>')
        parts.append(f'<text x="{x(tick)}" y="{BOTTOM + 15}" text-anchor="middle">{number(tick)}</text>')
    for tick in y.ticks:
        parts.append(f'<path class="rule" d="M{LEFT} {y(tick)}H{RIGHT}"/>')
        parts.append(f'<text x="{LEFT - 6}" y="{y(tick) + 3}" text-anchor="end">{number(tick)}</text>')
    line = " ".join(f"{x(a)},{y(b)}" for a, b in sorted(costs))
    parts += [
        f'<path class="axis" d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}"/><polyline points="{line}"/>',
        f'<text class="name" x="{(LEFT + RIGHT) / 2}" y="{BOTTOM + 35}">Handling cost</text>',
        f'<text class="name" transform="translate(11 {(TOP + BOTTOM) / 2}) rotate(-90)">'
        f"{second.capitalize()}</text>",
    ]
    for index in sorted(range(len(points)), key=lambda k: (k == best, k < len(costs))):  # the best on top
        (a, b), kind = points[index], "start" if index == len(costs) else "best" * (index == best)
        parts.append(
            f'<circle class="{kind}" data-view="{index}" tabindex="0" cx="{x(a)}" cy="{y(b)}" r="5.5">'
            f"<title>{names[index]}\nhandling cost {number(a)}\n{second} {number(b)}</title></circle>"
        )
    keys = [("best", "recommended"), *[("", "other")] * (len(costs) > 1), *[("start", "start")] * bool(start)]
    key = "".join(f'<span><i class="dot {kind}"></i>{name}</span>' for kind, name in keys)
    return f'{"".join(parts)}</svg><div class="key">{key}</div>'
