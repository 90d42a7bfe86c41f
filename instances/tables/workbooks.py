"""Excel workbooks. Slow to import."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from openpyxl import Workbook, load_workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill

from hallplan.instances.tables.sheet import Cell, Grid, Sheet, Unusable, letters
from hallplan.instances.text import read_bytes
from hallplan.model import limits
from hallplan.model.errors import InputError, shown
from hallplan.model.spelling import is_fragile

LAST_ROW = 2**20
CURE = "keep only the sheets and rows that are needed, and give large charts as a list"


def read_workbook(path: Path) -> list[Sheet]:
    data = read_bytes(path)
    if not data:
        raise InputError(f"{path}: the file is empty; save or export it again")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which we do not read
            return _sheets(data, path)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets whatever a damaged part causes rise
        fault = f"this is no .xlsx workbook, or it is damaged or has a password ({shown(str(error))})"
        raise InputError(f"{path}: {fault}; open it and save it again as .xlsx") from None


def _sheets(data: bytes, path: Path) -> list[Sheet]:
    has_formulas = _inspect(data, path)
    sheets: dict[str, Sheet] = {}
    filled = 0
    for page, number, column, cell in _cells(data, path, values=True):
        if page.title not in sheets:
            place, hidden = f"{path}, sheet {page.title!r}", page.sheet_state != "visible"
            sheets[page.title] = Sheet(page.title, place, {}, hidden=hidden)
        if cell.value is not None or cell.data_type == "str":  # the latter is a formula that gives ""
            sheets[page.title].rows.setdefault(number, {})[column] = _content(cell)
            filled += 1
            limits.enforce(filled, limits.VALUES, "filled cells", path, CURE)
    if has_formulas:
        lost = Unusable("a formula with no saved result; open the workbook in a spreadsheet and save it")
        for page, number, column, cell in _cells(data, path, values=False):
            if cell.data_type == "f":
                sheets[page.title].rows.setdefault(number, {}).setdefault(column, lost)
    for sheet in sheets.values():
        rows = (
            (n, {c: v for c, v in sorted(row.items()) if v != ""}) for n, row in sorted(sheet.rows.items())
        )
        sheet.rows = {number: cells for number, cells in rows if cells}
    return list(sheets.values())


def _inspect(data: bytes, path: Path) -> bool:
    """Enforce the limits before anything is parsed, which is slow. True if there may be formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size, most = sum(part.file_size for part in archive.infolist()), limits.UNPACKED_BYTES
        limits.enforce(size, most, f"bytes ({most >> 20} MiB) for an unpacked workbook", path, CURE)
        values = tags = formulas = 0
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("unusual compression")
            weight = 10 if part.filename.endswith(("styles.xml", "workbook.xml")) else 1  # kept in memory
            with archive.open(part) as file:
                content = file.read(part.file_size + 1)  # bounded, as the stated size may be wrong
            values += content.count(b"</v>") + content.count(b"</is>")
            tags += weight * (content.count(b"<") - content.count(b"</"))
            formulas += any(tag in content for tag in (b"<f>", b"<f ", b":f>", b":f "))
    limits.enforce(values, limits.VALUES, "filled cells", path, CURE)
    limits.enforce(tags, 4 * limits.VALUES, "XML elements", path, CURE)
    return formulas > 0


def _cells(data: bytes, path: Path, values: bool) -> Iterator[tuple[Any, int, int, Any]]:
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    limits.enforce(len(book.worksheets), limits.SHEETS, "sheets", path, CURE)
    seen = 0
    for page in book.worksheets:
        page.reset_dimensions()  # many programs state them wrongly
        for number, row in enumerate(page.iter_rows(), 1):
            seen += len(row) + 1
            limits.enforce(seen, 20 * limits.VALUES, "cells, empty ones included", path, CURE)
            limits.enforce(number, LAST_ROW, "rows", path, CURE)
            yield from ((page, number, i, cell) for i, cell in enumerate(row) if hasattr(cell, "row"))


def _content(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Unusable(f"the error {value}; correct the formula or type the value")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value)
    if value is None or isinstance(value, str):
        text = (value or "").replace("_x000D_", "")
        return "'" + text if text and is_fragile(text) and cell.style_array.quotePrefix else text.strip()
    return Unusable(f"the date or time {value}; format the cell as text or number and type it again")


def write_workbook(grids: dict[str, Grid], notes: dict[tuple[str, str], str], path: Path) -> None:
    """`notes` are by sheet and heading."""
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "hallplan"
    for name, grid in grids.items():
        page = book.create_sheet(name)
        page.freeze_panes = "A2"
        for number, row in enumerate(grid, 1):
            for column, value in enumerate(row, 1):
                if value is not None:
                    _fill(page.cell(number, column), value)
        for column, heading in enumerate(grid[0]):
            cell = page.cell(1, column + 1)
            cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
            if note := notes.get((name, str(heading))):
                cell.comment = Comment(note, "hallplan", width=320, height=100)
            longest = max(len(str(row[column])) for row in grid[:200])
            page.column_dimensions[letters(column)].width = min(longest + 3, 100)
    book.save(path)


def _fill(cell: Any, value: str | float) -> None:
    if isinstance(value, str):
        cell.value, cell.data_type = value, "s"
        cell.quotePrefix = is_fragile(value)  # what a typed apostrophe does
    else:
        cell.value, cell.data_type = repr(value).removesuffix(".0"), "n"  # openpyxl drops the 17th digit
