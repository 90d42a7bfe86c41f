"""Compiled entries on disk. The cache is a convenience: whatever is wrong with it, the code is compiled anew.

A file's name holds all that its code depends on, so that installs and processors can share a folder.
"""

import contextlib
import hashlib
import os
import re
import sys
import time
from functools import cache
from pathlib import Path
from types import FunctionType

import numba
import numpy as np
from llvmlite import binding

_IMPORT = re.compile(rb"^from (hallplan\.(?:compiled|routing|heuristics)[\w.]*) import (.*)", re.MULTILINE)
_CHECKSUM = 32  # bytes at the start of a file
_STALE = 7 * 24 * 3600  # seconds after which other versions of an entry are deleted


def folders() -> list[Path]:
    """All are read, and the first that can be written takes new files."""
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(named, "hallplan")]
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "hallplan")
    return [Path(__file__).with_name("__pycache__"), *([home] if home.is_absolute() else [])]


def holds(function: FunctionType) -> bool:
    return load(function) is not None


def load(function: FunctionType, signature: str | None = None) -> bytes | None:
    """The code for a signature, or else for any."""
    for folder in folders():
        with contextlib.suppress(OSError):
            for file in folder.glob(_file_name(function, signature)):
                data = file.read_bytes()
                if hashlib.sha256(data[_CHECKSUM:]).digest() == data[:_CHECKSUM]:
                    return data[_CHECKSUM:]
    return None


def save(function: FunctionType, signature: str, data: bytes) -> None:
    name = _file_name(function, signature)
    for folder in folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(
                hashlib.sha256(data).digest() + data
            )  # half a file fails its checksum
            for other in folder.glob(name.partition("-")[0] + "-*.nbc"):
                if other.stat().st_mtime < time.time() - _STALE:
                    other.unlink()
            return


def _file_name(function: FunctionType, signature: str | None) -> str:
    version = _short_hash(_source_hash(function.__module__) + _platform())
    types = "*" if signature is None else _short_hash(signature)
    return f"{function.__module__}.{function.__name__}-{version}-{types}.nbc"


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@cache
def _platform() -> str:
    processor = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):
        processor.append(binding.get_host_cpu_features().flatten())
    chosen = sorted((k, v) for k, v in os.environ.items() if k.startswith("NUMBA_") and "CACHE" not in k)
    return repr((sys.version, numba.__version__, np.__version__, processor, chosen))


@cache
def _source_hash(name: str) -> str:
    """Of a module's source, and of the modules that it imports and that may hold compiled code."""
    source = Path(sys.modules[name].__file__ or "").read_bytes()
    imported = set[str]()
    for package, names in _IMPORT.findall(source):
        modules = {f"{package.decode()}.{word}" for word in re.findall(r"\w+", names.decode())}
        imported |= modules & sys.modules.keys() or {package.decode()} & sys.modules.keys()
    own = source + Path(__file__).with_name("internals.py").read_bytes()
    return _short_hash(own.decode() + "".join(map(_source_hash, sorted(imported - {name}))))
