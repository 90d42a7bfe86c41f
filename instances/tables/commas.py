"""Numbers that a file's commas have cut in two: 1,200 and 2,5 without quotes."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

from hallplan.instances.tables.sheet import Cell, Cells, Sheet, is_word, rows_called, text_of
from hallplan.model.errors import InputError, Problem

WHOLE, REST, THOUSANDS = (
    re.compile(r"-?\d+"),
    re.compile(r"\d+(\.\d+)?"),
    re.compile(r"-?[1-9]\d{0,2},\d{3}(\.\d+)?"),
)
REMARKS = re.compile("comment|note|remark|descr|bemerk|kommentar|备注", re.IGNORECASE)


def refuse_cut_numbers(
    sheet: Sheet, header: int, rows: Mapping[int, Cells], numeric: Collection[int], is_ragged: bool = False
) -> None:
    """A cut shows in digits among a column's words, or in a row that is longer than the header or the others.

    The latter is no sign where the rows are ragged anyway, as routes are.
    """
    if not sheet.fields:
        return
    last = max(max(cells) for number, cells in sheet.rows.items() if header - 2 <= number <= header)
    counts = Counter(sheet.fields[number] for number in rows)
    usual = max(counts, key=lambda length: (counts[length], -length), default=0)
    free = {i for i in range(last + 1) if i not in numeric and i - 1 in numeric}
    wordy = {
        i for i in free if _holds_words(sheet.rows[header].get(i), [cells.get(i) for cells in rows.values()])
    }
    cut = {}
    for number, cells in rows.items():
        beyond = last + 1 in cells and not is_word(cells[last + 1])
        has_note = last + 1 not in cells and max(cells) > last
        is_long = not is_ragged and (beyond or (sheet.fields[number] > usual and not has_note))
        is_shifted = beyond and is_word(cells.get(min(numeric, default=0)))  # by a comma in a name
        for i in reversed(cells) if (is_long or wordy) and not is_shifted else ():
            if i in numeric and WHOLE.fullmatch(str(cells[i])) and REST.fullmatch(str(cells.get(i + 1))):
                text = f"{cells[i]},{cells[i + 1]}"
                if THOUSANDS.fullmatch(text) and (is_long or i + 1 in wordy):
                    cut[number] = text, is_long
                elif is_long:
                    cut.setdefault(number, (text, is_long))
        if beyond and not is_ragged and number not in cut:
            cure = "put quotes around a name or a number with a comma in it, or give the column a heading"
            raise InputError(f"{sheet.at(number)}: the row has more fields than the header; {cure}")
    if cut:
        first, *others = cut
        text, is_long = cut[first]
        sign = "the row has more fields than the header or the other rows: " * is_long
        more = f" (so too in {rows_called(others)})" if others else ""
        cure = (
            "put quotes around it or write it without the comma; if these are two values, end the first in .0"
        )
        fault = f"{sign}the comma seems to cut a number such as {text} in two{more}"
        raise InputError([Problem(f"{fault}; {cure}", place=sheet.at(first))])


def _holds_words(heading: Cell | None, cells: list[Cell | None]) -> bool:
    is_remarks = bool(REMARKS.search(text_of(heading)))
    return is_remarks or 4 * sum(map(is_word, cells)) >= max(1, len(cells) - cells.count(None))
