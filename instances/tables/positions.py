"""From a table of positions to the JSON form of a layout."""

from pathlib import Path

from hallplan.instances.draft import Draft
from hallplan.instances.options import Reading
from hallplan.instances.tables.names import Names
from hallplan.instances.tables.rows import read_rows
from hallplan.instances.tables.schema import POSITIONS
from hallplan.instances.tables.sheet import text_of
from hallplan.instances.tables.sources import Pile, open_sheets
from hallplan.instances.tables.table import locate
from hallplan.model.errors import InputError


def gather_layout(path: Path, ids: list[str], reading: Reading) -> Draft:
    """A layout from a table of id, x, y and facing."""
    draft = Draft({"machines": []}, {(): lambda _: str(path)})
    pile = Pile(open_sheets(path, reading), reading)
    pile.meant_as(POSITIONS.name)
    sheet = pile.take(POSITIONS, lambda sheet: locate(POSITIONS, sheet).fits, nameless=True, hidden=True)
    if sheet is None:
        raise InputError(f"{path}: found no positions; give a table 'positions' with id, x, y and facing")
    names = Names(ids, reading)
    for row in read_rows(locate(POSITIONS, sheet), draft, reading):
        options = [name for name in (row.entry.get("id"), text_of(row.cell("other id"))) if name]
        if options:
            row.entry["id"] = names.resolve(
                next((n for n in options if n in names), options[0]), row.at("id")
            )
        draft.add("machines", row.entry, row.place)
    if not draft.data["machines"]:
        raise InputError(f"{sheet.place}: the table has no rows; add one for each machine")
    if any("facing" not in entry for entry in draft.data["machines"]):
        reading.tell(sheet.place, "machines without a facing face up")
    return draft
