"""Legs: who sends how much to whom, from routes and flows alike."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from hallplan.model.errors import InputError, JsonPath, Problem, suggestion
from hallplan.model.parts import Parts


class End(NamedTuple):
    """A machine's port, or a door (whose port is None)."""

    owner: str
    port: str | None

    def __str__(self) -> str:
        return self.owner if self.port is None else f"{self.owner}.{self.port}"


class Leg(NamedTuple):
    source: End
    target: End
    amount: float
    materials: tuple[int, ...] = ()  # indices of the materials that travel on it

    def __str__(self) -> str:
        return f"{self.source} > {self.target}"


class Mention(NamedTuple):
    """An end as the file names it."""

    owner: str
    port: str | None
    kind: Literal["in", "out"]
    path: JsonPath


def hops(instance: Parts) -> Iterator[tuple[Mention, Mention, float, int | None]]:
    """Each consecutive pair of route steps and each flow: from, to, amount, index of the material."""
    for i, material in enumerate(instance.materials):
        for (j, a), (k, b) in pairwise(enumerate(material.route)):
            source = Mention(a.at, a.out_port, "out", ("materials", i, "route", j))
            yield source, Mention(b.at, b.in_port, "in", ("materials", i, "route", k)), material.amount, i
    for i, flow in enumerate(instance.flows):
        source = Mention(flow.source, flow.from_port, "out", ("flows", i, "from"))
        yield source, Mention(flow.target, flow.to_port, "in", ("flows", i, "to")), flow.amount, None


def resolve(instance: Parts, mention: Mention) -> End:
    """The end that is meant. Raises InputError if there is none, or several."""
    owner, port, kind, path = mention
    if door := instance.door.get(owner):
        if (door.kind == "entry") != (kind == "out"):
            way = "leave through" if kind == "in" else "come in by"
            message = f"goods cannot {way} the {door.kind} {owner!r}; change its kind or use another door"
        elif port is not None:
            message = f"door {owner!r} has no ports; leave out {port!r}"
        else:
            return End(owner, None)
    elif machine := instance.machine.get(owner):
        ports = [p.id for p in machine.all_ports if p.kind == kind]
        if port in ports or (port is None and len(ports) == 1):
            return End(owner, port or ports[0])
        if not ports:
            message = f"machine {owner!r} has no {kind} port; add one"
        else:
            fault = f"several {kind} ports" if port is None else f"no {kind} port {port!r}"
            message = f"machine {owner!r} has {fault}; name one of {', '.join(ports)}"
    else:
        cure = suggestion(owner, instance.machine | instance.door) or "; add it or correct the name"
        message = f"no machine or door is called {owner!r}{cure}"
    raise InputError([Problem(message, path)])


def resolve_legs(instance: Parts) -> tuple[Leg, ...]:
    legs: dict[tuple[End, End], Leg] = {}
    for source, target, amount, material in hops(instance):
        if amount > 0:
            ends = resolve(instance, source), resolve(instance, target)
            leg = legs.get(ends) or Leg(*ends, 0.0)
            added = () if material is None or material in leg.materials[-1:] else (material,)
            legs[ends] = Leg(*ends, leg.amount + amount, leg.materials + added)
    return tuple(legs.values())
