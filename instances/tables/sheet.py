"""A grid of cells from a workbook or a CSV file, and how text stays text in one."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

TOTALS = {"total", "totals", "sum", "grand total", "subtotal", "summe", "gesamt", "合计", "总计"}
DASHES = {"-", "–", "—", "--"}  # stand for an empty cell
REMARK = re.compile(r"#|```|(notes?|source|remarks?)\s*:", re.IGNORECASE)
WHOLE = re.compile(r"(-?\d+)[.,]0+")
# What a spreadsheet takes for a formula, a number, a date or a truth value.
NOT_TEXT = re.compile(
    r"[=+\-@].*|[\d\s.,:/%()$€£-]+(e[+-]?\d+|[ap]m)?|true|false"
    r"|(\d+[ /-]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ /-]?\d*",
    re.IGNORECASE | re.DOTALL,
)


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
    return _plain(cell)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFC", " ".join(text.replace("\u200b", "").split()))
    return whole[1] if (whole := WHOLE.fullmatch(text)) else text


def is_fragile(text: str) -> bool:
    """Whether a spreadsheet, or we, would read this text as something else unless an apostrophe led it."""
    core = text.lstrip("'")
    if re.fullmatch(r"[1-9][0-9]{0,10}|0", text):
        return False
    mistaken = NOT_TEXT.fullmatch(core) or REMARK.match(core) or is_total(core)
    return bool(mistaken) or not core or _plain(core) != core


def is_total(cell: Cell | None) -> bool:
    return isinstance(cell, str) and cell.casefold().strip(" :") in TOTALS


def is_remark(cells: Cells) -> bool:
    """A note, or a rule of dashes."""
    first = next(iter(cells.values()))
    is_note = len(cells) == 1 and isinstance(first, str) and bool(REMARK.match(first))
    return is_note or DASHES.issuperset(cells.values())


def key_of(text: str) -> str:
    """What is left of a heading or a keyword without case, accents, blanks and punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", text.casefold()) if letter.isalnum())
