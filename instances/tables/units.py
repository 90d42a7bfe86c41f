"""The unit of each length in a table, settled from all that speaks of it.

A unit typed into a cell holds for that cell. The cell's number format, a unit column and the headings must
agree. A title or a note covers what these leave open; then comes the rest of the file, then the option.
What is in conflict or in doubt is refused, with one message.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple, NoReturn

from hallplan.instances.options import UNITS, Reading, in_metres, unit_called
from hallplan.instances.read_back import MACHINE_METRES
from hallplan.instances.tables.headings import spellings
from hallplan.instances.tables.numbers import UNIT_LIST, Numbers, typed_unit
from hallplan.instances.tables.schema import KINDS
from hallplan.instances.tables.sheet import DASHES, Measured, Note, key_of, text_of, words_of
from hallplan.instances.tables.statements import (
    SIZE_WORDS,
    UNIT_WORDS,
    VALUE_WORDS,
    Statement,
    phrases,
    statements,
)
from hallplan.instances.tables.table import TIERS, Table, spread
from hallplan.model.errors import InputError, Problem, shown

TABLES = {name for kind in KINDS for name in (kind, kind.removesuffix("s"))}
EXCEPTIONS = re.compile(r"unless|except|otherwise|default|sofern|wenn nicht", re.IGNORECASE)


class Claim(NamedTuple):
    unit: str  # one of ours, or else as written
    source: str  # who says so, as a message names it
    place: str


def settle_units(table: Table, numbers: Numbers, reading: Reading) -> dict[tuple[int, str], str]:
    """By row and column name. Raises InputError where the user has to say."""
    if not table.columns("length"):
        return {}
    evidence = _Evidence(table)
    units: dict[tuple[int, str], str] = {}
    claims: dict[tuple[int, str], Claim] = {}
    bare: dict[tuple[int, str], float] = {}
    for name, column in evidence.lengths.items():
        for row, cells in table.rows.items():
            if (cell := cells.get(column)) is None:
                continue
            if typed := typed_unit(cell):
                units[row, name] = typed
            elif claim := _agreed(evidence.of_cell(row, name)):
                claims[row, name], units[row, name] = claim, claim.unit
            elif value := numbers.peek(cell):
                bare[row, name] = value
    _hold_against(evidence.of_sheet, claims, bare, table)
    if bare:
        default = _agreed(evidence.of_sheet or evidence.of_file, reading.unit)
        if default and default.unit != "m":
            reading.tell(table.sheet.place, f"read lengths in {default.unit}, as {default.source} says")
        elif not default and not reading.unit:
            _refuse_if_in_doubt(table, bare, set(units.values()), evidence.unclear)
        units |= dict.fromkeys(bare, default.unit if default else reading.unit or "m")
    for source, unit in dict.fromkeys((c.source, c.unit) for c in claims.values()):
        if unit != "m" and not source.startswith("the heading"):
            reading.tell(table.sheet.place, f"read lengths in {unit}, as {source} says")
    return units


def _refuse(place: str, message: str) -> NoReturn:
    raise InputError([Problem(message, place=place)])


def _agreed(claims: list[Claim], option: str | None = None) -> Claim | None:
    """With an option, a note that names no known unit is passed over."""
    claims = [claim for claim in claims if claim.unit in UNITS or not option]
    for claim in claims:
        if claim.unit not in UNITS:
            _refuse(claim.place, f"unknown unit {shown(claim.unit)} in {claim.source}; use {UNIT_LIST}")
        if claim.unit != claims[0].unit:
            _conflict(claims[0], claim)
    return claims[0] if claims else None


def _conflict(first: Claim, second: Claim) -> NoReturn:
    fault = f"{first.source} gives the unit {first.unit}, but {second.source} gives {second.unit}"
    _refuse(first.place, f"{fault}; correct or remove one of them")


def _hold_against(
    notes: list[Claim], claims: dict[tuple[int, str], Claim], bare: Iterable[tuple[int, str]], table: Table
) -> None:
    """A note on all sizes cannot be right if a whole column of the main ones says otherwise."""
    open_columns = {name for _, name in bare}
    for column in table.kind.columns:
        own = {claim.unit: claim for (_, name), claim in claims.items() if name == column.name}
        if own and column.required and column.name not in open_columns:
            for note in notes:
                if note.unit in UNITS and note.unit not in own and not EXCEPTIONS.search(note.source):
                    _conflict(next(iter(own.values())), note)


def _refuse_if_in_doubt(
    table: Table, bare: dict[tuple[int, str], float], others: set[str], unclear: list[Claim]
) -> None:
    """Metres are assumed only where nothing points to another unit."""
    row, name = next(iter(bare))
    place = table.at(row, table.found[name][0])
    if unusual := sorted(others - {"m"}):
        more = f" (nor have {len(bare) - 1:,} more)" * (len(bare) > 1)
        cure = f"add it to the cell, or [m] or [{unusual[0]}] to the heading, or give --unit"
        _refuse(
            place,
            f"{bare[row, name]:g} has no unit{more}, while other lengths here are in {unusual[0]}; {cure}",
        )
    typical, (least, most) = median(bare.values()), MACHINE_METRES
    for claim in unclear:
        is_absurd = least <= typical <= most and in_metres(typical, claim.unit) < least
        if claim.unit != "m" and not is_absurd:
            cure = f"add [{claim.unit}] or [m] to the headings, or give --unit"
            _refuse(
                claim.place, f"{claim.source} may or may not give the unit of this table's lengths; {cure}"
            )


class _Evidence:
    """Each claim about a table's units, sorted by what it covers."""

    def __init__(self, table: Table) -> None:
        self.table, self.lengths = table, table.columns("length")
        self.of_column: dict[str, list[Claim]] = defaultdict(list)
        self.of_sheet: list[Claim] = []
        self.of_file: list[Claim] = []
        self.unclear: list[Claim] = []
        kind = table.kind
        names = " ".join((kind.name, kind.aliases, kind.name.removesuffix("s")))
        self.general = SIZE_WORDS | VALUE_WORDS | set(words_of(names))
        self._headings()
        self._titles()
        for note in table.notes:
            self._note(note)
        for statement in statements(table.sheet.name):
            if statement.subject and statement.unit in UNITS:
                self._sort(statement, Claim(statement.unit, "the table's name", table.sheet.place), True)
        for note in table.sheet.context:
            self.of_file += [
                Claim(s.unit, f"the note {shown(note.text)} ({note.place})", table.sheet.place)
                for s in statements(note.text)
                if s.subject <= self.general and s.subject & (SIZE_WORDS | VALUE_WORDS) and s.unit in UNITS
            ]

    def of_cell(self, row: int, name: str) -> list[Claim]:
        table, column = self.table, self.lengths[name]
        cells, claims = table.rows[row], list(self.of_column[name])
        if isinstance(cell := cells[column], Measured):
            unit = unit_called(cell.suffix) or cell.suffix
            claims.append(Claim(unit, "the number format", table.at(row, column)))
        if beside := table.unit_columns:  # one serves the whole row; several, each what stands to its left
            i = next((i for i in beside if i > max(column, ~column)), None) if beside[1:] else beside[0]
            if i in cells and cells[i] not in DASHES:
                text = text_of(cells[i])
                claims.append(Claim(unit_called(text) or text, "the unit column", table.at(row, i)))
        return claims

    def _headings(self) -> None:
        table, known = self.table, spellings(self.table.kind)
        for name, column in self.lengths.items():
            head = table.heads[column]
            sources = f"the heading {shown(head.text)}", "the heading's row of units"
            for written, source in zip(
                (head.unit, text_of(table.unit_row.get(column))), sources, strict=True
            ):
                key = key_of(written)
                is_remark = key in ("", "optional") or key in known or head.key + key in known
                if unit_called(written) or not is_remark:
                    claim = Claim(unit_called(written) or written, source, table.at(table.header, column))
                    self.of_column[name].append(claim)

    def _titles(self) -> None:
        """A text right above some of the headings covers these; any other covers the table."""
        table, sheet = self.table, self.table.sheet
        for number, cells in sheet.rows.items():
            if number >= table.header:
                break
            if number in sheet.hidden_rows:
                continue
            is_tier = table.header - number < TIERS and number + 1 in sheet.rows
            spans = spread(sheet, number, table.heads) if is_tier else {}
            merged = {span.left for span in sheet.merged if span.top == number}
            for first, text in phrases(cells).items():
                note = Note(text, sheet.at(number, first))
                covered = [n for n, i in self.lengths.items() if max(i, ~i) in spans.get(first, ())]
                is_alone = len(cells) == 1 and first not in merged
                is_group = is_tier and first > min(table.heads) and first in table.heads
                if not is_group or text != text_of(cells[first]) or (is_alone and covered):
                    self._note(note, is_title=True)
                elif covered:
                    for statement in statements(text):
                        for name in covered:
                            self.of_column[name].append(Claim(statement.unit, shown(text), note.place))
                elif not (UNIT_WORDS | {"all", "alle"}).isdisjoint(words_of(text)):
                    self._note(note)

    def _note(self, note: Note, is_title: bool = False) -> None:
        for statement in statements(note.text):
            claim = Claim(statement.unit, shown(note.text), note.place)
            if note.is_remark:  # on its own row, or on all?
                is_general = statement.subject <= self.general and statement.unit in UNITS
                self.unclear += [claim] * is_general
            else:
                self._sort(statement, claim, is_title)

    def _sort(self, statement: Statement, claim: Claim, is_title: bool) -> None:
        table, subject = self.table, statement.subject
        known, used = spellings(table.kind), table.used
        words = subject | {word.removesuffix("s") for word in subject - SIZE_WORDS}
        named = {known[word][0] for word in words if word in known} & self.lengths.keys()
        named |= {name for name, i in self.lengths.items() if table.heads[i].key in words}
        named |= {name for name in self.lengths if name.split()[0] in words}
        ignored = {word for i, head in table.heads.items() if i not in used for word in words_of(head.text)}
        if subject <= self.general or (named and subject & UNIT_WORDS):
            self.of_sheet.append(claim)
        elif claim.unit not in UNITS:
            return
        elif named:
            for name in named | (
                {"length", "width"} if subject & SIZE_WORDS and " and " in claim.source else set()
            ):
                self.of_column[name].append(claim)
        elif statement.is_firm and not (subject - self.general <= ignored or subject <= TABLES):
            is_first = claim.place.startswith(f"{table.sheet.at(1)},")
            is_rival = subject & TABLES and not subject & TABLES & self.general  # such as the hall
            about_this = is_title and not is_rival and (subject & self.general or is_first)
            (self.of_sheet if about_this else self.unclear).append(claim)
