"""Matching a name in one table to the id in another."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from hallplan.instances.options import Reading


class Names:
    """Known ids. A name that differs from just one in case, blanks or a number's spelling means that one."""

    def __init__(self, ids: Iterable[str], reading: Reading, others: Iterable[tuple[str, str]] = ()) -> None:
        """`others` are second names, each with its id."""
        self.ids, self.reading = set(ids), reading
        self.near: dict[str, set[str]] = defaultdict(set)
        for other, name in others:
            self.near[_loose(other)].add(name)
        for name in self.ids:
            self.near[_loose(name)].add(name)
        self.told: set[str] = set()
        self.doubtful: set[str] = set()  # ids that may be no machines, such as those of totals

    def __contains__(self, name: str) -> bool:
        return name in self.ids or len(self.near.get(_loose(name), ())) == 1

    def resolve(self, name: str, place: str) -> str:
        """The id that is meant, or else the name as it is."""
        if name in self.ids or name not in self:
            return name
        (meant,) = self.near[_loose(name)]
        if name not in self.told:
            self.told.add(name)
            self.reading.tell(place, f"read {name!r} as {meant!r}")
        return meant


def _loose(name: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().lstrip("'").split())
    whole = re.fullmatch(r"0*(\d+)(?:\.0+)?", text[:200])
    return whole[1] if whole else text
