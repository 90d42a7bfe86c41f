"""Routing sheets: a route in step columns, in one cell, or with a row for each step."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import Any

from hallplan.instances.draft import Draft
from hallplan.instances.tables.names import Names
from hallplan.instances.tables.rows import Row
from hallplan.instances.tables.sheet import DASHES, Unusable, text_of
from hallplan.model.errors import JsonPath
from hallplan.model.instance import Step

ARROW = re.compile(r"[-=]{0,2}>+|[→⇒➔»\uff1e]")
WITH_PORTS = re.compile(r"(.+?) ?\((?=in:|out:)(?:in: ?([^,()]+))?(?:, ?)?(?:out: ?([^,()]+))?\)", re.I)
Stop = tuple[str, Row, str]  # a step's text, and the row and column that hold it


def add_materials(rows: Iterable[Row], names: Names, draft: Draft) -> None:
    for group in _groups(list(rows), draft):
        stops = [stop for row in group for stop in _stops(row, names, draft)]
        route = [parse_step(text, names) for text, _, _ in stops]
        for step, (_, row, column) in zip(route, stops, strict=True):
            if isinstance(step.get("at"), str):
                step["at"] = names.resolve(step["at"], row.at(column))
        given = {key: row.entry[key] for row in group for key in ("id", "amount") if key in row.entry}
        draft.add("materials", given | {"route": route}, partial(_place, group[0], stops))


def _place(first: Row, stops: list[Stop], path: JsonPath) -> str:
    if len(path) > 1 and isinstance(path[1], int):
        return stops[path[1]][1].at(stops[path[1]][2])
    return first.place(path)


def _groups(rows: list[Row], draft: Draft) -> list[list[Row]]:
    """The rows of each material. With a row for each step, only the first needs the id and the amount."""
    if not rows or "at" not in rows[0].table.found or _step_columns(rows[0]):
        return [[row] for row in rows]
    groups: dict[str, list[Row]] = {}
    name = ""
    for row in rows:
        name = row.entry.get("id", name)
        groups.setdefault(name, []).append(row)
    for name, group in groups.items():
        steps = [row.entry.get("step", row.entry.get("route")) for row in group]
        with suppress(TypeError, ValueError):  # without numbers, the rows' order holds
            order = dict(zip(map(id, group), map(float, steps), strict=True))  # type: ignore[arg-type]
            group.sort(key=lambda row: order[id(row)])
            if len(set(order.values())) < len(group):
                draft.complain(group[0].at(), f"{name!r} has a step number twice; give each route its own id")
        amounts = [next(same) for _, same in groupby((r for r in group if "amount" in r.entry), _amount)]
        if len(amounts) > 1:
            draft.complain(
                amounts[1].at("amount"), f"the amount of {name!r} changes; give such flows as a list"
            )
    return list(groups.values())


def _amount(row: Row) -> float:
    return row.entry["amount"]


def _step_columns(row: Row) -> list[str]:
    return sorted((n for n in row.table.found if n.startswith("step ")), key=lambda name: int(name[5:]))


def _stops(row: Row, names: Names, draft: Draft) -> list[Stop]:
    table, steps = row.table, _step_columns(row)
    columns = steps or ["at" if "at" in table.found else "route"]
    if steps and "route" in row.entry:
        if any(row.cell(name) for name in steps):
            draft.complain(row.at("route"), "the route is given here and in the step columns; keep one")
        columns = ["route"]
    cells = [(row.cell(name), name) for name in columns]
    last = max(table.sheet.rows[table.header])
    more = [(cell, columns[-1]) for i, cell in table.rows[row.number].items() if i > last]
    if table.found[columns[-1]][0] == last:  # a route may run on past its headings
        cells += more
    elif more and table.sheet.separator == ",":
        draft.complain(row.at(), "the row has more fields than the header; put quotes around the route")
    filled = [cell is not None and cell not in DASHES for cell, _ in cells]
    if filled != sorted(filled, reverse=True):
        names.reading.tell(row.at(), "passed over an empty step within this route")
    stops = []
    for cell, name in cells:
        if isinstance(cell, Unusable):
            draft.complain(row.at(name), f"the step holds {cell.fault}")
        elif cell is not None and cell not in DASHES:
            texts = _split(text_of(cell), names) if name == "route" else [text_of(cell)]
            if len(texts) > 1 and any(ARROW.search(n) and n in text_of(cell) for n in names.ids):
                draft.complain(
                    row.at(name), "a name in this route holds an arrow; use Step 1, Step 2 columns"
                )
            stops += [(text, row, name) for text in texts]
    if len(stops) < 2 and columns != ["at"] and row.at(columns[0]) not in draft.spoilt:
        names.reading.tell(row.at(), "this route has fewer than two steps, so it moves nothing")
    return stops


def _split(text: str, names: Names) -> list[str]:
    """At arrows, or else at the first other sign that leaves only known names."""
    if text in names:
        return [text]
    if ARROW.search(text):
        return [text_of(part.strip()) for part in ARROW.split(text)]
    splits = [
        [text_of(part.strip()) for part in text.split(sign)] for sign in (",", ";", " - ", "-", "–", "/", " ")
    ]
    return max(splits, key=lambda parts: sum(part in names for part in parts) / len(parts))


def parse_step(text: str, names: Names) -> dict[str, Any]:
    if text.startswith('{"at"'):
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    if text not in names and (parts := WITH_PORTS.fullmatch(text[:1000])):
        return {
            key: value.strip()
            for key, value in zip(("at", "in", "out"), parts.groups(), strict=True)
            if value
        }
    return {"at": text}


def spell_step(step: Step, names: Names) -> str:
    """`sorter (in: a, out: b)`, or JSON where odd names would make that unclear."""
    form = step.to_dict()
    ports = ", ".join(f"{key}: {form[key]}" for key in ("in", "out") if key in form)
    text = f"{step.at} ({ports})" if ports else step.at
    clear = parse_step(text, names) == form and text not in DASHES
    return text if clear else json.dumps(form, ensure_ascii=False)
