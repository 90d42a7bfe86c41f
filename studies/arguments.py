"""Checking what `bench` and `study` are given, before any time is spent."""

from collections import Counter
from collections.abc import Iterable
from os import PathLike

from hallplan.instances import read
from hallplan.model import InputError, Instance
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


def choices(what: str, given: str | Iterable[str], known: tuple[str, ...]) -> list[str]:
    """Known names, from a list or from text with commas."""
    names = [name.strip() for name in (given.split(",") if isinstance(given, str) else given)]
    for name in names or [""]:
        require_choice(what, name, known)
    return list(dict.fromkeys(names))
