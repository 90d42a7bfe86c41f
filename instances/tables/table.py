"""Finding a table on a sheet: its header, its units and its rows."""

import re
from dataclasses import dataclass, field, replace
from itertools import islice

from hallplan.instances.options import UNITS, Reading, unit_called
from hallplan.instances.tables.headings import heading, lacking, match, spellings
from hallplan.instances.tables.schema import Kind
from hallplan.instances.tables.sheet import Cells, Sheet, is_remark, key_of, letters, text_of
from hallplan.model.errors import InputError, Problem, shown, suggestion
from hallplan.model.spelling import is_total

HEADER_ROWS = 40  # the filled rows that may hold the header
TITLE_UNIT = re.compile(r"(?:\bin |units? ?[:=] ?|单位[:：] ?|[(\[])([^\W\d]+)", re.IGNORECASE)  # noqa: RUF001


@dataclass
class Table:
    kind: Kind
    sheet: Sheet
    header: int  # the row
    found: dict[str, list[int]]
    downwards: Sheet | None = None  # the real sheet, where names stand in a column and values beside them
    units: dict[str, str] = field(default_factory=dict)  # by column name
    rows: dict[int, Cells] = field(default_factory=dict)

    @property
    def lacking(self) -> list[str]:
        return lacking(self.kind, self.found)

    def title(self, column: int) -> str:
        return text_of(self.sheet.rows.get(self.header, {}).get(column))

    def at(self, row: int, column: int | None = None) -> str:
        if self.downwards:
            return self.sheet.place if column is None else self.sheet.at(column)
        title = "" if column is None else self.title(column)
        return self.sheet.at(row, column) + (f" ({title})" if title else "")


def locate(kind: Kind, sheet: Sheet) -> Table:
    """The likeliest header on the sheet. It may lack columns."""
    tops = islice(sheet.rows.items(), HEADER_ROWS)
    tables = [Table(kind, sheet, number, match(kind, cells)) for number, cells in tops]
    if kind.single:
        turned = _turned(kind, sheet)
        tables.append(Table(kind, turned, 1, match(kind, turned.rows[1]), downwards=sheet))
    # Of complete headers the fullest wins, since a title block may hold a few of the words too.
    return min(tables, key=lambda t: (len(t.lacking), -len(t.found)), default=Table(kind, sheet, 1, {}))


def _turned(kind: Kind, sheet: Sheet) -> Sheet:
    names: Cells = {}
    values: Cells = {}
    for number, cells in islice(sheet.rows.items(), HEADER_ROWS):
        first, *rest = cells
        if rest or heading(text_of(cells[first])).key in spellings(kind):
            units = [i for i in rest[:2] if len(rest) > 1 and unit_called(text_of(cells[i]))]
            names[number] = text_of(cells[first]) + "".join(f" [{cells[i]}]" for i in units[:1])
            if (column := first + 1 + (first + 1 in units)) in cells:
                values[number] = cells[column]
    return replace(sheet, rows={1: names, 2: values} if values else {1: names}, overlong=frozenset())


def prepare(table: Table, reading: Reading) -> None:
    """Settle the units and the rows, and tell each guess. Raises InputError if the header is in doubt."""
    if table.lacking:
        titles = ", ".join(shown(table.title(i)) for i in islice(table.sheet.rows.get(table.header, ()), 20))
        fault = f"the {table.kind.name} table has no column {' or '.join(map(repr, table.lacking))}"
        cure = f"add it or rename one (the headings found: {titles})" if titles else "the sheet is empty"
        raise InputError([Problem(f"{fault}; {cure}", place=table.at(table.header))])
    body = {n: cells for n, cells in table.sheet.rows.items() if n > table.header and not is_remark(cells)}
    first = next(iter(body), 0)
    unit_row = body.pop(first) if body and _is_unit_row(table, body[first]) else {}
    problems = [*_doubts(table, reading), *_units(table, unit_row, reading)]
    if problems:
        raise InputError(problems)
    used = {columns[0] for columns in table.found.values()}
    for number, cells in body.items():
        if _is_total_row(table, cells):
            reading.tell(table.at(number), "skipped as a row of totals")
        elif not used.isdisjoint(cells):
            table.rows[number] = cells
    _prefer_unique_ids(table)
    guesses = []
    for name, (column, *_) in table.found.items():
        unit = table.units.get(name, "m")
        if name != "other id" and (heading(table.title(column)).key != key_of(name) or unit != "m"):
            guesses.append(
                f"{table.title(column)!r} as {name}" + (f" in {unit}" if name in table.units else "")
            )
    if guesses:
        reading.tell(table.sheet.place, f"read {', '.join(guesses)}")


