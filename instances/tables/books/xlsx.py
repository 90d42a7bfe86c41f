"""Excel's .xlsx, in one pass.

openpyxl's streaming reader shows neither hidden nor merged cells, and its full one is too slow and large.
"""

import posixpath
import re
from functools import lru_cache
from xml.etree.ElementTree import Element

from hallplan.instances.tables.books.archive import Parts, attributes, elements, local
from hallplan.instances.tables.books.book import (
    DATE,
    NO_RESULT,
    Book,
    Style,
    column_number,
    error,
    style_of,
    summed,
)
from hallplan.instances.tables.sheet import Cell, Sheet, Span
from hallplan.model import limits

DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}  # built in, by their number
ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F)_")
TRUE = ("1", "true")
_column = lru_cache(maxsize=limits.COLUMNS)(column_number)


def read_xlsx(parts: Parts, book: Book) -> None:
    main = next(name for kind, name in _relations(parts, "").values() if kind == "officeDocument")
    relations = _relations(parts, main)
    by_kind = {kind: parts.get(name, b"<none/>") for kind, name in relations.values()}
    pages = []
    for tag, element in elements(parts[main]):
        if tag == "sheet" and (about := attributes(element)).get("id"):
            kind, name = relations[about["id"]]
            if kind == "worksheet":
                hidden = about.get("state", "visible") != "visible"
                pages.append((book.add(Sheet("", "", {}), about["name"], hidden), name))
    if len({name for _, name in pages}) < len(pages):
        raise ValueError("two sheets share their cells")
    texts = []
    for tag, element in elements(by_kind.get("sharedStrings", b"<none/>")):
        if tag == "si":
            texts.append(_text(element))
            element.clear()
    styles = _styles(by_kind.get("styles", b"<none/>"))
    for sheet, name in pages:
        _Page(book, sheet, texts, styles).read(parts[name])


def _relations(parts: Parts, owner: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one refers to, by the reference's id."""
    folder, name = posixpath.split(owner)
    return {
        e.attrib["Id"]: (
            e.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, e.attrib["Target"])).lstrip("/").lower(),
        )
        for tag, e in elements(parts[posixpath.join(folder, "_rels", f"{name}.rels")])
        if tag == "Relationship"
    }


def _styles(xml: bytes) -> dict[str, Style]:
    lists = {tag: element for tag, element in elements(xml) if tag in ("numFmts", "fonts", "cellXfs")}
    codes = dict.fromkeys(map(str, DATE_FORMATS), "d")
    codes |= {e.get("numFmtId", ""): e.get("formatCode", "") for e in lists.get("numFmts", ())}
    struck = {
        str(i)
        for i, font in enumerate(lists.get("fonts", ()))
        if any(local(e.tag) == "strike" and e.get("val", "1") in TRUE for e in font)
    }
    style = lru_cache(maxsize=None)(style_of)
    return {
        str(i): style(
            codes.get(e.get("numFmtId", ""), ""), e.get("fontId") in struck, e.get("quotePrefix") in TRUE
        )
        for i, e in enumerate(lists.get("cellXfs", ()))
    }


def _text(element: Element) -> str:
    """Of a plain or a rich text, without its phonetic guide."""
    runs = (part for run in element for part in (run if run.tag.endswith("}r") else [run]))
    text = "".join(run.text or "" for run in runs if run.tag.endswith("}t"))
    return ESCAPE.sub(lambda code: chr(int(code[1], 16)).strip("\r"), text) if "_x" in text else text


def _address(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]), _column(letters[:4])


class _Page:
    def __init__(self, book: Book, sheet: Sheet, texts: list[str], styles: dict[str, Style]) -> None:
        self.book, self.sheet, self.texts, self.styles = book, sheet, texts, styles
        self.shared: dict[str, set[tuple[int, int]] | None] = {}  # what a formula that was filled in sums up

    def read(self, xml: bytes) -> None:
        sheet, row, hidden = self.sheet, 0, []
        for tag, element in elements(xml):
            if tag == "row":
                row = int(float(element.get("r", row + 1)))
                if element.get("hidden") in TRUE:
                    sheet.hidden_rows[row] = "hidden"
                self._row(element, row)
                element.clear()
                if len(sheet.rows) > limits.ROWS:
                    sheet.is_cut = True
                    break
            elif tag == "col" and element.get("hidden") in TRUE:
                hidden.append((int(element.attrib["min"]) - 1, int(element.attrib["max"])))
            elif tag == "mergeCell":
                first, _, last = element.attrib["ref"].partition(":")
                sheet.merged.append(Span(*_address(first), *_address(last or first)))
        done = 0
        for start, end in sorted(hidden):
            sheet.hidden_columns.update(range(max(start, done), min(end, limits.COLUMNS)))
            done = max(done, end)

    def _row(self, cells: Element, row: int) -> None:
        column, plain = -1, Style()
        for cell in cells:
            name = cell.get("r")
            column = _column(name.rstrip("0123456789")[:4]) if name else column + 1
            if len(cell):
                style = self.styles.get(cell.get("s", "0"), plain)
                self.book.put(self.sheet, row, column, self._value(cell, row, column), style)

    def _value(self, cell: Element, row: int, column: int) -> Cell:
        kind, text, has_formula = cell.get("t", "n"), None, False
        for part in cell:
            if part.tag.endswith("}v"):
                text = part.text
            elif part.tag.endswith("}is"):
                return _text(part)
            elif part.tag.endswith("}f"):
                has_formula = True
                self._formula(part, row, column)
        if not text:
            return NO_RESULT if has_formula and kind != "str" else ""
        if kind == "n":
            return float(text)
        if kind == "s":
            return self.texts[int(text)]
        if kind == "b":
            return "true" if text in TRUE else "false"
        return error(text) if kind == "e" else DATE if kind == "d" else text

    def _formula(self, formula: Element, row: int, column: int) -> None:
        group = formula.get("si", "")
        if formula.text:
            self.shared[group] = summed(formula.text, self.sheet, row, column)
        if (sums := self.shared.get(group)) is not None:
            sums.add((row, column))
