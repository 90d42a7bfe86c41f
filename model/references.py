"""What makes an instance malformed beyond its single fields: ids, references, port positions, sheer size."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any, get_args

from pydantic import ValidationError

from hallplan.model import limits
from hallplan.model.errors import InputError, JsonPath, Problem, suggestion
from hallplan.model.geometry import TOLERANCE
from hallplan.model.legs import hops, resolve, resolve_legs
from hallplan.model.parts import Parts

UNNAMED = "(no id)"


def size_problems(data: dict[str, Any]) -> Iterator[Problem]:
    """The limits that the JSON form is past. Quick, since nothing else is looked at yet."""
    most = {"machines": limits.MACHINES} | dict.fromkeys(("doors", "obstacles", "aisles"), limits.AREAS)
    most |= dict.fromkeys(("materials", "flows", "separations"), limits.ENTRIES)
    counts = [(key, key, len(_entries(data, key)), limit) for key, limit in most.items()]
    steps = sum(len(_entries(material, "route")) for material in _entries(data, "materials"))
    for key, what, count, limit in (*counts, ("materials", "route steps", steps, limits.ENTRIES)):
        if count > limit:
            yield Problem(f"{count:,} {what} are over the limit of {limit:,}; plan the hall in parts", (key,))


def reference_problems(instance: Parts) -> Iterator[Problem]:
    sound = True
    for problem in _references(instance, unsure=()):
        sound = False
        yield problem
    if (
        sound
        and sum(1 for _ in hops(instance)) > limits.LEGS
        and (count := len(resolve_legs(instance))) > limits.LEGS
    ):
        fault = f"{count:,} legs are over the limit of {limits.LEGS:,}; leave out the smallest flows"
        yield Problem(fault, ("flows" if instance.flows else "materials",))


def salvaged_problems(data: dict[str, Any]) -> Iterator[Problem]:
    """The reference problems of an instance with wrong fields. Stand-ins take the place of broken entries."""
    stand_ins: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {  # the keys to keep, and a sound entry
        "machines": (("id",), {"id": UNNAMED, "length": 1, "width": 1}),
        "doors": (("id",), {"id": UNNAMED, "kind": "entry", "x": 0, "y": 0}),
        "materials": (("route",), {"amount": 0, "route": ()}),
        "flows": (("from", "from_port", "to", "to_port"), {"from": UNNAMED, "to": UNNAMED, "amount": 0}),
        "separations": (("a", "b"), {"a": UNNAMED, "b": UNNAMED, "distance": 0}),
    }
    parts: dict[str, Any] = {key: [] for key in stand_ins}
    unsure = {UNNAMED}
    for key, (kept, sound) in stand_ins.items():
        record: Any = get_args(Parts.model_fields[key].annotation)[0]
        for entry in _entries(data, key):
            names = {k: entry[k] for k in kept if k in entry} if isinstance(entry, dict) else {}
            for attempt in (entry, sound | names, sound):
                with suppress(ValidationError):
                    parts[key].append(record.model_validate(attempt))
                    break
            if attempt is not entry and "id" in kept:
                unsure.add(parts[key][-1].id)
    if any(machine.id != UNNAMED for machine in parts["machines"]):  # or else every name would be reported
        yield from _references(Parts.model_construct(**parts, conveyor=data.get("conveyor")), unsure)


def _entries(data: Any, key: str) -> Collection[Any]:
    entries = data.get(key) if isinstance(data, dict) else None
    return entries if isinstance(entries, list | tuple) else ()


def _references(instance: Parts, unsure: Collection[str]) -> Iterator[Problem]:
    groups: dict[str, Iterable[Any]] = {"machines": instance.machines, "doors": instance.doors}
    named = ((item.id, (key, i, "id")) for key, items in groups.items() for i, item in enumerate(items))
    yield from _repeats(entry for entry in named if entry[0] != UNNAMED or not unsure)
    yield from _ports(instance)
    yield from _ends(instance, unsure)
    yield from _separations(instance, unsure)


def _repeats(named: Iterable[tuple[str, JsonPath]]) -> Iterator[Problem]:
    seen = set()
    for name, path in named:
        if name in seen:
            yield Problem(f"the id {name!r} is used twice; rename one", path)
        seen.add(name)


def _ports(instance: Parts) -> Iterator[Problem]:
    for i, m in enumerate(instance.machines):
        yield from _repeats((p.id, ("machines", i, "ports", j, "id")) for j, p in enumerate(m.ports))
        for j, port in enumerate(m.ports):
            least, most = sorted((m.length / 2 - abs(port.x), m.width / 2 - abs(port.y)))
            if least < -TOLERANCE:
                fault = "lies outside its machine"
            elif instance.conveyor and least > TOLERANCE:
                fault = "is not on its machine's outline"
            elif instance.conveyor and most <= TOLERANCE:
                fault = "is on a corner"
            else:
                continue
            sides = f"x = ±{m.length / 2:g} and y = ±{m.width / 2:g}"
            message = f"port {port.id!r} of {m.id!r} {fault}; put it on a side (they are at {sides})"
            yield Problem(message, ("machines", i, "ports", j))


def _ends(instance: Parts, unsure: Collection[str]) -> Iterator[Problem]:
    sound = set()
    for source, target, _, _ in hops(instance):
        for mention in (source, target):
            if mention.owner not in unsure and mention[:3] not in sound:
                try:
                    resolve(instance, mention)
                    sound.add(mention[:3])
                except InputError as error:
                    yield from error.problems


def _separations(instance: Parts, unsure: Collection[str]) -> Iterator[Problem]:
    for i, separation in enumerate(instance.separations):
        for key, name in (("a", separation.a), ("b", separation.b)):
            if name not in instance.machine and name not in unsure:
                cure = suggestion(name, instance.machine) or "; add it or correct the name"
                yield Problem(f"no machine is called {name!r}{cure}", ("separations", i, key))
        if separation.a == separation.b and separation.a not in unsure:
            yield Problem(f"{separation.a!r} is separated from itself; name two machines", ("separations", i))
