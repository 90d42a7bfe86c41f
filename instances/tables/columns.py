"""What a table's columns hold, where the headings alone leave it open."""

import re
from collections import defaultdict

from hallplan.instances.options import Reading, unit_called
from hallplan.instances.tables.headings import lacking, match
from hallplan.instances.tables.sheet import DASHES, Note, is_word, key_of, letters, text_of
from hallplan.instances.tables.statements import phrases
from hallplan.instances.tables.table import HEADER_ROWS, UNIT_HEADINGS, Table, turned
from hallplan.model.errors import InputError, Problem, shown, suggestion

TIMES = re.compile(r"(?<=[\d'\"a-z.]) ?[x×*] ?(?=\d)", re.IGNORECASE)
STEP_HEADING = re.compile(
    r"(op|oper|operation|seq|sequence|step|order|pos|position"
    r"|vorgang|arbeitsgang|avo|schritt|工序)"
    r"(no|nr|number|seq|sequence|号)?"
)
STEP_NUMBER = re.compile(r"(?:[^\W\d]{1,9}[ .-]?)?(\d{1,9}(?:\.\d+)?)")


def check_header(table: Table, reading: Reading) -> None:
    """Leaves out hidden columns where they are not needed. Raises InputError if some are lacking."""
    sheet = table.sheet
    if table.lacking:
        titles = ", ".join(shown(head.text) for head in list(table.heads.values())[:20])
        fault = f"the {table.kind.name} table has no column {' or '.join(map(repr, table.lacking))}"
        cure = f"add it or rename one (the headings found: {titles})" if titles else "add a row of headings"
        if len(sheet.rows) < HEADER_ROWS and not turned(table.kind, sheet, sheet.rows).lacking:
            fault, cure = "the headings run down a column", "transpose the table, so that they fill a row"
        raise InputError([Problem(f"{fault}; {cure}", place=table.at(table.header))])
    if hidden := sorted(sheet.hidden_columns & {i for columns in table.found.values() for i in columns}):
        titles = ", ".join(shown(table.title(i)) for i in hidden)
        shown_only = {i: head for i, head in table.heads.items() if i not in sheet.hidden_columns}
        if lacking(table.kind, found := match(table.kind, shown_only)):
            reading.tell(sheet.place, f"read the hidden columns {titles}, as the table needs them")
        else:
            table.found = found
            what = f"the columns {titles} of the {table.kind.name} (hidden)"
            reading.omit(sheet.place, what, f"left out the hidden columns {titles}")


def settle_columns(table: Table, reading: Reading) -> None:
    """Once the rows are known. Raises InputError if two columns could be the same, or one is misspelt."""
    filled = {i for cells in table.rows.values() for i in cells}
    for columns in table.found.values():
        columns[:] = [i for i in columns if i in filled] or columns[:1]
    if table.kind.name == "materials":
        _find_part_and_step(table, reading)
    elif table.kind.name == "flows":
        _fill_senders(table, reading)
    else:
        _prefer_unique_ids(table)
    if table.kind.name == "machines" and "quantity" not in table.found:
        _find_quantity(table, reading)
    if "size" in table.found:
        _split_size(table)
    used = {i for columns in table.found.values() for i in columns}
    if table.columns("length") and not table.downwards:
        table.unit_columns = [i for i in sorted(filled - used) if _holds_units(table, i)]
        _find_side_notes(table, used | set(table.unit_columns), filled)
    unknown = [i for i in table.heads if i not in used and i not in table.unit_columns and table.title(i)]
    if problems := _doubts(table, unknown):
        raise InputError(problems)
    unknown = [i for i in unknown if i in filled and i not in table.sheet.hidden_columns]
    unknown = [i for i in unknown if not (table.downwards and table.heads[i].key in UNIT_HEADINGS)]
    titles = [shown(table.title(i)) for i in unknown]
    if table.kind.name != "materials":  # its routes run on
        titles += [
            f"{letters(i)} (no heading)" for i in sorted(filled - used - {*table.heads, *table.unit_columns})
        ]
    if titles:
        columns_called = f"the column{'s' * (len(titles) > 1)} {', '.join(titles[:20])}"
        reading.omit(
            table.sheet.place, f"{columns_called} of the {table.kind.name}", f"ignored {columns_called}"
        )


