"""What running text says about units: "Machine sizes (in cm)", "Unit: ft", "clearance in m"."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from hallplan.instances.options import UNITS, unit_called
from hallplan.instances.tables.sheet import Cells, is_word, key_of, text_of
from hallplan.instances.tables.table import UNIT_HEADINGS


def _keys(words: str) -> frozenset[str]:
    return frozenset(map(key_of, words.split()))


UNIT_WORDS = frozenset({*UNIT_HEADINGS, "einheiten"})
SIZE_WORDS = UNIT_WORDS | _keys(
    "size sizes dimension dimensions dim dims lengths measure measures measurement measurements footprint "
    "footprints maße maßangaben abmessungen längen 尺寸"
)
VALUE_WORDS = _keys("values figures numbers coordinates positions angaben werte")  # may also be prices
FILLERS = _keys(
    "a an the all and are is of for as on this here above below note notes remark nb please given "
    "shown stated measured expressed listed entered list table sheet data overall outer external linear "
    "everything used unless otherwise noted specified "
    "alle sind die der und hinweis anmerkung liste angegeben 注 所有 均 为"
)
TOKEN = re.compile(
    r"毫米|厘米|英尺|英寸|米|单位|尺寸|所有|设备|[注均为]|[\u4e00-\u9fff]|[^\W\d_\u4e00-\u9fff]+|\d[\d.,]*|[^\s_]"
)
OPENING, CLOSING = ("(", "["), ("", ")", "]", ".", ",", ";", "!")


class Statement(NamedTuple):
    subject: frozenset[str]  # the words that say what is meant
    unit: str  # one of ours, or else the word as written
    is_firm: bool  # "in mm" or "(mm)", not just a word that may be a unit


def statements(text: str) -> Iterator[Statement]:
    tokens = TOKEN.findall(unicodedata.normalize("NFKC", text[:500]).casefold())
    subject: list[str] = []
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        if (is_firm := _firmness(before, token, after, subject)) is not None:
            yield Statement(frozenset(subject) - FILLERS, UNITS.get(token, token), is_firm)
            subject = []
        elif token in ".;":
            subject = []
        elif token.isalpha() and token not in ("in", "en"):
            subject.append(key_of(token))


def _firmness(before: str, token: str, after: str, subject: list[str]) -> bool | None:
    """None if the token states no unit."""
    if token not in UNITS:
        announced = (before in (":", "=") and not UNIT_WORDS.isdisjoint(subject[-1:])) or (
            before == "in" and not SIZE_WORDS.isdisjoint(subject)
        )
        return True if announced and token.isalpha() and after in ("", ")", "]", ".") else None
    if before == "/" and after in CLOSING and not SIZE_WORDS.isdisjoint(subject[-1:]):
        return True
    if before[:1].isdigit() or before in ("per", "/", ".") or after == "/" or after in ("2", "3", "^"):
        return None  # a length, a rate, an area or a date
    if before in OPENING and after in CLOSING:
        return True
    if token == "yard" or not token.isalpha() or (token == "in" and after not in CLOSING):
        return None
    if before in ("in", "en", "为"):
        return True
    if after in (*CLOSING, *OPENING, "unless") and (token not in ("m", "in") or before in ("", ":", "=")):
        return False
    return None


def phrases(cells: Cells) -> dict[int, str]:
    """A row's texts, by their first column. A label and its value beside it make one."""
    found: dict[int, str] = {}
    label = None
    for i, cell in cells.items():
        text = text_of(cell)
        if label is not None and (
            found[label].endswith((":", "=")) or key_of(found[label]) in UNIT_WORDS or unit_called(text)
        ):
            found[label] = f"{found[label].rstrip(': =')}: {text}"
            label = None
        elif is_word(cell) or " " in text:
            found[i], label = text, None if unit_called(text) else i
    return found
