"""Compilation with numba: decorators, a cache that notices changed callees, and random numbers.

Compiled code allocates nothing. That spares it reference counting, which costs more than the work itself
when arrays travel in named tuples.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core.dispatcher import Dispatcher

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that only compiled code calls."""
    return cast(F, njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: F) -> F:
    """A small kernel that is merged into its callers."""
    return cast(F, njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def entry(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk. It releases the GIL."""
    # numba names a cache file after the function, and looks at that function's own source file alone.
    function.__qualname__ += "_" + _digest(function.__module__)
    return cast(F, njit(cache=True, **_OPTIONS)(function))


def is_compiled(function: Any) -> bool:
    """Whether calling an entry needs no compilation."""
    return bool(function.signatures or function._cache._cache_file._load_index())


@cache
def _digest(name: str) -> str:
    """A hash of a module's source and of the modules of ours from which it takes kernels and tuples."""
    module = sys.modules[name]
    used = {
        value.__module__
        for value in vars(module).values()
        if isinstance(value, Dispatcher | FunctionType | type)
        and value.__module__.startswith(("hallplan.routing", "hallplan.heuristics"))
    }
    others = "".join(_digest(other) for other in sorted(used - {name}))
    return hashlib.sha256(Path(module.__file__ or "").read_bytes() + others.encode()).hexdigest()[:10]


def random_state(*seeds: int) -> np.ndarray:
    """The state for `uniform` and `below`. Each thread needs its own."""
    return np.random.SeedSequence([seed % 2**64 for seed in seeds]).generate_state(1, np.uint64)


@inline
def uniform(state: np.ndarray) -> float:
    """A random number in [0, 1), by SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53  # type: ignore[return-value]


@inline
def below(state: np.ndarray, count: int) -> int:
    """A random integer in [0, count)."""
    return int(uniform(state) * count)
