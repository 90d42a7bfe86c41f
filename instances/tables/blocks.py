"""Cutting a sheet that holds several tables, one below or beside the other."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby, islice, pairwise

from hallplan.instances.tables.direction import other_matter
from hallplan.instances.tables.headings import HINT, headings, is_template, lacking, match, named_for
from hallplan.instances.tables.schema import KINDS, Kind
from hallplan.instances.tables.sheet import Cells, Note, Sheet, is_word, text_of
from hallplan.instances.tables.table import HEADER_COLUMNS, HEADER_ROWS, TIERS, locate, turned
from hallplan.model import limits

FOUND_BY_CONTENT = {"machines", "materials", "flows"}  # these need no name
FIGURES = 15  # the rows that names with their values beside them may take
EXAMINED = 5_000  # rows that might be headers; a sheet with more is one long table


def tables_on(sheet: Sheet) -> list[Sheet]:
    """Each table as a sheet of its own, with the rows and columns that it had."""
    if sheet.is_cut:
        return [sheet]
    if any(is_template(kind, sheet) for kind in KINDS.values()) and len(sheet.rows) == max(sheet.rows):
        return [sheet]
    pieces = [piece for band in _beside(sheet) for stack in _below(band) for piece in _beside(stack)]
    if len(pieces) < 2:
        return [sheet]
    limits.enforce(len(pieces), limits.SHEETS, "tables on one sheet", sheet.place, "join those of one kind")
    notes = [
        Note(text_of(*cells.values()), sheet.at(number))
        for piece in pieces
        for number, cells in piece.rows.items()
        if len(cells) == 1 and number not in sheet.hidden_rows
    ]
    for piece in pieces:
        top, cells = next(iter(piece.rows.items()))
        piece.name, piece.context = _name(piece), notes[:HEADER_ROWS] + notes[-HEADER_ROWS:]
        piece.corner = sheet.at(top, min(cells))
    return pieces


def _name(piece: Sheet) -> str:
    """Its title or its sheet's name, if that is of a kind that it fits; or else the one kind that it fits."""
    kinds = [kind for kind in KINDS.values() if locate(kind, piece).fits]
    title = _title(next(iter(piece.rows.values())))
    if not kinds and other_matter([title]):
        return title
    for name in (title, piece.name):
        named = [kind for kind in KINDS.values() if named_for(name, kind)]
        if any(kind in kinds or (kind.name == "flows" and not kinds) for kind in named):
            return name
    return kinds[0].name if len(kinds) == 1 and kinds[0].name not in FOUND_BY_CONTENT else ""


def _title(cells: Cells) -> str:
    return text_of(*cells.values()) if len(cells) == 1 else ""


def _part(sheet: Sheet, keep: Callable[[int], bool]) -> Sheet:
    rows = ((n, {i: cell for i, cell in cells.items() if keep(i)}) for n, cells in sheet.rows.items())
    return replace(sheet, rows={number: cells for number, cells in rows if cells}, fields={})


def _beside(sheet: Sheet) -> list[Sheet]:
    """Cuts at empty columns, where a table starts on either side."""
    filled = sorted({i for cells in sheet.rows.values() for i in cells})
    edges = [filled[0], *(b for a, b in pairwise(filled) if b > a + 1), filled[-1] + 1] if filled else []
    if not 2 < len(edges) <= FIGURES:
        return [sheet]
    cuts = [a for a, b in pairwise(edges) if _starts(_part(sheet, range(a, b).__contains__))]
    if len(cuts) < 2:
        return [sheet]
    return [_part(sheet, range(a, b).__contains__) for a, b in pairwise([0, *cuts[1:], edges[-1]])]


def _below(sheet: Sheet) -> list[Sheet]:
    cuts = set(_starts(sheet)[1:])
    if not cuts:
        return [sheet]
    pieces: list[Sheet] = []
    for number, cells in sheet.rows.items():
        if number in cuts or not pieces:
            pieces.append(replace(sheet, rows={}))
        pieces[-1].rows[number] = cells
    return pieces


