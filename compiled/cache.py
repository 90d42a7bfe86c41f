"""Compiled entries on disk. The cache is a convenience: whatever is wrong with it, the code is compiled anew.

A file's name holds all that its code depends on, so that installs and processors can share a folder.
"""

import contextlib
import hashlib
import logging
import os
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import FunctionType

import llvmlite
import numba
import numpy as np
from llvmlite import binding

from hallplan.compiled.sources import source_hash

_CHECKSUM = 32  # bytes at the start of a file, so that half a file is not taken for code
_STALE = 7 * 24 * 3600  # seconds after which other versions of an entry are deleted
_IDLE_SETTINGS = ("CACHE", "THREAD")  # in the names of numba's variables that leave the code as it is


@dataclass
class _Loans:
    """Where this process and its helper leave their kernels, for as long as both run."""

    folder: Path | None = None


loans = _Loans()


def folders() -> list[Path]:
    """All are read, and the first that can be written takes new files."""
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(named, "hallplan")]
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "hallplan")
    return [Path(__file__).with_name("__pycache__"), *([home] if home.is_absolute() else [])]


def is_writable() -> bool:
    for folder in folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return True
    return False


class Shelf:
    """The files of one entry: one for each signature. An entry whose source cannot be read has none."""

    def __init__(self, function: FunctionType) -> None:
        self._name, self._version = f"{function.__module__}.{function.__name__}", ""
        # Taken at import, since an edit or an upgrade may change the files before the code is compiled.
        with contextlib.suppress(OSError, KeyError, AttributeError):
            self._version = _short_hash(source_hash(function.__module__) + _platform())

    def load(self, signature: str | None = None) -> bytes | None:
        """The code for a signature, or else for any."""
        for folder in folders():
            with contextlib.suppress(OSError):
                for file in folder.glob(self._file_name(signature)):
                    data = file.read_bytes()
                    if hashlib.sha256(data[_CHECKSUM:]).digest() == data[:_CHECKSUM]:
                        return data[_CHECKSUM:]
        return None

    def save(self, signature: str, data: bytes) -> None:
        if not self._version:
            return
        for folder in folders():
            try:
                folder.mkdir(parents=True, exist_ok=True)
                (folder / self._file_name(signature)).write_bytes(hashlib.sha256(data).digest() + data)
            except OSError:
                continue
            with contextlib.suppress(OSError):
                for other in folder.glob(f"{self._name}-*.nbc"):
                    if self._version not in other.name and other.stat().st_mtime < time.time() - _STALE:
                        other.unlink()
            return
        _warn_once(" or ".join(map(str, folders())))

    def _file_name(self, signature: str | None) -> str:
        return f"{self._name}-{self._version}-{'*' if signature is None else _short_hash(signature)}.nbc"


@cache
def _warn_once(places: str) -> None:
    cure = "Set NUMBA_CACHE_DIR to a folder that you can write, or each run compiles anew."
    logging.getLogger("hallplan").warning("Compiled code cannot be kept in %s. %s", places, cure)


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@cache
def _platform() -> str:
    """The processor, the compiler and its settings."""
    processor = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):
        processor.append(binding.get_host_cpu_features().flatten())
    settings = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and not any(word in name for word in _IDLE_SETTINGS)
    )
    versions = [sys.version, numba.__version__, llvmlite.__version__, np.__version__]
    return repr((processor, settings, versions, Path(__file__).with_name("internals.py").read_bytes()))
