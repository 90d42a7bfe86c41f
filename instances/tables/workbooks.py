"""Writing Excel workbooks. Slow to import."""

from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill

from hallplan.instances.tables.sheet import Grid, letters
from hallplan.model.spelling import is_fragile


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
