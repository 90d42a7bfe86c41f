"""All that relies on numba's internals. It cuts compiling to a fraction, and plugs in our cache."""

import contextlib
import pickle
from types import SimpleNamespace
from typing import Any

from numba import njit, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.serialize import dumps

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


def kernel(function: Any, inlined: bool) -> Any:
    options = {"no_cpython_wrapper": True, "forceinline": inlined, "pipeline_class": _LinkOnlyCompiler}
    dispatcher = njit(**options, **_OPTIONS)(function)
    template = dispatcher.get_call_template
    # numba would compile it anew for every constant and every width of integer that it is called with.
    dispatcher.get_call_template = lambda args, keywords: template(tuple(map(_widened, args)), keywords)
    return dispatcher


class _Cache:
    """In the place of numba's own, which misses a change to a callee and fails on a damaged file."""

    def __init__(self, shelf: Any) -> None:
        self._shelf = shelf

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            if data := self._shelf.load(str(signature)):
                return CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            self._shelf.save(str(signature), dumps(result._reduce()))


def entry(function: Any, shelf: Any) -> Any:
    dispatcher = njit(**_OPTIONS)(function)
    dispatcher._cache = _Cache(shelf)
    return dispatcher


def try_out() -> None:
    """Raises an error of any kind if the above does not work with this numba."""
    double = kernel(lambda number: 2 * number, inlined=False)
    kept = dict[str, bytes]()
    shelf = SimpleNamespace(load=kept.get, save=kept.__setitem__)
    if entry(lambda: double(3), shelf)() != 6:
        raise ArithmeticError("a kernel gave a wrong result")
    if entry(lambda: 0, shelf)() != 6:  # it has the same signature, and so must get the code of the first
        raise LookupError("compiled code was not kept")
