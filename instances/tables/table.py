"""Finding a table's header on a sheet. It may take up to three rows, or run down a column."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from hallplan.instances.options import unit_called
from hallplan.instances.tables.headings import (
    Heading,
    Headings,
    heading,
    headings,
    is_template,
    lacking,
    match,
    spellings,
)
from hallplan.instances.tables.schema import Kind
from hallplan.instances.tables.sheet import Cells, Note, Sheet, is_word, key_of, text_of

HEADER_ROWS = 40  # the filled rows that may hold the header
HEADER_COLUMNS = 100  # the filled cells of a row that decide whether it is the header
TIERS = 3  # the rows that one header may take
UNIT_HEADINGS = {"unit", "units", "uom", "lengthunit", "unitofmeasure", "einheit", "masseinheit", "单位"}


@dataclass
class Table:
    kind: Kind
    sheet: Sheet
    header: int  # its last row
    heads: Headings
    downwards: Sheet | None = None  # the real sheet, where names stand in a column and values beside them
    joined: int = 0  # how many headings take their meaning from two rows
    rows: dict[int, Cells] = field(default_factory=dict)
    unit_row: Cells = field(default_factory=dict)
    unit_columns: list[int] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)  # below and beside it
    doubtful: dict[int, str] = field(default_factory=dict)  # machines that count only if a flow names them

    def __post_init__(self) -> None:
        self.found = match(self.kind, self.heads)
        self.is_template = is_template(self.kind, self.sheet)

    @property
    def lacking(self) -> list[str]:
        return lacking(self.kind, self.found)

    @property
    def fits(self) -> bool:
        """Whether it has all that its kind needs, and no more rows than that can have."""
        below = (
            cells for number, cells in self.sheet.rows.items() if number > self.header and len(cells) > 1
        )
        return not self.lacking and not (self.kind.single and len(list(islice(below, 3))) > 2)

    @property
    def used(self) -> set[int]:
        return {columns[0] for columns in self.found.values()}

    def columns(self, *types: str) -> dict[str, int]:
        """Those of these types that are there, by name."""
        return {
            c.name: self.found[c.name][0]
            for c in self.kind.columns
            if c.type in types and c.name in self.found
        }

    def title(self, column: int) -> str:
        return self.heads[column].text if column in self.heads else ""

    def at(self, row: int, column: int | None = None) -> str:
        """A column below 0 is the second half of the cell `~column`, as in `2 x 3`."""
        column = column if column is None or column >= 0 else ~column
        if self.downwards:
            return self.sheet.place if column is None else self.sheet.at(column)
        title = "" if column is None else self.title(column)
        return self.sheet.at(row, column) + (f" ({title})" if title else "")


def locate(kind: Kind, sheet: Sheet) -> Table:
    """The likeliest header on the sheet. It may lack columns."""
    if is_template(kind, sheet):
        return Table(kind, sheet, 1, headings(sheet.rows[1]))
    top = {
        n: dict(islice(cells.items(), HEADER_COLUMNS)) for n, cells in islice(sheet.rows.items(), HEADER_ROWS)
    }
    corner = replace(
        sheet,
        rows=top,
        merged=[span for span in sheet.merged if span.top in top][: len(top) * HEADER_COLUMNS],
    )
    options = [
        (table, tiers) for number in top for tiers, table in enumerate(headers_at(kind, corner, number))
    ]
    if kind.single:
        options.insert(0 if len(top) == 1 else len(options), (turned(kind, sheet, top), 0))
    if not options:
        return Table(kind, sheet, 1, {})
    # Of complete headers the fullest wins, since a title block may hold a few of the words too.
    best, tiers = min(options, key=lambda o: (len(o[0].lacking), -len(o[0].found), -o[0].joined))
    return best if best.downwards else list(headers_at(kind, sheet, best.header))[: tiers + 1][-1]


def headers_at(kind: Kind, sheet: Sheet, number: int) -> Iterator[Table]:
    """This row as a header: alone, and with each further row above it."""
    cells = sheet.rows[number]
    if kind.name != "materials" and not any(map(is_word, cells.values())):  # only steps are headed by numbers
        return
    heads, joined = headings(cells), 0
    yield Table(kind, sheet, number, heads)
    for upper in range(number - 1, number - TIERS, -1):
        if upper not in sheet.rows:
            return
        spans = spread(sheet, upper, heads)
        grouped = {i for span in spans.values() if len(span) > 1 for i in span}
        if not all(is_word(cell) or i in grouped for i, cell in cells.items()):
            return  # a row of values
        heads = dict(heads)
        for first, span in spans.items():
            above = heading(text_of(sheet.rows[upper][first]))
            for i in span:
                below = heads.get(i)
                if below is None:
                    heads[i] = above
                elif unit_called(below.text):
                    heads[i] = above._replace(text=f"{above.text} {below.text}", unit=below.text)
                elif above.key and below.key and above.key + below.key in spellings(kind):
                    heads[i] = Heading(f"{above.text} {below.text}", above.key + below.key, below.unit)
                    joined += 1
        yield Table(kind, sheet, number, dict(sorted(heads.items())), joined=joined)


def spread(sheet: Sheet, number: int, below: Headings) -> dict[int, list[int]]:
    """The columns that each cell of this row stands over: as merged, or else up to the next cell or gap."""
    cells, spans = sheet.rows[number], {}
    merged = {span.left: span.right for span in sheet.merged if span.top == number}
    for first in cells:
        last = first
        while last + 1 in below and last + 1 not in cells and (last < merged.get(first, first) or not merged):
            last += 1
        spans[first] = list(range(first, last + 1))
    return spans


def turned(kind: Kind, sheet: Sheet, numbers: Iterable[int]) -> Table:
    """These rows as names with their values beside them, and perhaps a unit before or after the value."""
    rows = {number: sheet.rows[number] for number in numbers}
    units = {
        i
        for cells in rows.values()
        for i, cell in list(cells.items())[1:]
        if len(cells) > 2 and (unit_called(text_of(cell)) or key_of(text_of(cell)) in UNIT_HEADINGS)
    }
    heads: Headings = {}
    values: Cells = {}
    unit_row: Cells = {}
    for number, cells in rows.items():
        first, *rest = cells
        head = heading(text_of(cells[first]))
        if number not in sheet.hidden_rows and (rest or head.key in spellings(kind)):
            heads[number] = head
            column = first + 1 + (first + 1 in units)
            values |= {number: cells[column]} if column in cells else {}
            for i in units.intersection(rest[:2]):
                unit_row[number] = cells[i]
    names: Cells = {number: head.text for number, head in heads.items()}
    across = Sheet(sheet.name, sheet.place, {1: names, 2: values} if values else {1: names}, sheet.separator)
    across.context = sheet.context
    return Table(kind, across, 1, heads, downwards=sheet, unit_row=unit_row)
