"""What makes an instance malformed beyond its single fields: ids, references and port positions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from hallplan.model.errors import InputError, JsonPath, Problem
from hallplan.model.geometry import TOLERANCE
from hallplan.model.legs import hops, resolve
from hallplan.model.record import suggestion

if TYPE_CHECKING:
    from hallplan.model.instance import Instance


def reference_problems(instance: Instance) -> list[Problem]:
    groups = {"machines": instance.machines, "doors": instance.doors}
    named = [(item.id, (key, i, "id")) for key, items in groups.items() for i, item in enumerate(items)]
    found = [*_repeats(named), *_ports(instance), *_ends(instance), *_separations(instance)]
    return list(dict.fromkeys(found))


def _repeats(named: Iterable[tuple[str, JsonPath]]) -> Iterator[Problem]:
    seen = set()
    for name, path in named:
        if name in seen:
            yield Problem(f"the id {name!r} is used twice; rename one", path)
        seen.add(name)


def _ports(instance: Instance) -> Iterator[Problem]:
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


def _ends(instance: Instance) -> Iterator[Problem]:
    for source, target, _, _ in hops(instance):
        for mention in (source, target):
            try:
                resolve(instance, mention)
            except InputError as error:
                yield from error.problems


def _separations(instance: Instance) -> Iterator[Problem]:
    for i, separation in enumerate(instance.separations):
        for key, name in (("a", separation.a), ("b", separation.b)):
            if name not in instance.machine:
                message = f"no machine is called {name!r}{suggestion(name, instance.machine)}"
                yield Problem(message, ("separations", i, key))
        if separation.a == separation.b:
            yield Problem(f"{separation.a!r} is separated from itself; name two machines", ("separations", i))
