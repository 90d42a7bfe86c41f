"""Excel's old .xls. It keeps no formulas that xlrd could show, only their results."""

import io

import xlrd

from hallplan.instances.tables.books.book import CURE, DATE, Book, error, style_of
from hallplan.instances.tables.sheet import Cell, Sheet, Span
from hallplan.model import limits


def read_xls(data: bytes, book: Book) -> None:
    source = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    codes = {key: form.format_str or "" for key, form in source.format_map.items()}
    styles = [
        style_of(codes.get(xf.format_key, ""), bool(source.font_list[xf.font_index].struck_out))
        for xf in source.xf_list
    ]
    limits.enforce(source.nsheets, limits.SHEETS, "sheets", book.path, CURE)
    seen = 0
    for index in range(source.nsheets):
        page, sheet = source.sheet_by_index(index), Sheet("", "", {})
        seen += sum(map(page.row_len, range(page.nrows)))
        limits.enforce(seen, 4 * limits.VALUES, "cells, empty ones included", book.path, CURE)
        for row in range(page.nrows):
            for column, (kind, value) in enumerate(
                zip(page.row_types(row), page.row_values(row), strict=True)
            ):
                if value != "":
                    style = styles[page.cell_xf_index(row, column)]
                    book.put(sheet, row + 1, column, _value(kind, value), style)
        sheet.hidden_rows = {row + 1: "hidden" for row, info in page.rowinfo_map.items() if info.hidden}
        sheet.hidden_columns = {column for column, info in page.colinfo_map.items() if info.hidden}
        sheet.merged = [
            Span(top + 1, left, bottom, right - 1) for top, bottom, left, right in page.merged_cells
        ]
        book.add(sheet, page.name, bool(page.visibility))
        source.unload_sheet(index)


def _value(kind: int, value: str | float) -> Cell:
    if kind == xlrd.XL_CELL_ERROR:
        return error(xlrd.error_text_from_code.get(value, "#N/A"))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return "true" if value else "false"
    return DATE if kind == xlrd.XL_CELL_DATE else value if isinstance(value, str) else float(value)
