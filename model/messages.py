"""Pydantic's findings in plain words: what is wrong, in which thing, and what to do."""

from collections.abc import Iterable, Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from hallplan.model import limits
from hallplan.model.errors import InputError, JsonPath, Problem, shown, suggestion

FAULTS = {
    "missing": "is missing; add it",
    "greater_than": "must be above {gt:g}, not {given}",
    "greater_than_equal": "must be at least {ge:g}, not {given}",
    "less_than_equal": "is {given}, over the limit of {le:,.12g}; check the number and its unit",
    "finite_number": "must be a finite number, not {given}",
    "float_type": "must be a number such as 2.5, with no quotes, not {given}",
    "string_type": "must be a text, not {given}",
    "string_too_short": "is empty; give it a name",
    "string_too_long": "is over the limit of {max_length:,} characters; shorten it",
    "bool_type": "must be true or false, not {given}",
    "bool_parsing": "must be true or false, not {given}",
    "literal_error": "must be {expected}, not {given}",
    "tuple_type": "must be a list in [ ], not {given}",
    "model_type": "must be an object in {{ }}, not {given}",
    "too_short": "is empty; give at least one",
    "too_long": "is over the limit of {max_length:,} entries; shorten it",
}


def capped(problems: Iterable[Problem]) -> list[Problem]:
    """Each problem once, and no more of them than anybody reads."""
    found: dict[Problem, None] = {}
    for problem in problems:
        if len(found) == limits.PROBLEMS and problem not in found:
            return [*found, Problem(f"and more: only the first {limits.PROBLEMS} problems are listed")]
        found[problem] = None
    return list(found)


def explain(root: type[BaseModel], data: Any, error: ValidationError) -> Iterator[Problem]:
    for detail in error.errors(include_url=False):
        path, kind, context = tuple(detail["loc"]), detail["type"], detail.get("ctx", {})
        given = detail["input"]
        if isinstance(cause := context.get("error"), InputError):
            yield from (Problem(p.message, path + p.path) for p in cause.problems)
        elif kind == "extra_forbidden":
            keys = _keys(root, path[:-1])
            cure = (
                suggestion(str(path[-1]), keys, 0.65) or f"; remove it (the keys here are {', '.join(keys)})"
            )
            yield Problem(f"unknown key {_subject(data, path)}{cure}", path)
        elif kind != "too_short" or not given:  # a list of broken entries is not empty
            fault = FAULTS[kind].format(given=shown(given), **context) if kind in FAULTS else detail["msg"]
            if path[-1:] == ("clearance",) and kind == "model_type":
                fault = f"must be a number, or one for each of up, down, left and right, not {shown(given)}"
            yield Problem(f"{_subject(data, path)} {cause or fault}", path)


def _subject(data: Any, path: JsonPath) -> str:
    """The last key of a path and the things it belongs to, such as "'x' of port 'in' of machine 'saw'"."""
    owners, key = [], ""
    for step in path:
        key = step if isinstance(step, str) else key
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        if isinstance(step, int) and isinstance(data, dict):
            names = [shown(data[k]) for k in ("id", "at", "from", "to", "a", "b") if data.get(k) is not None]
            if names:
                owners.append(f"{'step' if key == 'route' else key.removesuffix('s')} {' to '.join(names)}")
    if not path:
        return "the content"
    return " of ".join([shown(key) if path[-1] == key else f"an entry in {key!r}", *reversed(owners)])


def _keys(model: type[BaseModel], path: JsonPath) -> list[str]:
    """The keys that are valid in the object at `path`."""
    fields = {field.alias or name: field.annotation for name, field in model.model_fields.items()}
    if not path:
        return list(fields)
    annotation = fields.get(str(path[0]))
    inner = [t for t in (annotation, *get_args(annotation)) if hasattr(t, "model_fields")]
    return _keys(inner[0] if inner else model, path[1:])  # type: ignore[arg-type]
