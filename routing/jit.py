"""Compilation with numba: two kinds of function, a cache that notices changed callees, and random numbers.

Compiled code allocates nothing. That spares it reference counting, which costs more than the work itself.
"""

import gc
import hashlib
import sys
from collections.abc import Callable
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is optimised, and turned into machine code, only as a part of the entries that call it.

    numba would do both for each function with all its callees, which takes several times as long.
    """

    def _optimize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"


class _LinkOnlyCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else types.unliteral(kind)


def kernel(function: F, forceinline: bool = False) -> F:
    """Compile a function that only compiled code calls."""
    options = {"no_cpython_wrapper": True, "forceinline": forceinline, "pipeline_class": _LinkOnlyCompiler}
    dispatcher = njit(**options, **_OPTIONS)(function)
    template = dispatcher.get_call_template
    # numba would compile it anew for every constant and every width of integer that it is called with.
    dispatcher.get_call_template = lambda args, keywords: template(tuple(map(_widened, args)), keywords)
    return cast(F, dispatcher)


def inline(function: F) -> F:
    """A small kernel that is merged into its callers."""
    return kernel(function, forceinline=True)


class _Entry:
    def __init__(self, function: Any) -> None:
        update_wrapper(self, function)
        self._kernel = kernel(function)
        self._numba_type_ = types.Dispatcher(self._kernel)
        twin = type(function)(function.__code__, function.__globals__, None, function.__defaults__)
        # numba names a cache file after the function, and looks at that function's own source file alone.
        twin.__qualname__ += "_" + _digest(function.__module__)
        self.dispatcher = njit(cache=True, **_OPTIONS)(twin)

    def __call__(self, *arguments: Any) -> Any:
        if self.dispatcher.signatures or not gc.isenabled():
            return self.dispatcher(*arguments)
        gc.disable()  # the compiler makes millions of objects, and collecting them gains nothing
        try:
            return self.dispatcher(*arguments)
        finally:
            gc.enable()


def entry(function: F) -> F:
    """A kernel that Python may call as well. It is cached on disk, and releases the GIL."""
    return cast(F, _Entry(function))


def is_compiled(function: Any) -> bool:
    """Whether calling an entry needs no compilation."""
    return bool(function.dispatcher.signatures or function.dispatcher._cache._cache_file._load_index())


@cache
def _digest(name: str) -> str:
    """A hash of a module's source, and of the modules of ours from which it takes functions and classes."""
    module = sys.modules[name]
    homes = {str(getattr(value, "__module__", "")) for value in vars(module).values() if callable(value)}
    ours = sorted(
        home for home in homes - {name} if home.startswith(("hallplan.routing", "hallplan.heuristics"))
    )
    source = Path(module.__file__ or "").read_bytes()
    return hashlib.sha256(source + "".join(map(_digest, ours)).encode()).hexdigest()[:10]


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
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inline
def below(state: np.ndarray, count: int) -> int:
    """A random integer in [0, count)."""
    return int(uniform(state) * count)
