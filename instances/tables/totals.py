"""Lines that sum up other lines, known by their numbers whatever they are called."""

import math
import re
from collections.abc import Collection, Mapping

from hallplan.instances.tables.sheet import words_of

Line = Mapping[int, float]  # its numbers, by their place along it
# A name only adds weight to what the numbers say.
SUMMARY = re.compile(
    r"(sub|grand)?totals?|overall|all|count|sum|\w*summe|(ins)?gesamt\w*|average|avg|mean|median|(min|max)(imum)?"
    r"|durchschnitt|mittelwert|ø|σ|\w*[合总小共]计|平均\w*"  # noqa: RUF001
)
ROUNDING = 0.005  # of a typed mean, relative


def sounds_like_summary(name: str, wholly: bool = False) -> bool:
    words = [bool(SUMMARY.fullmatch(word)) for word in words_of(name)]
    return "∑" in name or (any(words) and (all(words) or not wholly))


class _Tally:
    def __init__(self) -> None:
        self.sums: dict[int, float] = {}
        self.count = 0

    def add(self, line: Line) -> None:
        self.count += 1
        for place, value in line.items():
            self.sums[place] = self.sums.get(place, 0.0) + value

    def gives(self, line: Line) -> bool:
        return all(math.isclose(value, self.sums.get(i, 0.0), rel_tol=1e-6) for i, value in line.items())


def sums(
    lines: Mapping[int, Line],
    suspects: Collection[int],
    known: Collection[int] = (),
    likely: Collection[int] = (),
) -> dict[int, int]:
    """The suspects that are the sum of all lines before them, or of those since the last gap or sum.

    Each comes with how many lines it sums up: at least two, or one if it is `likely` for other reasons.
    The `known` lines are sums whatever their numbers.
    """
    found = {}
    plain, with_chance, recent, last = _Tally(), _Tally(), _Tally(), 0
    for number, line in lines.items():
        tallies = (plain, with_chance, recent) if number in suspects and any(line.values()) else ()
        count = max((tally.count for tally in tallies if tally.gives(line)), default=0)
        if count > (number not in likely):
            found[number] = count
        if number in known or number in found:
            recent = _Tally()
        elif line:
            recent = recent if abs(number - last) == 1 else _Tally()
            plain.add(line)
            recent.add(line)
        if number not in known and line:  # a line may be a sum by chance
            with_chance.add(line)
        last = number
    return found


def is_mean(line: Line, others: Collection[Line]) -> bool:
    """As far as it is rounded, to one decimal at least."""
    varies = False
    for place, value in line.items():
        column = [other[place] for other in others if place in other]
        if len(column) < 3:
            return False
        mean = sum(column) / len(column)
        if not math.isclose(value, mean, rel_tol=ROUNDING) and (value % 1 == 0 or value != round(mean, 1)):
            return False
        varies = varies or min(column) < max(column)
    return varies


def is_extreme(line: Line, others: Collection[Line]) -> bool:
    columns = {place: [other[place] for other in others if place in other] for place in line}
    if not columns or min(map(len, columns.values())) < 3:
        return False
    return any(
        all(value == pick(columns[place]) for place, value in line.items()) for pick in (min, max, len)
    )
