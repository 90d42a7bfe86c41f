"""Routing sheets: a route in step columns, in one cell, or with a row for each step."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from itertools import groupby, pairwise
from typing import Any

from hallplan.instances.draft import Draft
from hallplan.instances.tables.columns import step_number
from hallplan.instances.tables.names import Names
from hallplan.instances.tables.rows import Row
from hallplan.instances.tables.sheet import DASHES, Cell, Unusable, text_of
from hallplan.model import limits
from hallplan.model.errors import JsonPath, shown
from hallplan.model.instance import Step

ARROW = re.compile(r"[-=]{0,2}>+|[→⇒➔»\uff1e]")
WITH_PORTS = re.compile(r"(.+?) ?\((?=in:|out:)(?:in: ?([^,()]+))?(?:, ?)?(?:out: ?([^,()]+))?\)", re.I)
Stop = tuple[str, Row, str]  # a step's text, and the row and column that hold it


def add_materials(rows: Iterable[Row], names: Names, draft: Draft) -> None:
    count = 0
    for group in _groups(list(rows), draft):
        stops = [stop for row in group for stop in _stops(row, names, draft)]
        count += len(stops)
        limits.enforce(
            count, limits.ENTRIES, "route steps", group[0].table.sheet.place, "plan the hall in parts"
        )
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
    sheet, column = rows[0].table.sheet, rows[0].table.found["id"][0]
    named = [column in sheet.rows[row.number] for row in rows]
    is_named_once = not any(a and b for a, b in pairwise(named))  # so each name starts a route
    groups: dict[tuple[str, str, int], list[Row]] = {}
    key = "", "", 0
    resumed = {}  # the routes whose rows are not all together
    for row in rows:
        starts = is_named_once and column in sheet.rows[row.number]
        last = key
        key = row.entry.get("id", key[0]), text_of(row.cell("part")) or key[1], key[2] + starts
        if key in groups and (key != last or row.number - 1 not in sheet.rows):
            resumed[key] = row
        groups.setdefault(key, []).append(row)
    for key, group in groups.items():
        name, part, _ = key
        if not _put_in_order(name, group, draft) and key in resumed:
            cure = "if this is the same part, number its steps; if another, give it its own id"
            draft.complain(resumed[key].at(), f"{name!r} starts again here; {cure}")
        amounts = [next(same) for _, same in groupby((r for r in group if "amount" in r.entry), _amount)]
        if len(amounts) > 1 and group[0].at() not in draft.spoilt:
            cure = "give each part its own id, and a flow that shrinks on its way as a list"
            draft.complain(amounts[1].at("amount"), f"the amount of {name!r} changes; {cure}")
        group[0].entry |= {"id": f"{name} ({part})"} if part else {}
        for row in group[1:] if part else ():
            row.entry.pop("id", None)
    return list(groups.values())


def _put_in_order(name: str, group: list[Row], draft: Draft) -> bool:
    """Sorts the steps by their numbers. False if they have none, so that the rows' order holds."""
    order = {row.number: step_number(text_of(row.cell("step"))) for row in group}
    unnumbered = [row for row in group if order[row.number] is None]
    if len(unnumbered) == len(group):
        return False
    if unnumbered:
        draft.complain(unnumbered[0].at("step"), f"this step of {name!r} has no plain number; give it one")
        return True
    group.sort(key=lambda row: order[row.number] or 0)
    if len(set(order.values())) < len(group):
        draft.complain(group[0].at(), f"{name!r} has a step number twice; give each route its own id")
    return True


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
    cells = [(cell, name) for name in columns for cell in (row.cell(name), *_run_on(row, name, names))]
    last = max(table.heads)
    if table.found[columns[-1]][0] != last and table.sheet.fields and last + 1 in table.rows[row.number]:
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
    if not stops and columns == ["at"]:
        names.reading.tell(row.at(), "passed over this step, which names no machine")
    if len(stops) < 2 and columns != ["at"] and row.at(columns[0]) not in draft.spoilt:
        names.reading.tell(row.at(), "this route has fewer than two steps, so it moves nothing")
    return stops


def _run_on(row: Row, name: str, names: Names) -> list[Cell]:
    """A route may go on in the columns without a heading that follow. What stands apart there is a note."""
    table, start = row.table, row.table.found[name][0]
    if name == "at" or start + 1 in table.heads:
        return []
    cells, end = table.rows[row.number], min((i for i in table.heads if i > start), default=limits.COLUMNS)
    more, last = [], start if start in cells else None
    for i, cell in cells.items():
        if start < i < end and (i - 1 == last or text_of(cell) in names):
            more.append(cell)
            last = i
        elif start < i < end:
            names.reading.tell(
                table.at(row.number, i), f"ignored {shown(cell)}, which stands apart from the route"
            )
    return more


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
