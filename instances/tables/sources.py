"""The sheets of a file or a folder, and which of them holds which table."""

from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from hallplan.instances.options import Reading
from hallplan.instances.tables.blocks import tables_on
from hallplan.instances.tables.csv_files import read_csv
from hallplan.instances.tables.headings import ALIAS, EXACT, named_for
from hallplan.instances.tables.schema import KINDS, POSITIONS, Kind
from hallplan.instances.tables.sheet import Note, Sheet, key_of
from hallplan.instances.tables.statements import phrases
from hallplan.instances.tables.table import HEADER_ROWS
from hallplan.instances.text import without_collection
from hallplan.model import limits
from hallplan.model.errors import InputError, Problem

WORKBOOKS, TEXTS = (".xlsx", ".xlsm", ".xls", ".ods"), (".csv", ".tsv")
NOTES = {"notes", "note", "readme", "info", "help", "cover", "legend", "hinweise", "说明"}


def csv_files(folder: Path) -> list[Path]:
    try:
        paths = [path for path in folder.iterdir() if path.suffix.lower() in TEXTS and path.is_file()]
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}; check your rights") from None
    return sorted(path for path in paths if not path.name.startswith((".", "~$")))


@without_collection()
def open_sheets(path: Path, reading: Reading) -> list[Sheet]:
    if not path.is_dir():
        if path.suffix.lower() not in WORKBOOKS:
            return [read_csv(path, reading)]
        from hallplan.instances.tables.books.opening import read_workbook

        return read_workbook(path, reading)
    paths = csv_files(path)
    if all(key_of(file.stem) in NOTES for file in paths):
        raise InputError(f"{path}: the folder holds no CSV tables; name the file that you mean")
    limits.enforce(len(paths), limits.SHEETS, "CSV files", path, "move the others out")
    size = sum(file.stat().st_size for file in paths)
    limits.enforce(size, limits.FILE_BYTES, "bytes for a folder's CSV files", path, "move the others out")
    sheets, problems, cells = [], list[Problem](), 0
    for file in paths:
        try:
            sheets.append(read_csv(file, reading))
            cells += sum(map(len, sheets[-1].rows.values()))
        except InputError as error:
            problems += error.problems if key_of(file.stem) not in NOTES else ()
        limits.enforce(cells, limits.VALUES, "filled cells", path, "give the flows as a list")
    if problems:
        raise InputError(problems)
    return sheets


def certainty(sheet: Sheet, kind: Kind) -> int:
    """How surely the sheet is meant for this kind of table."""
    return EXACT * (sheet.purpose == kind.name) if sheet.purpose else named_for(sheet.name, kind)


class Pile:
    """Tables that are handed out to their kinds, each at most once."""

    def __init__(self, sheets: Sequence[Sheet], reading: Reading) -> None:
        remarks = [sheet for sheet in sheets if key_of(sheet.name) in NOTES and len(sheets) > 1]
        context = [
            Note(text, sheet.at(number, i))
            for sheet in remarks
            for number, cells in islice(sheet.rows.items(), 0 if sheet.hidden else HEADER_ROWS)
            for i, text in islice(phrases(cells).items(), 5)
        ]
        self.left = [table for sheet in sheets if sheet not in remarks for table in tables_on(sheet)]
        for table in self.left:
            table.context = table.context + context
        self.reading = reading
        self.taken: dict[str, Sheet] = {}

    def meant_as(self, name: str) -> None:
        """The only sheet of a file that was given for one purpose serves it, whatever it is called."""
        if len(self.left) == 1:
            self.left[0].purpose = name

    def take(
        self, kind: Kind, fits: Callable[[Sheet], bool], nameless: bool = False, hidden: bool = False
    ) -> Sheet | None:
        """The sheet that is named for this kind. With `nameless`, any other will do if its content fits.

        With `hidden`, so will a hidden one, if none is shown.
        """
        ranks = {sheet: self._rank(sheet, kind, fits, nameless) for sheet in self.left if not sheet.hidden}
        if hidden and max(ranks.values(), default=-1) < 0:
            ranks = {sheet: self._rank(sheet, kind, fits, False) for sheet in self.left if sheet.hidden}
        best = max(ranks.values(), default=-1)
        if best < 0:
            return None
        first, *rivals = (sheet for sheet, rank in ranks.items() if rank == best)
        self.left = [sheet for sheet in self.left if ranks.get(sheet) != best]
        if rivals and first.corner and rivals[0].corner:
            fault = f"two tables could both hold the {kind.name}, this one and that at {first.corner}"
            cure = "join them under one header, or give each a title that says what it holds"
            raise InputError(f"{rivals[0].corner}: {fault}; {cure}")
        if rivals:
            fault = f"this and {first.name or first.corner!r} could both hold the {kind.name}"
            raise InputError(f"{rivals[0].place}: {fault}; give the name {kind.name!r} to the right one only")
        if first.is_cut:
            limits.enforce(len(first.rows), limits.ROWS, "filled rows", first.place, "plan the hall in parts")
        if first.hidden:
            self.reading.tell(first.place, f"taken as the {kind.name} though it is hidden, as no other fits")
        elif best < EXACT or first.corner:
            self.reading.tell(first.corner or first.place, f"taken as the {kind.name}")
        self.taken[kind.name] = first
        return first

    def put_aside(self, sheet: Sheet, why: str) -> None:
        self.left = [other for other in self.left if other is not sheet]
        what = f"the table at {sheet.corner}" if sheet.corner else f"the table {sheet.name!r}"
        self.reading.omit(sheet.corner or sheet.place, what + " (hidden)" * sheet.hidden, f"ignored: {why}")

    def _rank(self, sheet: Sheet, kind: Kind, fits: Callable[[Sheet], bool], nameless: bool) -> int:
        rank = certainty(sheet, kind)
        if rank == EXACT:
            return rank
        if not sheet.rows or (not rank and not nameless):
            return -1
        rivals = {other.name: certainty(sheet, other) for other in KINDS.values() if other is not kind}
        if kind is POSITIONS:
            del rivals["machines"]  # an equipment list may say where things stand
        if any(
            theirs > rank and (theirs >= ALIAS or name in ("obstacles", "aisles", "doors", "ports"))
            for name, theirs in rivals.items()
        ):
            return -1
        return rank if fits(sheet) else -1

    def tell_of_the_rest(self) -> None:
        for sheet in self.left:
            rivals = [taken for name, taken in self.taken.items() if certainty(sheet, KINDS[name])]
            if sheet.hidden:
                self.put_aside(sheet, "it is hidden")
            elif rivals and sheet.rows:
                self.put_aside(sheet, f"{rivals[0].name or rivals[0].corner!r} is read instead")
            elif sheet.rows:
                self.put_aside(sheet, "neither its name nor its headings fit a table")
