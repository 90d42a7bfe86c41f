"""What the headings of one row mean."""

import re
import unicodedata
from collections import defaultdict
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import NamedTuple

from hallplan.instances.options import unit_called
from hallplan.instances.tables.schema import Kind
from hallplan.instances.tables.sheet import Cells, Sheet, key_of, text_of, words_of

STEP = re.compile(r"(?:step|op|operation|stop|station|machine|process|stage|schritt|工序|s)0*(\d{1,4})")
FILLER = re.compile(r"^(machine|equipment|overall|footprint|total|annual|yearly|monthly|weekly|daily|hourly)")
WEAK = {"weight", "value", "units", "rate", "process", "steps"}  # count only if no other heading fits
DEPTH, HEIGHT = {"d", "depth", "t", "tiefe"}, {"h", "height", "hohe"}
BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
AXIS = re.compile(r"(?:along|in)?([xy])(?:axis|direction|achse|richtung)?")
SIZE_ALONG = re.compile(f"(.+?){AXIS.pattern}")
ORDER = re.compile(r"(?<![a-z])([lwbdht]) ?[x×*] ?([lwbdht])(?: ?[x×*] ?([lwbdht]))?(?![a-z])", re.IGNORECASE)
EXACT, ALIAS, HINT = 3, 2, 1  # how surely a name says what a table holds
LATER = {"move cost", "play [m]"}  # columns that tables written by earlier versions lack


class Heading(NamedTuple):
    text: str
    key: str
    unit: str = ""  # as written; it need not be one of length
    axes: str = ""  # "x" of `Width (X)`, or "lwh" of `Size L x W x H`


Headings = dict[int, Heading]


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Parts `w[mm]`, `X (in.)`, `length ft` and `Width (X) in mm` into a name, a unit and axes."""
    plain, axes = unicodedata.normalize("NFKC", text[:200]).strip(" *:#"), ""
    if order := ORDER.search(plain):
        plain, axes = plain.replace(order[0], "size" * (not order.start())), "".join(order.groups("")).lower()
    brackets = []
    if key_of(BRACKET.sub("", plain)):
        for bracket in BRACKET.findall(plain):
            if axis := AXIS.fullmatch(key_of(bracket)):
                axes = axis[1]
            elif bracket := bracket.strip(" ,"):
                brackets.append(bracket)
        plain = BRACKET.sub(" ", plain).strip(" *:,")
    suffix = re.fullmatch(r"(.+?)(?:[ _]in)?(?:[ _/,-]+|(?<=[\u4e00-\u9fff])(?=[a-z]))([^ _/,-]+)", plain)
    if suffix and unit_called(suffix[2]) and not key_of(suffix[1]).endswith(("per", "cost", "price")):
        return Heading(text, key_of(suffix[1]), suffix[2], axes)
    if rate := re.fullmatch(r"(.+?)(?:/|[ _]per[ _]) ?(h|hr|hour|shift|day|week|month|year)", plain, re.I):
        return Heading(text, key_of(rate[1]), f"per {rate[2]}")
    parts = [part.strip() for bracket in brackets for part in re.split("[,;]", bracket)]
    return Heading(text, key_of(plain), next(filter(unit_called, parts), ", ".join(brackets)), axes)


def headings(cells: Cells) -> Headings:
    return {i: heading(text_of(cell)) for i, cell in cells.items()}


def is_template(kind: Kind, sheet: Sheet) -> bool:
    """Whether the sheet has the very headings that we write. Its rows are then taken at their word."""
    written = {cell for cell in sheet.rows.get(1, {}).values() if not str(cell).startswith("step ")}
    return written - LATER == {column.heading for column in kind.columns if column.note} - LATER


@lru_cache(maxsize=4096)
def named_for(title: str, kind: Kind) -> int:
    """EXACT, ALIAS, HINT (the name holds such a word, or nearly is one) or 0."""
    name = key_of(title[:200]).removesuffix("s")
    aliases = [key_of(alias).removesuffix("s") for alias in (kind.name, *kind.aliases.split(",")) if alias]
    if name in aliases:
        return EXACT if name == aliases[0] else ALIAS
    words = words_of(title[:200])
    starts = ["".join(words[i:]) for i in range(len(words))]
    held = any(start.startswith(alias) for start in starts for alias in aliases)
    return HINT if held or get_close_matches(name, aliases, cutoff=0.8) else 0


@cache
def spellings(kind: Kind) -> dict[str, tuple[str, int]]:
    """For each known key: the column's name, and the rank of this spelling (0 for the name itself)."""
    found: dict[str, tuple[str, int]] = {}
    for column in kind.columns:
        for rank, spelling in enumerate(filter(None, (column.name, *column.aliases.split(",")))):
            found.setdefault(key_of(spelling), (column.name, rank))
    return found


def match(kind: Kind, heads: Headings) -> dict[str, list[int]]:
    """For each column name (and `step 1` and so on), the cells that may head it. Several mean doubt."""
    known, keys = spellings(kind), {}
    for i, head in heads.items():
        guesses = (head.key + key_of(head.unit), head.key, FILLER.sub("", head.key))
        keys[i] = next((key for key in guesses if key in known or key in ("depth", "height")), head.key)
        if head.key + head.axes in known:  # Position (X)
            keys[i] = head.key + head.axes
    if "length" in known:
        _follow_axes(known, heads, keys)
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


def _follow_axes(known: dict[str, tuple[str, int]], heads: Headings, keys: dict[int, str]) -> None:
    """A size that names its axis, as in `Width (X)`, runs along it whatever it is called."""
    names = {key: name for key, (name, _) in known.items() if name in ("length", "width")}
    names |= dict.fromkeys(DEPTH | HEIGHT, "")
    stated = {}
    for i, key in keys.items():
        if key in names and heads[i].axes in ("x", "y"):
            stated[i] = heads[i].axes
        elif key not in known and key[:1] in ("x", "y") and key[1:] in names:
            stated[i] = key[0]
        elif key not in known and (parts := SIZE_ALONG.fullmatch(key)) and parts[1] in names:
            stated[i] = parts[2]
    along = {i: "length" if axis == "x" else "width" for i, axis in stated.items()}
    if len(along) == 1:  # the other size takes the other axis
        (taken,) = along.values()
        along |= {
            i: "width" if taken == "length" else "length"
            for i, key in keys.items()
            if names.get(key) and i not in along
        }
    keys.update(along)


def _match_sizes(kind: Kind, keys: dict[int, str], found: dict[str, list[int]]) -> None:
    """Sizes also come as width and depth, width and height, or x and y. The first is along x."""
    second = [i for i, key in keys.items() if key in DEPTH] or [i for i, key in keys.items() if key in HEIGHT]
    given = [name for name in ("length", "width") if name in found]
    if len(given) == 1 and second:
        found["length"] = found.pop(given[0])
        found["width"] = second
    elif not given and kind.name == "machines" and found.keys() & {"x", "y", "facing", "size"} == {"x", "y"}:
        found["length"], found["width"] = found.pop("x"), found.pop("y")
    if "length" in found or "width" in found:
        found.pop("size", None)


def lacking(kind: Kind, found: dict[str, list[int]]) -> list[str]:
    """The required columns that are not there."""
    given = {*found, *(("length", "width") if "size" in found else ())}
    names = [column.name for column in kind.columns if column.required and column.name not in given]
    routed = "route" in found or {"id", "at"} <= found.keys() or any(n.startswith("step ") for n in found)
    return [*names, "route"] if kind.name == "materials" and not routed else names
