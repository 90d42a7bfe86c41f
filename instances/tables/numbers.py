"""Numbers as people type them: 2,5 and 1.234,5 and 1 200 and 2500 mm."""

import re
import unicodedata
from collections.abc import Iterable

from hallplan.instances.options import Reading, in_metres, unit_called
from hallplan.instances.tables.sheet import Cell, Sheet, Unusable
from hallplan.model.errors import shown

NUMBER = re.compile(r"([+-]?)([\d.,' ]*\d\.?)(e[+-]?\d+)? ?(\D*)")
UNIT_LIST = "m, mm, cm, dm, in, ft or yd"
SIGNS = str.maketrans("−\u2019\u2032\u2033\u201d", "-''\"\"")
EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
FEET_AND_INCHES = re.compile(
    r"(\d+) ?(?:'|ft\.?|feet)[ -]*(\d+(?:\.\d+)?)(?: (\d+)/([1-9]\d*))? ?(?:\"|''|in\.?|inch(?:es)?)"
)
SPELLINGS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{group}' ]\d{{3}})+)([{mark}]\d*)?")
    for mark, group in ((".", ","), (",", "."))
}


class Numbers:
    """Reads the numbers of one table. The clear ones show what 1,200 means there."""

    def __init__(self, sheet: Sheet, cells: Iterable[Cell], reading: Reading) -> None:
        texts = {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}
        parts = (NUMBER.fullmatch(_plain(text)) for text in texts)
        fits = (_marks(part[2]) for part in parts if part)
        seen = {marks[0] for marks in fits if len(marks) == 1}
        self.mark = {"point": ".", "comma": ","}.get(
            reading.decimal or "", min(seen) if len(seen) == 1 else ""
        )
        self.usual = "" if seen else {";": ",", "": ""}.get(sheet.separator, ".")
        self.plain = sheet.separator == ","  # where 1.200 needs no remark
        self.reading, self.place, self.told = reading, sheet.place, False

    def peek(self, cell: Cell | None) -> float | None:
        """The number in the cell, in its own unit or none. Nothing is told or raised."""
        told, self.told = self.told, True
        try:
            return None if cell is None else self.read(cell, "m")
        except ValueError:
            return None
        finally:
            self.told = told

    def read(self, cell: Cell, unit: str | None = None) -> float:
        """A length in metres if `unit` is given, else a plain number. Raises ValueError with the fault."""
        if isinstance(cell, Unusable):
            raise ValueError(f"holds {cell.fault}")
        if isinstance(cell, float):
            return in_metres(float(cell), unit or "m")
        if cell.isdecimal():
            return in_metres(float(cell), unit or "m")
        if unit and (mixed := FEET_AND_INCHES.fullmatch(_plain(cell))):
            feet, inches, above, below = map(float, mixed.groups("0"))
            return in_metres(12 * feet + inches + above / (below or 1), "in")
        parts = NUMBER.fullmatch(_plain(cell))
        own = unit_called(parts[4]) if parts and unit else None
        if not parts or not (marks := _marks(parts[2])) or (parts[4] and not own):
            if unit and parts and parts[4].isalpha():
                raise ValueError(f"is {shown(cell)}, in an unknown unit; use {UNIT_LIST}")
            raise ValueError(f"is {shown(cell)}, which is no number; write one such as 2.5")
        sign, digits, exponent, _ = parts.groups("")
        mark = marks[0]
        if (either := EITHER_WAY.fullmatch(digits)) and exponent:
            mark = either[1]
        elif either:
            mark = self.mark or (self.usual if self.usual == either[1] else "")
            if not mark:
                both = f"{digits.replace(',', '.')} or {digits.replace(either[1], '')}"
                raise ValueError(
                    f"is {cell!r}, which may mean {both}; give --decimal comma or --decimal point"
                )
        value = float(sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent)
        if not self.told and (
            "," in digits or (mark == "," and "." in digits) or (either and not self.plain)
        ):
            self.told = True
            name = "comma" if mark == "," else "point"
            self.reading.tell(
                self.place, f"read numbers with a decimal {name}, such as {cell!r} as {value:.12g}"
            )
        return in_metres(value, own or unit or "m")


def typed_unit(cell: Cell) -> str | None:
    """The unit of a text such as `2500 mm`."""
    if not isinstance(cell, str) or cell[-1].isdigit():
        return None
    if FEET_AND_INCHES.fullmatch(_plain(cell)):
        return "ft"
    return unit_called(parts[4]) if (parts := NUMBER.fullmatch(_plain(cell))) else None


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:400].translate(SIGNS)).casefold()
    return text.lstrip("'").strip(" €$£¥")


def _marks(digits: str) -> list[str]:
    """The decimal marks with which these digits are well spelt."""
    return [mark for mark, spelling in SPELLINGS.items() if spelling.fullmatch(digits)]
