"""What the headings of one row mean."""

import re
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from typing import NamedTuple

from hallplan.instances.options import unit_called
from hallplan.instances.tables.schema import Kind
from hallplan.instances.tables.sheet import Cells, key_of, text_of

STEP = re.compile(r"(?:step|op|operation|stop|station|machine|process|stage|schritt|工序|s)0*(\d{1,4})")
FILLER = re.compile(r"^(machine|equipment|overall|footprint|total|annual|yearly|monthly|weekly|daily|hourly)")
WEAK = {"weight", "value", "units", "rate", "process", "steps"}  # count only if no other heading fits
DEPTH, HEIGHT = {"d", "depth", "t", "tiefe"}, {"h", "height", "hohe"}


class Heading(NamedTuple):
    text: str
    key: str
    unit: str  # as written; it need not be one of length


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Parts `w[mm]`, `X (in.)`, `length ft` and `Length in mm` into a name and a unit."""
    plain = unicodedata.normalize("NFKC", text[:200]).strip(" *:#")
    if bracket := re.fullmatch(r"(.+?)[(\[](.*)[)\]]", plain):
        return Heading(text, key_of(bracket[1]), bracket[2].strip())
    suffix = re.fullmatch(r"(.+?)(?:[ _]in)?[ _/,-]+([^ _/,-]+)", plain)
    if suffix and unit_called(suffix[2]) and not key_of(suffix[1]).endswith(("per", "cost", "price")):
        return Heading(text, key_of(suffix[1]), suffix[2])
    if rate := re.fullmatch(r"(.+?)(?:/|[ _]per[ _]) ?(h|hr|hour|shift|day|week|month|year)", plain, re.I):
        return Heading(text, key_of(rate[1]), f"per {rate[2]}")
    return Heading(text, key_of(plain), "")


@cache
def spellings(kind: Kind) -> dict[str, tuple[str, int]]:
    """For each known key: the column's name, and the rank of this spelling (0 for the name itself)."""
    found: dict[str, tuple[str, int]] = {}
    for column in kind.columns:
        for rank, spelling in enumerate(filter(None, (column.name, *column.aliases.split(",")))):
            found.setdefault(key_of(spelling), (column.name, rank))
    return found


def match(kind: Kind, cells: Cells) -> dict[str, list[int]]:
    """For each column name (and `step 1` and so on), the cells that may head it. Several mean doubt."""
    keys = {i: heading(text_of(cell)).key for i, cell in cells.items()}
    known = spellings(kind)
    for i, key in keys.items():
        if key not in known and (rest := FILLER.sub("", key)) in {*known, "depth", "height"}:
            keys[i] = rest
    ranked = defaultdict(list)
    for i, key in keys.items():
        if key in known:
            ranked[known[key][0]].append((known[key][1], i))
        elif kind.name == "materials" and (step := STEP.fullmatch(key) or re.fullmatch(r"(\d{1,3})", key)):
            ranked[f"step {int(step[1])}"].append((0, i))
    found = {}
    for name, options in ranked.items():
        options = [option for option in options if keys[option[1]] not in WEAK] or options
        best = min(options)[0]
        found[name] = [i for rank, i in options if rank == best or (best and name != "id")]
    if "id" in found and (others := [i for _, i in sorted(ranked["id"]) if i not in found["id"]]):
        found["other id"] = others[:1]
    if "length" in known:
        _match_sizes(kind, keys, found)
    return found


def _match_sizes(kind: Kind, keys: dict[int, str], found: dict[str, list[int]]) -> None:
    """Sizes also come as width and depth, width and height, or x and y. The first is along x."""
    second = [i for i, key in keys.items() if key in DEPTH] or [i for i, key in keys.items() if key in HEIGHT]
    given = [name for name in ("length", "width") if name in found]
    if len(given) == 1 and second:
        found["length"] = found.pop(given[0])
        found["width"] = second
    elif not given and kind.name == "machines" and {"x", "y"} <= found.keys() and "facing" not in found:
        found["length"], found["width"] = found.pop("x"), found.pop("y")


def lacking(kind: Kind, found: dict[str, list[int]]) -> list[str]:
    """The required columns that are not there."""
    names = [column.name for column in kind.columns if column.required and column.name not in found]
    routed = "route" in found or {"id", "at"} <= found.keys() or any(n.startswith("step ") for n in found)
    return [*names, "route"] if kind.name == "materials" and not routed else names
