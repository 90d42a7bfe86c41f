"""OpenDocument's .ods, in one pass.

The libraries for it read an error as an empty cell, and show neither formats nor hidden rows.
"""

from xml.etree.ElementTree import Element

from hallplan.instances.tables.books.archive import Parts, attributes, elements, local
from hallplan.instances.tables.books.book import DATE, LAST_ROW, NO_RESULT, Book, Style, error, summed
from hallplan.instances.tables.sheet import Cell, Sheet, Span
from hallplan.model import limits

OFFICE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("office", "table", "text")
)
ERROR_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
VALUE_TYPE, VALUE, STYLE, FORMULA = (
    f"{OFFICE}value-type",
    f"{OFFICE}value",
    f"{TABLE}style-name",
    f"{TABLE}formula",
)
REPEATED, PARAGRAPH = f"{TABLE}number-columns-repeated", f"{TEXT}p"
DOWN, ACROSS = f"{TABLE}number-rows-spanned", f"{TABLE}number-columns-spanned"


def read_ods(parts: Parts, book: Book) -> None:
    reader = _Reader(book)
    for tag, element in elements(parts.get("styles.xml", b"<none/>")):
        reader.note_style(tag, element)
    for tag, element in elements(parts["content.xml"]):
        if tag == "table-row":
            reader.sheet.is_cut = len(reader.sheet.rows) > limits.ROWS
            if not reader.sheet.is_cut:
                reader.row(element)
            element.clear()
        elif tag == "table-column":
            reader.column(element)
        elif tag == "table":
            reader.end_sheet(element)
        elif tag.endswith("style"):
            reader.note_style(tag, element)


class _Reader:
    """A sheet's name comes with its end, when its element is complete."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.suffixes: dict[str, str] = {}  # by number style
        self.styles: dict[str, Style] = {}
        self.hidden_styles: set[str] = set()
        self._start_sheet()

    def _start_sheet(self) -> None:
        self.sheet, self.last_row = Sheet("", "", {}), 0
        self.column_styles: list[str] = []

    def end_sheet(self, table: Element) -> None:
        self.book.add(self.sheet, table.get(f"{TABLE}name", ""), table.get(STYLE) in self.hidden_styles)
        self._start_sheet()

    def note_style(self, tag: str, element: Element) -> None:
        about = attributes(element)
        if tag == "number-style":
            suffix = "".join(part.text or "" for part in element if local(part.tag) == "text")
            is_scaled = suffix.strip() and any("display-factor" in attributes(part) for part in element)
            self.suffixes[about["name"]] = f"1000 × {suffix}" if is_scaled else suffix
        elif tag == "style" and "name" in about:
            looks = {key: value for part in element for key, value in attributes(part).items()}
            parent = self.styles.get(about.get("parent-style-name", ""), Style())
            self.styles[about["name"]] = Style(
                self.suffixes.get(about.get("data-style-name", ""), parent.suffix),
                struck=looks.get("text-line-through-style", "none") != "none",
            )
            if looks.get("display") == "false":
                self.hidden_styles.add(about["name"])

    def column(self, element: Element) -> None:
        start = len(self.column_styles)
        count = min(int(element.get(REPEATED, 1)), limits.COLUMNS - start)
        self.column_styles += [element.get(f"{TABLE}default-cell-style-name", "")] * count
        if element.get(f"{TABLE}visibility", "visible") != "visible":
            self.sheet.hidden_columns.update(range(start, start + count))

    def row(self, element: Element) -> None:
        first, sheet = self.last_row + 1, self.sheet
        self.last_row += int(element.get(f"{TABLE}number-rows-repeated", 1))
        filled, column = [], 0
        for cell in element:
            count = int(cell.get(REPEATED, 1))
            if cell.tag == f"{TABLE}table-cell" and (value := _value(cell)) != "":
                default = self.column_styles[column] if column < len(self.column_styles) else ""
                filled.append(
                    (range(column, column + count), value, self.styles.get(cell.get(STYLE, default)))
                )
                self._note_structure(cell, first, column)
            column += count
        for row in range(first, min(self.last_row, LAST_ROW + 1) + 1) if filled else ():
            for columns, value, style in filled:
                for column in columns:
                    self.book.put(sheet, row, column, value, style or Style())
            if element.get(f"{TABLE}visibility", "visible") != "visible":
                sheet.hidden_rows[row] = "hidden"

    def _note_structure(self, cell: Element, row: int, column: int) -> None:
        if DOWN in cell.attrib or ACROSS in cell.attrib:
            down, across = int(cell.get(DOWN, 1)), int(cell.get(ACROSS, 1))
            self.sheet.merged.append(Span(row, column, row + down - 1, column + across - 1))
        if (formula := cell.get(FORMULA)) and (sums := summed(formula, self.sheet, row, column)) is not None:
            sums.add((row, column))


def _value(cell: Element) -> Cell:
    kind = cell.get(VALUE_TYPE)
    if kind in ("float", "percentage", "currency") and cell.get(ERROR_TYPE) != "error":
        return float(cell.attrib[VALUE])
    if kind in ("date", "time"):
        return DATE
    if kind == "boolean":
        return cell.get(f"{OFFICE}boolean-value", "")
    lines = [_text(part) for part in cell if part.tag == PARAGRAPH]  # not those of a comment
    if cell.get(ERROR_TYPE) == "error":
        return error("".join(lines))
    if FORMULA in cell.attrib and not kind and not lines:
        return NO_RESULT
    return ("\n".join(lines) or cell.get(f"{OFFICE}string-value", "")).strip()


def _text(element: Element) -> str:
    if local(element.tag) in ("s", "tab", "line-break"):
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
