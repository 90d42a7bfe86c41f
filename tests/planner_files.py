"""Made-up files as a planner keeps them, and what they mean."""

from openpyxl import Workbook
from openpyxl.styles import Font

EQUIPMENT = "id,length,width\nsaw,2.5,3\ndrill,3,1.25\npaint,4,4\n"
SIZES = {"saw": (2.5, 3), "drill": (3, 1.25), "paint": (4, 4)}
LEGS = {("saw", "drill"): 30, ("drill", "saw"): 10, ("saw", "paint"): 12.5}


class Page(list):
    """Rows, with the looks of a worksheet. Ranges are as in a spreadsheet, such as "B2:C4"."""

    def __init__(self, rows, merged=(), formats=None, hidden=(), struck=(), shown=True):
        super().__init__(rows)
        self.merged, self.formats, self.hidden, self.struck, self.shown = (
            merged,
            formats,
            hidden,
            struck,
            shown,
        )

    def fill(self, page):
        for row in self:
            page.append(row)
        for cells in self.merged:
            page.merge_cells(cells)
        for cells, code in (self.formats or {}).items():
            for cell in (cell for row in page[cells] for cell in row):
                cell.number_format = code
        for line in self.hidden:
            (page.row_dimensions if isinstance(line, int) else page.column_dimensions)[line].hidden = True
        for cell in (cell for row in self.struck for cell in page[row]):
            cell.font = Font(strike=True)
        page.sheet_state = "visible" if self.shown else "hidden"


def save(path, content):
    """Text or bytes as they are; rows, or sheets of rows, as a workbook."""
    if isinstance(content, str | bytes):
        path = path.with_suffix(".csv")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path
    book = Workbook()
    for name, rows in (content if isinstance(content, dict) else {"Sheet1": content}).items():
        (rows if isinstance(rows, Page) else Page(rows)).fill(book.create_sheet(name))
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


def sizes(instance):
    return {m.id: (m.length, m.width) for m in instance.machines}


def legs(instance):
    return {(leg.source.owner, leg.target.owner): leg.amount for leg in instance.legs}