def _prefer_unique_ids(table: Table) -> None:
    """Where `Name` has "Lathe" twice and `Code` tells them apart, the code is the id."""
    found = table.found
    if (
        table.kind.name == "materials"
        or "other id" not in found
        or key_of(table.title(found["id"][0])) == "id"
    ):
        return
    first, second = (
        {text_of(row.get(found[n][0])) for row in table.rows.values()} for n in ("id", "other id")
    )
    if len(first) < len(second - {""}) == len(table.rows):
        found["id"], found["other id"] = found["other id"], found["id"]


def _is_total_row(table: Table, cells: Cells) -> bool:
    named = [cells.get(table.found[name][0]) for name in ("id", "from") if name in table.found]
    return any(map(is_total, (next(iter(cells.values())), *named)))


def _is_unit_row(table: Table, cells: Cells) -> bool:
    """No digits, and units where the numbers belong."""
    if table.downwards or any(
        not isinstance(c, str) or re.search(r"\d", c.replace("1/", "")) for c in cells.values()
    ):
        return False
    texts = {
        c.name: text_of(cells.get(table.found[c.name][0]))
        for c in table.kind.columns
        if c.name in table.found
    }
    if any(unit_called(texts.get(c.name, "")) for c in table.kind.columns if c.type == "length"):
        return True
    names = [texts.get(c.name, "") for c in table.kind.columns if c.type == "name"]
    return bool(texts.get("amount")) and all(not key_of(name) or name[0] in "([" for name in names)


def _doubts(table: Table, reading: Reading) -> list[Problem]:
    problems = []
    for name, (first, *others) in table.found.items():
        for other in others:
            message = f"this and {table.title(first)!r} could both be the {name}; rename or remove one"
            problems.append(Problem(message, place=table.at(table.header, other)))
    used = {column for columns in table.found.values() for column in columns}
    absent = [column.name for column in table.kind.columns if column.note and column.name not in table.found]
    unknown = [i for i in table.sheet.rows[table.header] if i not in used and table.title(i)]
    for i in unknown:
        key = heading(table.title(i)).key
        if hint := suggestion(key, (name for name in absent if not name.startswith(f"{key} ")), cutoff=0.8):
            message = f"unknown column{hint} Correct it, or name it otherwise to have it ignored"
            problems.append(Problem(message, place=table.at(table.header, i)))
    if unknown and not problems:
        titles = ", ".join(shown(table.title(i)) for i in unknown[:20])
        reading.tell(table.sheet.place, f"ignored the column{'s' * (len(unknown) > 1)} {titles}")
    return problems


def _units(table: Table, unit_row: Cells, reading: Reading) -> list[Problem]:
    problems = []
    lengths = {
        c.name: table.found[c.name][0]
        for c in table.kind.columns
        if c.type == "length" and c.name in table.found
    }
    above = [text_of(c) for n, cells in table.sheet.rows.items() if n < table.header for c in cells.values()]
    if table.downwards:
        above = [
            text_of(c) for cells in table.downwards.rows.values() if len(cells) == 1 for c in cells.values()
        ]
    titled = {
        UNITS[w.casefold()] for text in above for w in TITLE_UNIT.findall(text) if w.casefold() in UNITS
    }
    for name, column in lengths.items():
        written = heading(table.title(column)).unit or text_of(unit_row.get(column))
        if unit := unit_called(written):
            table.units[name] = unit
        elif key_of(written) not in ("", "x", "y", "optional"):
            message = f"unknown unit {written!r}; use m, mm, cm, dm, in, ft or yd"
            problems.append(Problem(message, place=table.at(table.header, column)))
    default = reading.unit or (min(titled) if len(titled) == 1 else None)
    unusual = sorted((titled | set(table.units.values())) - {"m"})
    for name, column in lengths.items():
        filled = any(column in cells for number, cells in table.sheet.rows.items() if number > table.header)
        if name in table.units or not filled:
            continue
        if default:
            table.units[name] = default
        elif unusual and not problems and "unit" not in table.found:
            cure = f"add [m] or [{unusual[0]}] to the heading in column {letters(column)}, or give --unit"
            message = f"has no unit, while other lengths here are in {unusual[0]}; {cure}"
            problems.append(Problem(message, place=table.at(table.header, column)))
    return problems
