"""Checking what `bench` and `study` are given, before any time is spent."""

from collections import Counter
from collections.abc import Iterable
from os import PathLike

from hallplan.instances import read
from hallplan.model import InputError, Instance
from hallplan.model.choices import REPAIRS, OwnRepair, repair_name
from hallplan.model.ranges import require_choice

Source = Instance | str | PathLike[str]


def instances_of(sources: Source | Iterable[Source]) -> list[Instance]:
    """The instances, each once and under a name of its own, since the tables go by name."""
    listed = [sources] if isinstance(sources, Instance | str | PathLike) else list(sources)
    if not listed:
        raise InputError("give at least one instance")
    distinct: list[Instance] = []
    for instance in (source if isinstance(source, Instance) else read(source) for source in listed):
        if (instance.to_dict(), instance.constraints) not in [(i.to_dict(), i.constraints) for i in distinct]:
            distinct.append(instance)
    seen: Counter[str] = Counter()
    named = []
    for instance in distinct:
        seen[instance.name] += 1
        count = seen[instance.name]
        named.append(instance if count == 1 else instance.replace(name=f"{instance.name} ({count})"))
    return named


Repairs = str | OwnRepair | Iterable[str | OwnRepair]


def repairs_of(given: Repairs) -> list[str | OwnRepair]:
    """Names and functions, each once. Raises InputError."""
    listed = given.split(",") if isinstance(given, str) else [given] if callable(given) else list(given)
    repairs = list(dict.fromkeys(r.strip() if isinstance(r, str) else r for r in listed))
    for repair in repairs or [""]:
        if not callable(repair):
            require_choice("the repair", repair, REPAIRS)
    name, count = Counter(map(repair_name, repairs)).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} repairs are called {name}; give each function a __name__ of its own")
    return repairs


def choices(what: str, given: str | Iterable[str], known: tuple[str, ...]) -> list[str]:
    """Known names, from a list or from text with commas."""
    names = [name.strip() for name in (given.split(",") if isinstance(given, str) else given)]
    for name in names or [""]:
        require_choice(what, name, known)
    return list(dict.fromkeys(names))
