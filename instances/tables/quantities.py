"""A machine with a quantity becomes that many numbered ones, which share its flows evenly."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product
from typing import Any

from hallplan.instances.draft import Draft, Place
from hallplan.instances.options import Reading
from hallplan.instances.tables.flow_sheets import enforce_legs
from hallplan.model import limits
from hallplan.model.errors import InputError, JsonPath, Problem

Entry = dict[str, Any]


def multiply(draft: Draft, reading: Reading) -> None:
    """For a draft that is known to be well formed, so that no problem is reported once for each machine."""
    places = {m["id"]: draft.places["machines", i](()) for i, m in enumerate(draft.listed("machines"))}
    total = len(places) + sum(draft.quantities.values()) - len(draft.quantities)
    first = places[max(draft.quantities, key=draft.quantities.__getitem__)]
    limits.enforce(total, limits.MACHINES, "machines, by their quantities", first, "plan the hall in parts")
    copies = {name: [f"{name}-{k + 1}" for k in range(count)] for name, count in draft.quantities.items()}
    taken = set(draft.ids("machines", "doors"))
    for name, ids in copies.items():
        if clash := sorted(taken.intersection(ids)):
            message = f"one of these would be called {clash[0]!r}, which is taken; rename either"
            raise InputError([Problem(message, place=places[name])])
        guess = f"{len(ids)} of {name!r} become {ids[0]!r} to {ids[-1]!r}, which share its flows evenly"
        reading.tell(places[name], guess)
    reading.understood.append(
        f"By their quantities, {len(copies)} of the rows gave {sum(map(len, copies.values()))} machines."
    )

    def each(name: str) -> list[str]:
        return copies.get(name, [name])

    def shared(flow: Entry) -> Iterator[Entry]:
        sources, targets = each(flow["from"]), each(flow["to"])
        pairs = list(zip(sources, targets, strict=True) if sources == targets else product(sources, targets))
        return (flow | {"from": a, "to": b, "amount": flow["amount"] / len(pairs)} for a, b in pairs)

    _routes_as_flows(draft, copies)
    for key, ends in (("flows", ("from", "to")), ("separations", ("a", "b"))):
        count = sum(len(each(entry[ends[0]])) * len(each(entry[ends[1]])) for entry in draft.listed(key))
        limits.enforce(
            count, limits.ENTRIES, f"{key}, by the machines' quantities", first, "plan the hall in parts"
        )
    draft.rewrite("machines", lambda machine: (machine | {"id": name} for name in each(machine["id"])))
    draft.rewrite("flows", shared)
    enforce_legs(draft, first)
    draft.rewrite(
        "separations", lambda s: (s | {"a": a, "b": b} for a, b in product(each(s["a"]), each(s["b"])))
    )


def _routes_as_flows(draft: Draft, copies: dict[str, list[str]]) -> None:
    """A route cannot branch, so one that passes such a machine is taken apart."""

    def branches(material: Entry) -> bool:
        return any(step["at"] in copies for step in material["route"])

    for i, material in enumerate(draft.listed("materials")):
        for j, (a, b) in enumerate(pairwise(material["route"])) if branches(material) else ():
            flow = {"from": a["at"], "from_port": a.get("out"), "to": b["at"], "to_port": b.get("in")}
            draft.add(
                "flows",
                flow | {"amount": material["amount"]},
                partial(_step, draft.places["materials", i], j),
            )
    draft.rewrite("materials", lambda material: [] if branches(material) else [material])


def _step(place: Place, index: int, path: JsonPath) -> str:
    return place(("route", index + (path == ("to",))))
