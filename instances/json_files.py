"""JSON text in and out."""

import json
from typing import Any


def dumps(data: dict[str, Any]) -> str:
    """One line for each key, and one for each machine, door, conveyor and so on."""
    lines = []
    for key, value in _tidy(data).items():
        listed = isinstance(value, list) and value
        text = "[\n  " + ",\n  ".join(map(_line, value)) + "\n ]" if listed else _line(value)
        lines.append(f" {_line(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
