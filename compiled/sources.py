"""A hash of all source that a module's compiled code can depend on. numba's own looks at one file only."""

import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import ModuleType

# Parsing the files would add a quarter of a second to every start.
_IMPORT = re.compile(r"^from (hallplan[\w.]*) import (\([^)]*|.*)|^import (hallplan[\w.]*)", re.MULTILINE)
_COMPILED = ("hallplan.compiled", "hallplan.routing", "hallplan.heuristics")  # where kernels may stand


@cache
def source_hash(name: str) -> str:
    """Of an imported module and what it imports. From the other packages, only numbers can be compiled in."""
    parts, waiting = dict[str, str](), [name]
    while waiting:
        if (module := waiting.pop()) not in parts:
            parts[module], imported = _read(module)
            waiting += imported
    return hashlib.sha256(repr(sorted(parts.items())).encode()).hexdigest()


@cache
def _read(name: str) -> tuple[str, list[str]]:
    """A module's source with the numbers that it imports, and the imported modules that may hold kernels."""
    text = source = Path(sys.modules[name].__file__ or "").read_text("utf-8")
    imported = []
    for origin, value in _imports(source):
        if origin.startswith(_COMPILED):
            imported.append(origin)
        else:
            members = vars(value) if isinstance(value, ModuleType) else {origin: value}
            text += repr([(key, member) for key, member in members.items() if _is_numeric(member)])
    return text, imported


def _imports(source: str) -> Iterator[tuple[str, object]]:
    """Each of our names that is imported at the top level: the module that it is or is in, and its value."""
    for package, names, module in _IMPORT.findall(re.sub(r"#.*", "", source)):
        if module:
            yield module, sys.modules[module]
        for name in re.findall(r"(?:^\(?|,)\s*(\w+)", names):
            value = getattr(sys.modules[package], name)
            is_ours = isinstance(value, ModuleType) and value.__name__.startswith("hallplan")
            yield value.__name__ if is_ours else package, value


def _is_numeric(value: object) -> bool:
    return all(map(_is_numeric, value)) if isinstance(value, tuple) else isinstance(value, int | float)
