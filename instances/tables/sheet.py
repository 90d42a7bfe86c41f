"""A grid of cells from a workbook or a CSV file."""

import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from hallplan.model.spelling import REMARK, is_fragile, plain

DASHES = {"-", "–", "—", "--"}  # stand for an empty cell


class Unusable(NamedTuple):
    """A cell that holds neither a text nor a number."""

    fault: str


Cell = str | float | Unusable
Cells = dict[int, Cell]  # the filled cells of a row, by column from 0
Grid = list[list[str | float | None]]  # to be written


@dataclass
class Sheet:
    name: str
    place: str
    rows: dict[int, Cells]  # the filled rows, by the number that a spreadsheet shows
    separator: str = ""  # of a CSV file
    hidden: bool = False
    overlong: frozenset[int] = frozenset()  # rows that a decimal comma may have split

    def at(self, row: int, column: int | None = None) -> str:
        return f"{self.place}, row {row}" + ("" if column is None else f", column {letters(column)}")


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def text_of(cell: Cell | None) -> str:
    """A cell as a name: 1.0 is 1, and a wrapped or padded text is one plain line."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if not isinstance(cell, str):
        return ""
    if cell.startswith("'") and is_fragile(cell):
        return cell[1:]
    return plain(cell)


def is_remark(cells: Cells) -> bool:
    """A note, or a rule of dashes."""
    first = next(iter(cells.values()))
    is_note = len(cells) == 1 and isinstance(first, str) and bool(REMARK.match(first))
    return is_note or DASHES.issuperset(cells.values())


def key_of(text: str) -> str:
    """What is left of a heading or a keyword without case, accents, blanks and punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", text.casefold()) if letter.isalnum())