def _starts(sheet: Sheet) -> list[int]:
    """The first row of each table, its title included. A header that is merely repeated starts none."""
    rows, numbers = sheet.rows, list(sheet.rows)
    starts: list[int] = []
    last_header, last_title, has_values, examined = None, "", True, 0
    for index, (number, cells) in enumerate(rows.items()):
        is_wordy = len(cells) > 1 and all(map(is_word, cells.values()))
        is_fresh = len(cells) > 1 and len(rows.get(number - 1, ())) < 2
        examined += is_wordy or is_fresh
        if examined > EXAMINED:
            break
        ahead = numbers[index : index + FIGURES] if is_wordy or is_fresh else []
        if ahead and _starts_table(sheet, ahead, is_wordy, is_fresh):
            start = _with_title(sheet, numbers, index)
            title = next((k.name for k in KINDS.values() if named_for(_title(rows[start]), k) > HINT), "")
            is_repeat = cells == last_header and title in ("", last_title) and _is_header(cells)
            if has_values and not is_repeat:
                starts.append(start)
                last_title = title
            last_header, has_values = cells, not is_wordy
        elif len(cells) > 1 and not is_wordy:
            has_values = True
    return starts


def _starts_table(sheet: Sheet, ahead: list[int], is_wordy: bool, is_fresh: bool) -> bool:
    """Of the first of these rows. It is fresh if a gap or a title comes before it."""
    cells = sheet.rows[ahead[0]]
    if (is_wordy or (is_fresh and is_word(cells[min(cells)]))) and _is_header(cells):
        return True
    return is_fresh and (
        _heads_chart(cells, [sheet.rows[n] for n in ahead[1:]]) or _are_figures(sheet, ahead)
    )


def _is_header(cells: Cells) -> bool:
    """Only routes have numbers among their headings. Single letters alone may as well be machines."""
    heads = headings(dict(islice(cells.items(), HEADER_COLUMNS)))
    for kind in KINDS.values() if all(map(is_word, cells.values())) else [KINDS["materials"]]:
        found = match(kind, heads)
        if _is_whole(kind, found) and any(len(heads[columns[0]].text) > 1 for columns in found.values()):
            return True
    return False


def _is_whole(kind: Kind, found: dict[str, list[int]]) -> bool:
    """`Size` alone would do for a hall, but it also stands in title blocks and notes."""
    return not lacking(kind, found) and not (kind.single and "size" in found)


def _heads_chart(cells: Cells, below: list[Cells]) -> bool:
    """Labels that come again down a column to their left, with no words beneath them."""
    first = min(cells)
    for side in range(max(first - 2, 0), first + 2):
        labels = {i: text_of(cell) for i, cell in cells.items() if i > side}
        again = {text_of(row.get(side)) for row in below} & set(labels.values())
        is_numbered = not any(is_word(cells[i]) for i in labels)
        if is_numbered and (len(again) < 3 or side > first or (side in cells and not is_word(cells[side]))):
            continue
        beneath = (cell for i, cell in below[0].items() if i in labels) if len(again) > 1 else None
        if beneath and not any(is_word(cell) and cell not in ("x", "X", "×") for cell in beneath):
            return True
    return False


def _are_figures(sheet: Sheet, numbers: list[int]) -> bool:
    """Whether the hall or the conveyor starts here, as names with their values beside them."""
    _, run = next(groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    own = [number for _, number in run]
    if len(own) < 2 or any(len(sheet.rows[number]) > 3 for number in own):
        return False
    return any(_is_whole(kind, turned(kind, sheet, own).found) for kind in KINDS.values() if kind.single)


def _with_title(sheet: Sheet, numbers: list[int], index: int) -> int:
    """Goes up from a header over the words that lead to it: further headings, and a title."""
    rows, top = sheet.rows, numbers[index]
    lead = top
    while top - lead < TIERS and lead - 1 in rows and all(map(is_word, rows[lead - 1].values())):
        lead -= 1
    if lead - 1 in rows:  # no gap parts it from the table above
        return top - 1 if lead < top and len(rows[top - 1]) == 1 else top
    above = numbers[index - (top - lead) - 1] if index > top - lead else 0
    has_title = lead < top and len(rows[lead]) == 1
    return above if not has_title and len(rows.get(above, ())) == 1 and above - 1 not in rows else lead
