"""The JSON form while it is gathered, with where in the user's files each part came from."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from hallplan.model.errors import InputError, JsonPath, Problem
from hallplan.model.messages import capped
from hallplan.model.record import Record

Place = Callable[[JsonPath], str]  # from a path within some part to its place in the file
R = TypeVar("R", bound=Record)


@dataclass
class Draft:
    data: dict[str, Any] = field(default_factory=dict)
    places: dict[JsonPath, Place] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    spoilt: set[str] = field(default_factory=set)  # the places that have a problem already
    unread: set[str] = field(default_factory=set)  # the keys whose table could not be read at all
    quantities: dict[str, int] = field(default_factory=dict)  # of the machines that stand for several

    def complain(self, place: str, message: str) -> None:
        self.problems.append(Problem(message, place=place))
        self.spoilt.add(place)

    def add(self, key: str, entry: Any, place: Place) -> None:
        entries = self.listed(key)
        self.places[key, len(entries)] = place
        self.data[key] = entries
        entries.append(entry)

    def rewrite(self, key: str, change: Callable[[Any], Iterable[Any]]) -> None:
        """Put none, one or several entries in the stead of each. They keep its place in the file."""
        if not (entries := self.listed(key)):
            return
        own: dict[object, list[tuple[JsonPath, Place]]] = defaultdict(list)
        for path in [path for path in self.places if len(path) > 1 and path[0] == key]:
            own[path[1]].append((path[2:], self.places.pop(path)))
        changed: list[Any] = []
        self.data[key] = changed
        for index, entry in enumerate(entries):
            for new in change(entry):
                self.places.update({(key, len(changed), *rest): place for rest, place in own[index]})
                changed.append(new)

    def listed(self, key: str) -> list[Any]:
        entries = self.data.get(key)
        return entries if isinstance(entries, list) else []

    def ids(self, *keys: str) -> list[str]:
        entries = (entry for key in keys for entry in self.listed(key) if isinstance(entry, dict))
        ids = (entry.get("id") for entry in entries)
        return [str(name) for name in ids if isinstance(name, str | int)]

    def located(self, problems: Iterable[Problem]) -> list[Problem]:
        found = []
        for problem in problems:
            path = problem.path
            cut = next((n for n in range(len(path), -1, -1) if path[:n] in self.places), None)
            place = "" if cut is None else self.places[path[:cut]](path[cut:])
            found.append(Problem(problem.message, path, place))
        return found

    def finish(self, kind: type[R]) -> R:
        """Raises InputError with what the readers found and what the model finds."""
        try:
            record = kind.from_dict(self.data)
        except InputError as error:
            news = (p for p in self.located(error.problems) if p.place not in self.spoilt)
            self.problems += [p for p in news if not self._follows_from_unread(p)]
            raise InputError(capped(self.problems or error.problems)) from None
        if self.problems:
            raise InputError(capped(self.problems))
        return record

    def _follows_from_unread(self, problem: Problem) -> bool:
        names_lost = self.unread & {"machines", "doors", "ports"}
        keys = self.unread | ({"flows", "materials", "separations"} if names_lost else set())
        return bool(problem.path) and problem.path[0] in keys
