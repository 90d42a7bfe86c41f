"""From an instance to tables. All are written, empty ones too, so that no earlier one is left standing."""

import re
from typing import Any

from hallplan.instances.options import Reading
from hallplan.instances.tables.names import Names
from hallplan.instances.tables.routes import spell_step
from hallplan.instances.tables.schema import KINDS, STEP_NOTE
from hallplan.instances.tables.sheet import Grid, Sheet
from hallplan.model.instance import Instance

COLUMNS = {name: [column for column in kind.columns if column.note] for name, kind in KINDS.items()}
NOTES = {(name, column.heading): column.note for name, columns in COLUMNS.items() for column in columns}
NOTES["materials", "step 1"] = STEP_NOTE
NOTE_HEADINGS = ("table", "column", "meaning")


def grids(instance: Instance, data: dict[str, Any]) -> dict[str, Grid]:
    """`data` is the instance's short JSON form."""
    entries = {name: data.get(name, []) for name in KINDS}
    entries["hall"] = [data | data["hall"]]
    entries["conveyor"] = [data["conveyor"]] if instance.conveyor else []
    entries["ports"] = [{"machine": m["id"]} | port for m in data["machines"] for port in m.get("ports", ())]
    entries["machines"] = [
        m | {"sides": m["clearance"], "clearance": None} if isinstance(m.get("clearance"), dict) else m
        for m in data["machines"]
    ]
    found: dict[str, Grid] = {}
    for name, columns in COLUMNS.items():
        rows = ([_cell(entry, column.path) for column in columns] for entry in entries[name])
        found[name] = [[column.heading for column in columns], *rows]
    names = Names([*instance.machine, *instance.door], Reading())
    routes = [[spell_step(step, names) for step in material.route] for material in instance.materials]
    longest = max([2, *map(len, routes)])
    headings = [f"step {n + 1}" for n in range(longest)]
    for row, route in zip(found["materials"], [headings, *routes], strict=True):
        row += [*route, *[None] * (longest - len(route))]
    notes = sorted(NOTES.items(), key=lambda note: list(KINDS).index(note[0][0]))
    found["notes"] = [[*row] for row in (NOTE_HEADINGS, *((*key, note) for key, note in notes))]
    return found


def _cell(value: Any, path: tuple[str, ...]) -> str | float | None:
    for key in path:
        value = (value or {}).get(key)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(value) if isinstance(value, list) else value


def is_ours(sheet: Sheet) -> bool:
    """Whether the sheet has the name and the very headings that we write, and nothing beside them."""
    header = sheet.rows.get(1, {})
    headings = [cell for cell in header.values() if not re.fullmatch(r"step \d+", str(cell))]
    ours = list(NOTE_HEADINGS) if sheet.name == "notes" else [c.heading for c in COLUMNS.get(sheet.name, ())]
    earlier = [heading for heading in ours if heading != "plan angle"]  # as the first release wrote them
    same = bool(ours) and headings in (ours, earlier)
    return same and all(row.keys() <= header.keys() for row in sheet.rows.values())