def _doubts(table: Table, unknown: list[int]) -> list[Problem]:
    problems = []
    if twice := [name for name, columns in table.found.items() if len(columns) > 1]:
        first, other, *_ = table.found[twice[0]]
        more = f" (so too for {' and '.join(twice[1:])})" if twice[1:] else ""
        message = f"this and {table.title(first)!r} could both be the {twice[0]}{more}; rename or remove one"
        problems.append(Problem(message, place=table.at(table.header, other)))
    absent = [column.name for column in table.kind.columns if column.note and column.name not in table.found]
    for i in unknown:
        key = table.heads[i].key
        near = (name for name in absent if not name.startswith(f"{key} "))
        if i not in table.sheet.hidden_columns and (hint := suggestion(key, near, cutoff=0.8)):
            message = f"unknown column{hint} Correct it, or name it otherwise to have it ignored"
            problems.append(Problem(message, place=table.at(table.header, i)))
    return problems


def _values(table: Table, column: int) -> list[str]:
    return [text_of(cells.get(column)) for cells in table.rows.values()]


def _holds_units(table: Table, column: int) -> bool:
    """By its content, or by its heading unless it belongs to the column before it, as `pcs` to a count."""
    texts = {text for text in _values(table, column) if text and text not in DASHES}
    lengths = set(table.columns("length").values())
    is_headed = column in table.heads and table.heads[column].key in UNIT_HEADINGS
    if is_headed and any(map(unit_called, texts)):
        return True
    if is_headed:
        neighbours = {column - 1, column + 1} & set(table.columns("number").values())
        all_headed = all(unit_called(table.heads[i].unit) for i in lengths)
        return (
            not neighbours
            and not all_headed
            and column - 1 in lengths | {-1, *table.columns("name").values()}
            and all(map(is_word, texts))
        )
    is_full = sum(column in cells for cells in table.rows.values()) > len(table.rows) / 2
    return is_full and column - 1 in lengths and all(map(unit_called, texts))


def _find_side_notes(table: Table, used: set[int], filled: set[int]) -> None:
    """Texts in columns that are not read. Under a heading, they may be meant for their own row only."""
    sheet = table.sheet
    empty = {
        i: cell
        for i, cell in sheet.rows[table.header].items()
        if i not in used and (i not in filled or i - 1 not in table.heads)
    }
    for number, cells in [(table.header, empty), *table.rows.items()]:
        if number not in sheet.hidden_rows and (aside := {i: c for i, c in cells.items() if i not in used}):
            table.notes += [
                Note(text, sheet.at(number, i), is_remark=i in table.heads and i not in empty)
                for i, text in phrases(aside).items()
                if i in empty or i not in table.heads or not unit_called(text)
            ]


def _split_size(table: Table) -> None:
    """`2000 x 3500 mm` in one cell. Its second half becomes the column `~column`."""
    (column, *others) = table.found["size"]
    if others:
        return
    del table.found["size"]
    order = table.heads[column].axes if len(table.heads[column].axes) > 1 else "lwh"
    first, second = [order.index(letter) for letter in "lwbdth" if letter in order][:2]
    table.found |= {"length": [column], "width": [~column]}
    table.heads[~column] = table.heads[column]
    table.unit_row |= {~column: table.unit_row[column]} if column in table.unit_row else {}
    for number, cells in table.rows.items():
        if column not in cells:
            continue
        parts = TIMES.split(" ".join(text_of(cells[column]).split()))
        if len(parts) <= max(first, second):
            cure = "write them as 2 x 3.5, or in two columns"
            message = f"{shown(text_of(cells[column]))} is no length and width; {cure}"
            raise InputError([Problem(message, place=table.at(number, column))])
        unit = re.split(r"\d", parts[-1])[-1]  # the last part's unit serves those that have none
        length, width = (parts[i] + unit * parts[i][-1].isdigit() for i in (first, second))
        table.rows[number] = cells | {column: length, ~column: width}


def _prefer_unique_ids(table: Table) -> None:
    """Where `Name` has "Lathe" twice and `Code` tells them apart, the code is the id."""
    found = table.found
    if "other id" not in found or key_of(table.title(found["id"][0])) == "id":
        return
    first, second = (set(_values(table, found[name][0])) for name in ("id", "other id"))
    if len(first) < len(second - {""}) == len(table.rows):
        found["id"], found["other id"] = found["other id"], found["id"]


