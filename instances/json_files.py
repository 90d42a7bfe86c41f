"""JSON text in and out."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hallplan.instances.draft import Draft
from hallplan.instances.options import Reading
from hallplan.instances.text import read_text, without_collection
from hallplan.model import limits
from hallplan.model.errors import InputError, JsonPath, Problem, shown

FORMATS = {"hallplan-instance": "an instance", "hallplan-layout": "a layout"}
SYNTAX_CURES = {
    "Expecting property name": "keys stand in double quotes, and JSON has no comments and no comma before }",
    "Expecting value": "texts stand in double quotes, and JSON has no comments and no comma before ]",
    "Expecting ','": "look for a missing comma, bracket or quote just before this place",
    "Extra data": "remove what follows the closing }",
}


class _Object(dict[str, Any]):
    """An object that has some keys twice."""

    repeated: list[str]


@without_collection()
def load(path: Path, family: str, reading: Reading) -> Draft:
    """Read a JSON file whose `format` should be of this family."""
    text = read_text(path, reading).replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path}: the file is empty; save or export it again")
    # Before parsing, which is slow. Nearly every value has a comma; those in texts are allowed for.
    limits.enforce(text.count(",") // 2, limits.VALUES, "values", path, "plan the hall in parts")
    try:
        data = json.loads(text, object_pairs_hook=_object, parse_int=_integer)
    except json.JSONDecodeError as error:
        cure = next((c for start, c in SYNTAX_CURES.items() if error.msg.startswith(start)), "correct it")
        fault = f"not valid JSON at {shown(text[error.pos : error.pos + 20])} ({error.msg})"
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: {fault}; {cure}") from None
    except RecursionError:
        raise InputError(
            f"{path}: over the limit of {limits.NESTING} levels of nesting; flatten it"
        ) from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: {FORMATS[family]} is one object in {{ }}, not {shown(data)}")
    _check_format(data.get("format"), family, path)
    draft = Draft(data, {(): lambda at: f"{path}, {Problem('', at)}".rstrip(":, ")})
    for count, (at, value) in enumerate(_walk(data, ())):
        limits.enforce(count, limits.VALUES, "values", path, "plan the hall in parts")
        limits.enforce(len(at), limits.NESTING, "levels of nesting", path, "flatten it")
        if isinstance(value, _Object):
            for key in value.repeated:
                draft.complain(draft.places[()]((*at, key)), f"the key {key!r} is given twice; keep one")
    return draft


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(plain := dict(pairs)) == len(pairs):
        return plain
    marked = _Object(plain)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def _integer(digits: str) -> float:
    return int(digits) if len(digits) < 40 else float(digits)  # Python refuses very long integers


def _walk(value: Any, at: JsonPath) -> Iterator[tuple[JsonPath, Any]]:
    yield at, value
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _walk(item, (*at, step))


def _check_format(stated: Any, family: str, path: Path) -> None:
    found, _, version = str(stated).partition("/")
    if found in FORMATS and found != family:
        fault = f"this is {FORMATS[found]}, but {FORMATS[family]} is needed here"
        raise InputError(f"{path}: {fault}; check the order of the files")
    if found == family and version.isdecimal() and version.lstrip("0") not in ("", "1"):
        fault = f"the format {shown(stated)} is later than {family}/1, which this version of hallplan reads"
        raise InputError(f"{path}: {fault}; upgrade hallplan")


def dumps(data: dict[str, Any]) -> str:
    """One line for each key, and one for each machine, door, conveyor and so on."""
    lines = []
    for key, value in _tidy(data).items():
        listed = isinstance(value, list) and value
        text = "[\n  " + ",\n  ".join(map(_line, value)) + "\n ]" if listed else _line(value)
        lines.append(f" {_line(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


_line = json.JSONEncoder(ensure_ascii=False).encode


def _tidy(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, list):
        return [*map(_tidy, value)]
    return {key: _tidy(item) for key, item in value.items()} if isinstance(value, dict) else value
