"""The sheets of a file or a folder, and which of them holds which table."""

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path

from hallplan.instances.options import Reading
from hallplan.instances.tables.csv_files import read_csv
from hallplan.instances.tables.schema import KINDS, POSITIONS, Kind
from hallplan.instances.tables.sheet import Sheet, key_of
from hallplan.model import limits
from hallplan.model.errors import InputError, Problem

WORKBOOKS, TEXTS = (".xlsx", ".xlsm"), (".csv", ".tsv")
NOTES = {"notes", "note", "readme", "info", "help"}
NO_TABLE = re.compile(r"distance|cost|time|relation|closeness", re.IGNORECASE)  # these look like flows
EXACT, ALIAS, HINT = 3, 2, 1  # how surely a sheet's name says what it holds


def csv_files(folder: Path) -> list[Path]:
    try:
        paths = [path for path in folder.iterdir() if path.suffix.lower() in TEXTS and path.is_file()]
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}; check your rights") from None
    return sorted(path for path in paths if not path.name.startswith((".", "~$")))


def open_sheets(path: Path, reading: Reading) -> list[Sheet]:
    if not path.is_dir():
        if path.suffix.lower() not in WORKBOOKS:
            return [read_csv(path, reading)]
        from hallplan.instances.tables.workbooks import read_workbook

        return read_workbook(path)
    paths = [file for file in csv_files(path) if key_of(file.stem) not in NOTES]
    if not paths:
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
            problems += error.problems
        limits.enforce(cells, limits.VALUES, "filled cells", path, "give the flows as a list")
    if problems:
        raise InputError(problems)
    return sheets


def certainty(sheet: Sheet, kind: Kind) -> int:
    """EXACT, ALIAS, HINT (the name holds such a word, or nearly is one) or 0."""
    name = key_of(sheet.name).removesuffix("s")
    aliases = [key_of(alias).removesuffix("s") for alias in (kind.name, *kind.aliases.split(",")) if alias]
    if name in aliases:
        return EXACT if name == aliases[0] else ALIAS
    words = [key_of(word) for word in re.findall(r"[^\W_]+", sheet.name)]
    starts = ["".join(words[i:]) for i in range(len(words))]
    held = any(start.startswith(alias) for start in starts for alias in aliases)
    return HINT if held or get_close_matches(name, aliases, cutoff=0.8) else 0


class Pile:
    """Sheets that are handed out to the kinds of table, each at most once."""

    def __init__(self, sheets: Sequence[Sheet], reading: Reading) -> None:
        self.left, self.reading = list(sheets), reading
        self.taken: dict[str, Sheet] = {}

    def meant_as(self, name: str) -> None:
        """The only sheet of a file that was given for one purpose serves it, whatever it is called."""
        if len(self.left) == 1:
            self.left[0].name = name

    def take(self, kind: Kind, fits: Callable[[Sheet], bool], nameless: bool = False) -> Sheet | None:
        """The sheet that is named for this kind. With `nameless`, any other will do if its content fits."""
        ranked = [(self._rank(sheet, kind, fits, nameless), sheet) for sheet in self.left]
        best = max((rank for rank, _ in ranked), default=-1)
        if best < 0:
            return None
        first, *rivals = (sheet for rank, sheet in ranked if rank == best)
        self.left = [sheet for rank, sheet in ranked if rank < best]
        if rivals:
            fault = f"this and {first.name!r} could both hold the {kind.name}"
            raise InputError(f"{rivals[0].place}: {fault}; give the name {kind.name!r} to the right one only")
        if best < EXACT:
            self.reading.tell(first.place, f"taken as the {kind.name}")
        self.taken[kind.name] = first
        return first

    def _rank(self, sheet: Sheet, kind: Kind, fits: Callable[[Sheet], bool], nameless: bool) -> int:
        rank = certainty(sheet, kind)
        if rank == EXACT:
            return rank
        if sheet.hidden or not sheet.rows or key_of(sheet.name) in NOTES:
            return -1
        if not rank and (not nameless or NO_TABLE.search(sheet.name)):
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
            if sheet.rows and key_of(sheet.name) not in NOTES:
                rivals = [
                    self.taken[n] for n, kind in KINDS.items() if n in self.taken and certainty(sheet, kind)
                ]
                why = (
                    f"{rivals[0].name!r} is read instead"
                    if rivals
                    else "neither its name nor its headings fit a table"
                )
                self.reading.tell(sheet.place, "ignored: " + ("it is hidden" if sheet.hidden else why))
