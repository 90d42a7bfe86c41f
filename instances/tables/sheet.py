"""A grid of cells from a workbook or a CSV file."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from hallplan.model.spelling import REMARK, is_fragile, plain

DASHES = {"-", "–", "—", "--"}  # stand for an empty cell
NUMERIC = re.compile(r"['+\-−€$£¥ ]*[.,]?\d")


class Unusable(NamedTuple):
    """A cell that holds neither a text nor a number."""

    fault: str


class Measured(float):
    """A number that its cell's format shows with a text, as in `2.5 ft`."""

    __slots__ = ("suffix",)
    suffix: str


class Span(NamedTuple):
    """Merged cells. The value stands in the first."""

    top: int
    left: int
    bottom: int
    right: int


class Note(NamedTuple):
    """A text outside a table."""

    text: str
    place: str
    is_remark: bool = False  # under a heading, so that it may be meant for its own row only


Cell = str | float | Unusable
Cells = dict[int, Cell]  # the filled cells of a row, by column from 0
Grid = list[list[str | float | None]]  # to be written


@dataclass(eq=False)
class Sheet:
    name: str
    place: str
    rows: dict[int, Cells]  # the filled rows, by the number that a spreadsheet shows
    separator: str = ""  # of a CSV file
    hidden: bool = False
    is_cut: bool = False  # it has too many rows for any table, so the rest was not read
    fields: dict[int, int] = field(default_factory=dict)  # of each row of a file with commas, empty ones too
    hidden_rows: dict[int, str] = field(default_factory=dict)  # "hidden" or "struck out"
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Span] = field(default_factory=list)
    column_sums: set[tuple[int, int]] = field(default_factory=set)  # formulas that sum up their own column
    row_sums: set[tuple[int, int]] = field(default_factory=set)
    context: list[Note] = field(default_factory=list)  # what the rest of the file says
    corner: str = ""  # where it starts, if it is one of several tables on a sheet
    purpose: str = ""  # the kind of table that it was given as, whatever its name

    def at(self, row: int, column: int | None = None) -> str:
        return f"{self.place}, row {row}" + ("" if column is None else f", column {letters(column)}")


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def text_of(cell: Cell | None) -> str:
    """A cell as a name: 1.0 is 1, and a wrapped or padded text is one plain line."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return _name(cell) if isinstance(cell, str) else ""


@lru_cache(maxsize=4096)
def _name(text: str) -> str:
    return text[1:] if text.startswith("'") and is_fragile(text) else plain(text)


def is_word(cell: Cell | None) -> bool:
    """A text that is neither a number, with or without a unit, nor a dash."""
    return isinstance(cell, str) and cell not in DASHES and not NUMERIC.match(cell)


def is_remark(cells: Cells) -> bool:
    """A note, or a rule of dashes."""
    first = next(iter(cells.values()))
    is_note = len(cells) == 1 and isinstance(first, str) and bool(REMARK.match(first))
    return is_note or DASHES.issuperset(cells.values())


def words_of(text: str) -> list[str]:
    """The keys of a text's words."""
    return [key_of(word) for word in re.findall(r"[^\W_]+", text[:500])]


def rows_called(numbers: Iterable[int]) -> str:
    """`row 4`, or `rows 4, 7 and 9`; of many, only the first."""
    *first, last = sorted(numbers)
    if len(first) > 5:
        return f"rows {', '.join(map(str, first[:5]))} and {len(first) - 4:,} more"
    return f"rows {', '.join(map(str, first))} and {last}" if first else f"row {last}"


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    """What is left of a heading or a keyword without case, accents, blanks and punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", text.casefold()) if letter.isalnum())