def _find_quantity(table: Table, reading: Reading) -> None:
    """`Units` is one if it holds whole numbers. So may `Number` be, if these repeat."""
    for i, head in table.heads.items():
        values = [text for text in _values(table, i) if text] if head.key in ("units", "number") else []
        if not values or not all(map(str.isdecimal, values)) or [i] == table.found["id"]:
            continue
        if head.key == "units":
            table.found["quantity"] = [i]
        elif len(set(values)) < len(values):
            guess = "warning: these numbers repeat; if they count the machines, head them 'Quantity'"
            reading.tell(table.at(table.header, i), guess)


def _fill_senders(table: Table, reading: Reading) -> None:
    """A list that is grouped by sender may name each one once only, as a pivot table does."""
    column = table.found["from"][0]
    senders = _values(table, column)
    named = list(filter(None, senders))
    if senders and senders[0] and len(set(named)) == len(named) < len(senders) and not table.is_template:
        reading.tell(table.sheet.place, f"an empty {table.title(column)!r} is read as the one above it")
        for number, sender in zip(list(table.rows), _filled_down(senders), strict=True):
            table.rows[number] = {column: sender} | table.rows[number]


def _filled_down(texts: list[str]) -> list[str]:
    filled: list[str] = []
    for text in texts:
        filled.append(text or (filled[-1] if filled else ""))
    return filled


def step_number(text: str) -> float | None:
    """Of `10`, `0010` or `Op 10`."""
    return float(parts[1]) if (parts := STEP_NUMBER.fullmatch(text.lstrip("'"))) else None


def _find_part_and_step(table: Table, reading: Reading) -> None:
    """With a row for each step: the column that tells the parts apart, and the one that orders the steps."""
    found = table.found
    if "at" not in found or "id" not in found or any(name.startswith("step ") for name in found):
        return
    taken = {i for name in ("id", "at", "amount") for i in found[name]}
    others = {
        i: _values(table, i) for i in table.heads if i not in taken and i not in table.sheet.hidden_columns
    }
    parts = _filled_down(_values(table, found["id"][0]))
    for i, values in others.items():
        if (i < found["at"][0] or i in found.get("other id", ())) and _divides(
            values := _filled_down(values), parts
        ):
            found["part"] = [i]
            parts = values
            reading.tell(table.sheet.place, f"{table.title(i)!r} tells apart parts of the same name")
    steps = {
        i: [step_number(text) for text in values] for i, values in others.items() if [i] != found.get("part")
    }
    numbered = [i for i, numbers in steps.items() if 2 * numbers.count(None) < len(numbers)]
    headed = [i for i in numbered if STEP_HEADING.fullmatch(table.heads[i].key)]
    regular = [i for i in numbered if _counts_steps(steps[i], parts)]
    if len(headed) > 1:  # "Order" may be the customer's
        pairs = {i: set(zip(parts, steps[i], strict=True)) for i in headed}
        headed = [i for i in headed if len(pairs[i]) == len(parts)] or headed
        if (
            len(
                {tuple(sorted(range(len(parts)), key=lambda k: (parts[k], steps[i][k] or 0))) for i in headed}
            )
            == 1
        ):
            headed = headed[:1]
    if headed or regular:
        found["step"] = headed or regular[:1]
    found.pop("route", None)  # a text such as "Process", or the numbers that were just found


def _divides(values: list[str], parts: list[str]) -> bool:
    """Whether these values cut some part's rows into several routes, and belong to one part each."""
    pairs = set(zip(values, parts, strict=True))
    return len(set(parts)) < len(pairs) == len(set(values)) <= len(values) / 2


def _counts_steps(numbers: list[float | None], parts: list[str]) -> bool:
    """Whether each part's numbers, in some order, are 1, 2, 3 or 10, 20, 30."""
    by_part = defaultdict(list)
    for part, number in zip(parts, numbers, strict=True):
        by_part[part].append(number or 0)
    return any(
        all(sorted(own) == [stride * (k + 1) for k in range(len(own))] for own in by_part.values())
        for stride in (1, 10, 100)
    )
