"""Which rows below a header are entries, and which are units, notes, totals or hidden."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict

from hallplan.instances.options import Reading, unit_called
from hallplan.instances.tables.sheet import (
    DASHES,
    Cells,
    Note,
    is_remark,
    is_word,
    key_of,
    rows_called,
    text_of,
)
from hallplan.instances.tables.statements import phrases, statements
from hallplan.instances.tables.table import Table
from hallplan.model import limits
from hallplan.model.errors import InputError, Problem, shown
from hallplan.model.spelling import REMARK, is_total

RATE = re.compile(r"\b(per|pro|je) \w|[^\W\d]{3} ?/ ?[^\W\d]+$")
FOOTNOTE = re.compile(r"[*†¹²³(]|\d\) |.*[:：]$|(\S+ ){3}.*\.$")  # noqa: RUF001


def find_entries(table: Table, reading: Reading) -> None:
    """Fills `table.rows`, `table.notes` and `table.unit_row`."""
    sheet, used = table.sheet, table.used
    body = {number: cells for number, cells in sheet.rows.items() if number > table.header}
    if body and not table.downwards and _is_unit_row(table, body[first := next(iter(body))]):
        table.unit_row = dict(body.pop(first))
        for span in (span for span in sheet.merged if span.top == first and span.left in table.unit_row):
            table.unit_row |= {i: table.unit_row[span.left] for i in used if span.left < i <= span.right}
    header = [sheet.rows[table.header].get(i) for i in used] if body else []
    for number, cells in body.items():
        if is_remark(cells) or used.isdisjoint(cells):
            _keep_as_note(table, number)
        elif table.is_template or [cells.get(i) for i in used] != header:  # as it is repeated on each page
            table.rows[number] = cells
    if table.downwards:
        for number in table.downwards.rows.keys() - used - table.downwards.hidden_rows.keys():
            texts = phrases(table.downwards.rows[number]).values()
            table.notes += [Note(text, sheet.at(number)) for text in texts]
        return
    _fill_merged(table, reading)
    _drop_hidden(table, reading)
    _drop_notes(table, reading)


def _keep_as_note(table: Table, number: int) -> None:
    table.rows.pop(number, None)
    if number not in table.sheet.hidden_rows:
        table.notes += [
            Note(text, table.sheet.at(number, i)) for i, text in phrases(table.sheet.rows[number]).items()
        ]


def _is_unit_row(table: Table, cells: Cells) -> bool:
    """Units where the numbers belong."""
    lengths = [*table.columns("length").values(), *table.found.get("size", ())]
    numeric = [cells[i] for i in (*lengths, *table.columns("number").values()) if i in cells]
    if not all(is_word(cell) or cell in DASHES or "1/" in str(cell) for cell in numeric):
        return False
    if any(unit_called(text_of(cells.get(i))) for i in lengths):
        return True
    if table.kind.name == "flows" and any(RATE.search(text_of(cell)) for cell in numeric):
        return True
    names = [text_of(cells.get(i)) for i in table.columns("name").values()]
    is_nameless = all(not key_of(name) or name[0] in "([" or key_of(name) == "unit" for name in names)
    return any(map(is_word, numeric)) and is_nameless and bool(names)


def _drop_hidden(table: Table, reading: Reading) -> None:
    sheet, hidden = table.sheet, defaultdict(list)
    for number in sorted(sheet.hidden_rows.keys() & table.rows.keys()):
        if table.kind.name == "machines":
            table.doubtful[number] = sheet.hidden_rows[number]
        else:
            hidden[sheet.hidden_rows[number]].append(number)
            del table.rows[number]
    for why, numbers in hidden.items():
        what = f"{rows_called(numbers)} of the {table.kind.name} ({why})"
        reading.omit(sheet.place, what, f"left out what is {why}: {rows_called(numbers)}")


def main_columns(table: Table) -> list[int]:
    """The columns of the numbers that every entry has."""
    required = {column.name for column in table.kind.columns if column.required}
    return [i for name, i in table.columns("length", "number").items() if name in required] + table.found.get(
        "size", []
    )


def _drop_notes(table: Table, reading: Reading) -> None:
    """Rows of words where numbers belong: footnotes and the headings of sections. A bare name is neither."""
    sheet, main, used = table.sheet, main_columns(table), table.used
    entries = [number for number, cells in table.rows.items() if _has_numbers(table, cells, main)]
    if not entries or len(entries) == len(table.rows):
        return
    merged = {span.top for span in sheet.merged if span.left < span.right}
    is_footer = has_sections = False
    skipped = []
    for number in sorted(table.rows.keys() - set(entries)):
        cells = table.rows[number]
        own = [text_of(cell) for i, cell in cells.items() if i in used]
        after_gap, is_lone = number - 1 not in table.rows, len(own) == 1
        is_note = bool(REMARK.match(own[0]) or own[0].endswith(":") or (is_lone and FOOTNOTE.match(own[0])))
        if is_total(own[0]) or (not is_note and _continues_a_route(table, number, is_lone)):
            continue
        is_footer = is_footer or (after_gap and number > entries[-1])
        has_sections = has_sections or (is_lone and number < entries[0])
        is_heading = is_lone and (after_gap or has_sections or number in merged)
        says_unit = any(next(statements(text), None) for text in phrases(cells).values())
        if is_note or (says_unit and (is_lone or after_gap)):
            _keep_as_note(table, number)
        elif is_footer or is_heading:
            skipped.append(number)
            _keep_as_note(table, number)
        elif after_gap and number > entries[0] and all(is_word(cells.get(i)) for i in main):
            cure = "move it to a sheet of its own; or, if the row belongs here, give its numbers"
            fault = f"a second table seems to start here, with headings that fit no table ({shown(own[0])})"
            raise InputError([Problem(f"{fault}; {cure}", place=sheet.at(number))])
    if skipped:
        texts = ", ".join(shown(text_of(next(iter(sheet.rows[n].values())))) for n in skipped[:5])
        what = f"{rows_called(skipped)} of the {table.kind.name} (no numbers)"
        reading.omit(sheet.place, what, f"skipped {rows_called(skipped)} as headings or notes: {texts}")


def _has_numbers(table: Table, cells: Cells, main: list[int]) -> bool:
    """But not as in `Version: 3`."""
    count = sum(i in cells and not is_word(cells[i]) for i in main)
    return count == len(main) or (count > 0 and not text_of(next(iter(cells.values()))).endswith(":"))


def _continues_a_route(table: Table, number: int, is_lone: bool) -> bool:
    """A part's name and its amount may stand in its first row only, or in a row of their own."""
    if table.kind.name != "materials" or (is_lone and "at" not in table.found):
        return False
    return not is_lone or any(table.found["at"][0] in table.rows.get(n, ()) for n in (number, number + 1))


def _fill_merged(table: Table, reading: Reading) -> None:
    """A merged cell counts in each of its rows, and a number also in each of its columns."""
    sheet, numbers, count = table.sheet, list(table.rows), 0
    numeric = set(table.columns("length", "number").values())
    for top, left, bottom, right in sheet.merged:
        if top <= table.header or (value := sheet.rows.get(top, {}).get(left)) is None:
            continue
        rows = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        columns = (
            [left] if is_word(value) or left not in numeric else range(left, min(right, max(table.heads)) + 1)
        )
        count += len(rows) * len(columns)
        limits.enforce(count, limits.VALUES, "merged cells", sheet.place, "unmerge them")
        for number in rows:
            table.rows[number] = dict(sorted((dict.fromkeys(columns, value) | table.rows[number]).items()))
        if len(rows) > 1 and table.kind.name == "flows" and [left] == table.found["amount"]:
            reading.tell(
                table.at(top, left), f"the merged amount counts in full in each of {rows_called(rows)}"
            )
