"""From the rows of a table to entries of the JSON form."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from hallplan.instances.draft import Draft
from hallplan.instances.options import UNITS, Reading
from hallplan.instances.tables.body import find_entries
from hallplan.instances.tables.columns import TIMES, check_header, settle_columns
from hallplan.instances.tables.commas import refuse_cut_numbers
from hallplan.instances.tables.numbers import Numbers
from hallplan.instances.tables.schema import Column
from hallplan.instances.tables.sheet import DASHES, Cell, Unusable, key_of, text_of
from hallplan.instances.tables.summary_rows import drop_totals
from hallplan.instances.tables.table import HEADER_ROWS, Table
from hallplan.instances.tables.units import settle_units
from hallplan.model import limits
from hallplan.model.errors import JsonPath

PIECES = re.compile(r"[x×]? ?(\d+) ?(x|×|pcs?|off|st(ü?c?k)?|台)?\.?", re.IGNORECASE)
AREAS = ("doors", "obstacles", "aisles")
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
    faults: list[tuple[str, str]] = field(default_factory=list)  # each with its column's name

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
    numbers = _prepare(table, reading)
    units = settle_units(table, numbers, reading)
    _tell_of_headings(table, units, reading)
    columns = [(table.found[c.name][0], c, c.path) for c in table.kind.columns if c.name in table.found]
    told = set[str]()
    for number, cells in table.rows.items():
        row, guesses = Row(table, number), list[str]()
        for i, column, (*outer, key) in columns:
            if i not in cells or (column.type != "name" and cells[i] in DASHES):
                continue
            try:
                value = _value(
                    table, column, cells[i], numbers, units.get((number, column.name), "m"), guesses
                )
            except ValueError as error:
                owner = text_of(row.cell("id")) or text_of(row.cell("from"))
                row.faults.append((column.name, f"{column.name!r}{f' of {owner!r}' * bool(owner)} {error}"))
                continue
            (row.entry.setdefault(outer[0], {}) if outer else row.entry)[key] = value
        for name, fault in row.faults if number not in table.doubtful else ():
            draft.complain(row.at(name), fault)
        for guess in guesses:
            if guess not in told:
                told.add(guess)
                reading.tell(row.at(), guess)
        yield row


def _prepare(table: Table, reading: Reading) -> Numbers:
    """Settles the rows and the columns. Raises InputError for a fault of the table as a whole."""
    name, sheet = table.kind.name, table.sheet
    most = limits.MACHINES if name == "machines" else limits.AREAS if name in AREAS else limits.ENTRIES
    count = len(sheet.rows) - len(sheet.hidden_rows) - 2 * HEADER_ROWS  # roughly; the model counts exactly
    limits.enforce(count, most, f"rows of {name}", sheet.place, "plan the hall in parts")
    check_header(table, reading)
    find_entries(table, reading)
    numeric = set(table.columns("length", "number").values())
    refuse_cut_numbers(sheet, table.header, table.rows, numeric, is_ragged=name == "materials")
    sizes = (
        part
        for cells in table.rows.values()
        for i in table.found.get("size", ())
        for part in TIMES.split(text_of(cells.get(i)))
    )
    numbers = Numbers(
        sheet, chain((row[i] for row in table.rows.values() for i in numeric if i in row), sizes), reading
    )
    drop_totals(table, numbers, reading)
    settle_columns(table, reading)
    return numbers


def _tell_of_headings(table: Table, units: dict[tuple[int, str], str], reading: Reading) -> None:
    by_column = defaultdict(set)
    for (_, name), unit in units.items():
        by_column[name].add(unit)
        reading.units.add(unit)
    guesses = []
    for name, (column, *_) in table.found.items():
        unusual = by_column[name] - {"m"}
        if name not in ("other id", "part") and (table.heads[column].key != key_of(name) or unusual):
            guesses.append(
                f"{table.title(column)!r} as {name}"
                + f" in {' and '.join(sorted(by_column[name]))}" * bool(unusual)
            )
    if guesses:
        reading.tell(table.sheet.place, f"read {', '.join(guesses)}")


def _value(table: Table, column: Column, cell: Cell, numbers: Numbers, unit: str, guesses: list[str]) -> Any:
    if column.name == "quantity" and isinstance(cell, str) and (counted := PIECES.fullmatch(cell)):
        return float(counted[1])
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
