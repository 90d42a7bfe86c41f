"""From the rows of a table to entries of the JSON form."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from hallplan.instances.draft import Draft
from hallplan.instances.options import UNITS, Reading, unit_called
from hallplan.instances.tables.numbers import Numbers
from hallplan.instances.tables.schema import Column
from hallplan.instances.tables.sheet import DASHES, Cell, Unusable, key_of, text_of
from hallplan.instances.tables.table import HEADER_ROWS, Table, prepare
from hallplan.model import limits
from hallplan.model.errors import JsonPath

YES_NO = dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "wahr", "是"), True)
YES_NO |= dict.fromkeys(("no", "n", "false", "0", "nein", "falsch", "否"), False)
FACING = {"0": "up", "90": "left", "180": "down", "270": "right", "-90": "right", "360": "up"}
FACING |= {"north": "up", "west": "left", "south": "down", "east": "right"}
FACING |= {"n": "up", "w": "left", "s": "down", "e": "right"}
SYNONYMS: dict[str, dict[str, Any]] = {  # by column, or by table and column
    "allow crossings": YES_NO,
    "fixed": YES_NO,
    "facing": FACING,
    "facings": FACING,
    "fixed facing": FACING,
    "plan unit": UNITS,
    "distance": {"centers": "centres", "center": "centres", "centre": "centres", "port": "ports"},
    "ports kind": {"input": "in", "inlet": "in", "output": "out", "outlet": "out"},
    "doors kind": {"in": "entry", "entrance": "entry", "inbound": "entry", "out": "exit", "outbound": "exit"},
}


@dataclass
class Row:
    table: Table
    number: int
    entry: dict[str, Any] = field(default_factory=dict)

    def cell(self, name: str) -> Cell | None:
        columns = self.table.found.get(name)
        return self.table.rows[self.number].get(columns[0]) if columns else None

    def at(self, name: str = "") -> str:
        return self.table.at(self.number, self.table.found.get(name, [None])[0])

    def place(self, path: JsonPath) -> str:
        """Where a part of the entry stands."""
        paths = (path, ("sides", *path[1:]), path[:1]) if path[:1] == ("clearance",) else (path[:2], path[:1])
        names: dict[JsonPath, str] = {column.path: column.name for column in self.table.kind.columns}
        return self.at(next((names[p] for p in paths if p in names and names[p] in self.table.found), ""))


def read_rows(table: Table, draft: Draft, reading: Reading) -> Iterator[Row]:
    """Cells that cannot be read are left out, with a complaint."""
    most = limits.MACHINES if table.kind.name == "machines" else limits.ENTRIES
    count = len(table.sheet.rows) - 2 * HEADER_ROWS  # less titles and notes; the model counts exactly
    limits.enforce(count, most, f"rows of {table.kind.name}", table.sheet.place, "plan the hall in parts")
    prepare(table, reading)
    columns = {table.found[c.name][0]: c for c in table.kind.columns if c.name in table.found}
    numeric = [i for i, column in columns.items() if column.type in ("length", "number")]
    numbers = Numbers(
        table.sheet, (row[i] for row in table.rows.values() for i in numeric if i in row), reading
    )
    last, told = max(table.sheet.rows[table.header]), set[str]()
    for number, cells in table.rows.items():
        row = Row(table, number)
        beyond = table.sheet.separator == "," and max(cells) > last
        if (beyond or number in table.sheet.overlong) and table.kind.name != "materials":
            cure = "put quotes around a name or a number with a comma in it, or give the column a heading"
            draft.complain(row.at(), f"the row has more fields than the header; {cure}")
        own_unit = unit_called(text_of(row.cell("unit")))
        guesses = [f"read lengths in {own_unit}, as the unit column says"] if own_unit else []
        for i, column in columns.items():
            if i not in cells or (column.type != "name" and cells[i] in DASHES):
                continue
            try:
                unit = own_unit or table.units.get(column.name, "m")
                reading.units.update([unit] * (column.type == "length"))
                value = _value(table, column, cells[i], numbers, unit, guesses)
            except ValueError as error:
                owner = text_of(row.cell("id")) or text_of(row.cell("from"))
                draft.complain(
                    row.at(column.name), f"{column.name!r}{f' of {owner!r}' * bool(owner)} {error}"
                )
                continue
            *outer, key = column.path
            (row.entry.setdefault(outer[0], {}) if outer else row.entry)[key] = value
        for guess in guesses:
            if guess not in told:
                told.add(guess)
                reading.tell(row.at(), guess)
        row.entry.pop("unit", None)
        yield row


def _value(table: Table, column: Column, cell: Cell, numbers: Numbers, unit: str, guesses: list[str]) -> Any:
    if column.type in ("length", "number") or isinstance(cell, Unusable):
        return numbers.read(cell, unit if column.type == "length" else None)
    if column.type == "name":
        return text_of(cell)
    synonyms = SYNONYMS.get(column.name) or SYNONYMS.get(f"{table.kind.name} {column.name}", {})
    words = re.findall(r"-?\w+", text_of(cell)) if column.type == "keywords" else [text_of(cell)]
    meanings = []
    for word in words:
        key = key_of(word) or word
        with suppress(ValueError):
            key = f"{float(word.removesuffix('°')):g}"
        meanings.append(synonyms.get(key, key))
        if meanings[-1] != key and synonyms is not YES_NO:
            guesses.append(f"read {word!r} as {meanings[-1]}")
    if column.type == "keywords":
        return None if meanings in (["all"], ["any"]) else meanings
    if synonyms is YES_NO and not isinstance(meanings[0], bool):
        raise ValueError(f"must be yes or no, not {words[0]!r}")
    return meanings[0]
