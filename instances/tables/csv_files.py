"""CSV files, with any of the usual separators."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from hallplan.instances.options import Reading
from hallplan.instances.tables.sheet import Cells, Grid, Sheet
from hallplan.instances.text import read_text
from hallplan.model import limits
from hallplan.model.errors import InputError
from hallplan.model.spelling import is_fragile

SEPARATORS = ("\t", ";", ",", "|")  # the first wins a tie: commas also stand in numbers


def read_csv(path: Path, reading: Reading) -> Sheet:
    text = read_text(path, reading).replace("\0", "").rstrip("\x1a")
    hint = re.match(r'"?sep=([^"\r\n])"?(?=[\r\n])', text, re.IGNORECASE)
    text = text[hint.end() :] if hint else text
    separator = hint[1] if hint else max(SEPARATORS, key=lambda s: _fitness(text[:100_000], s))
    rows: dict[int, Cells] = {}
    lengths, count, number = {}, 0, 0
    try:
        for number, fields in enumerate(_records(text, separator), 1):
            limits.enforce(number, 2 * limits.VALUES, "rows", path, "remove the empty ones")
            limits.enforce(len(fields), limits.COLUMNS, "columns", path, "check the file's line ends")
            if cells := {i: _trimmed(field) for i, field in enumerate(fields) if field.strip()}:
                rows[number], lengths[number] = dict(cells), len(fields)
                count += len(cells)
                limits.enforce(count, limits.VALUES, "filled cells", path, "give the flows as a list")
    except csv.Error as error:
        raise InputError(
            f"{path}, row {number + 1}: {error}; look for a quote that is never closed"
        ) from None
    last = next(reversed(rows), 0)  # an open quote swallows the rest of the file
    if any(
        str(c).count(separator) > 1 and _swallowed(str(c), text) for c in [*rows.get(last, {}).values()][-1:]
    ):
        raise InputError(f"{path}, row {last}: a quote is never closed; remove it or close it")
    return Sheet(path.stem, str(path), rows, separator, fields=lengths if separator == "," else {})


def _records(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != " ")


def _trimmed(field: str) -> str:
    return field if field.startswith("'") and is_fragile(field) else field.strip()


def _swallowed(cell: str, text: str) -> bool:
    """Whether a cell of several lines ran to the end of the file."""
    return "\n" in cell and text.rstrip().endswith(cell[-200:]) and text.count('"') % 2 == 1


def _fitness(text: str, separator: str) -> tuple[bool, int]:
    """How many rows the separator cuts into equally many fields. `csv.Sniffer` stumbles over titles."""
    try:
        rows = list(islice(_records(text, separator), 200))
    except csv.Error:
        return False, 0
    lengths = Counter(len(row) for row in rows if len(row) > 1)
    clean = not any(row and row[0].count("\t") + row[0].count(";") > 1 for row in rows[-5:])
    return bool(lengths) and clean, max(lengths.values(), default=0)


def write_csv(grid: Grid, path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:  # Excel needs the byte-order mark
        csv.writer(file).writerows(map(_field, row) for row in grid)


def _field(value: str | float | None) -> str:
    if isinstance(value, str):
        return "'" + value if is_fragile(value) else value
    return "" if value is None else repr(value).removesuffix(".0")
