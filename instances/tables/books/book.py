"""What the readers of all workbook formats share."""

import re
from pathlib import Path
from typing import NamedTuple

from hallplan.instances.tables.sheet import Cell, Measured, Sheet, Unusable
from hallplan.model import limits
from hallplan.model.spelling import is_fragile

CURE = "keep only the sheets and rows that are needed, and give large charts as a list"
LAST_ROW = 2**20
NO_RESULT = Unusable("a formula with no saved result; open the workbook in a spreadsheet and save it")
DATE = Unusable("a date or time; format the cell as text or number and type it again")
FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|\[[^]]*\]|[_*].|general|e[+-]|(.)', re.IGNORECASE | re.DOTALL)
AGGREGATE = re.compile(r"\b(?:SUM|SUBTOTAL|AGGREGATE|AVERAGEA?|MEDIAN|MIN|MAX|COUNTA?)\(([^()!]*)\)")
ADDITION = re.compile(r"(?:[\[.$]*[A-Z]{1,3}\$?\d+\]?\+?){3,}")
RANGE = re.compile(r"([A-Z]{1,3})(\d+)[:,;+](?:.*[:,;+])?([A-Z]{1,3})(\d+)")


class Style(NamedTuple):
    suffix: str = ""  # the text that is shown with a number
    is_date: bool = False
    struck: bool = False
    quoted: bool = False  # typed with a leading apostrophe


def style_of(code: str, struck: bool = False, quoted: bool = False) -> Style:
    """From an Excel number format such as `0.0 "ft"`."""
    suffix = signs = ""
    for text, escaped, sign in FORMAT_PART.findall(code[:255]):
        if sign == ";":
            break
        suffix += text + escaped + sign * (sign == "'" or not sign.isascii())
        signs += sign
    if suffix.strip() and re.search(r"[0#],(?![0#])", signs):
        suffix = f"1000 × {suffix}"  # the number is shown in thousands, so it is not in this unit
    return Style(suffix, bool(re.search("[dmyhs]", signs, re.IGNORECASE)), struck, quoted)


def error(code: str) -> Unusable:
    return Unusable(f"the error {code}; correct the formula or type the value")


def column_number(name: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(name))) - 1


def summed(formula: str, sheet: Sheet, row: int, column: int) -> set[tuple[int, int]] | None:
    """The sheet's column sums or its row sums, if the formula in this cell is one of them."""
    formula = formula[:500].upper().removeprefix("OF:=")
    for argument in [formula] if ADDITION.fullmatch(formula) else AGGREGATE.findall(formula):
        if cells := RANGE.search(re.sub(r"\$|\[\.|(?<=:)\.|\]", "", argument)):
            if column_number(cells[1]) == column_number(cells[3]) == column:
                return sheet.column_sums
            if int(cells[2]) == int(cells[4]) == row:
                return sheet.row_sums
        elif re.fullmatch(r"(\d+,)?\w*\[[^][@.$]+\]", argument):  # a column of an Excel table
            return sheet.column_sums
    return None


class Book:
    """Collects the cells, within the limits."""

    def __init__(self, path: Path) -> None:
        self.path, self.filled = path, 0
        self.sheets: list[Sheet] = []
        self.struck: dict[tuple[Sheet, int], int] = {}  # how many cells of a row

    def add(self, sheet: Sheet, name: str, hidden: bool) -> Sheet:
        sheet.name, sheet.place, sheet.hidden = name, f"{self.path}, sheet {name!r}", hidden
        self.sheets.append(sheet)
        limits.enforce(len(self.sheets), limits.SHEETS, "sheets", self.path, CURE)
        return sheet

    def put(self, sheet: Sheet, row: int, column: int, value: Cell, style: Style) -> None:
        if isinstance(value, str):
            value = "'" + value if style.quoted and value and is_fragile(value) else value.strip()
            if not value:
                return
        elif style.is_date and isinstance(value, float):
            value = DATE
        elif style.suffix and isinstance(value, float) and (suffix := style.suffix.strip(" -()")):
            value = Measured(value)
            value.suffix = suffix
        sheet.rows.setdefault(row, {})[column] = value
        if style.struck:
            self.struck[sheet, row] = self.struck.get((sheet, row), 0) + 1
        self.filled += 1
        if self.filled > limits.VALUES or row > LAST_ROW or column >= limits.COLUMNS:
            limits.enforce(self.filled, limits.VALUES, "filled cells", self.path, CURE)
            limits.enforce(row, LAST_ROW, "rows", self.path, CURE)
            limits.enforce(column + 1, limits.COLUMNS, "columns", self.path, CURE)

    def finished(self) -> list[Sheet]:
        for (sheet, row), count in self.struck.items():
            if 2 * count > len(sheet.rows[row]):
                sheet.hidden_rows.setdefault(row, "struck out")
        for sheet in self.sheets:
            sheet.rows = {number: dict(sorted(cells.items())) for number, cells in sorted(sheet.rows.items())}
            sheet.hidden_rows = {n: why for n, why in sheet.hidden_rows.items() if n in sheet.rows}
        return [sheet for sheet in self.sheets if sheet.rows]
