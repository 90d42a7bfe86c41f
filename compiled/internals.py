"""All that relies on numba's internals. It cuts compiling to a fraction, and plugs in our cache."""

import contextlib
import hashlib
import os
import pickle
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar

from llvmlite import binding
from numba import njit, types
from numba.core import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult, compile_result
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.serialize import dumps
from numba.core.typed_passes import NopythonTypeInference

from hallplan.compiled.cache import loans

_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


# numba's passes for what our compiled code never holds: closures, array expressions and `with`.
_NEEDLESS_PASSES = {"inline_closure_likes", "nopython_rewrites", "with_lifting", "dump_parfor_diagnostics"}


class _Library(JITCodeLibrary):
    """An entry's code. It links every kernel that it reaches, once."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def callees(self) -> list[Any]:
        """All that it reaches, each before those that it calls: LLVM drops what nothing calls as yet."""
        found: dict[Any, None] = {}

        def visit(library: Any) -> None:
            if library not in found:
                for callee in library._linking_libraries if isinstance(library, _LinkOnlyLibrary) else ():
                    visit(callee)
                found[library] = None

        for library in self._linking_libraries:
            visit(library)
        return list(reversed(found))

    def finalize(self) -> None:
        self._linking_libraries: list[Any] = self.callees()
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:  # then LLVM may change how it is called
                function.linkage = binding.Linkage.internal
        passes, builder = self._codegen._module_pass_manager()  # numba's first round only prunes references
        passes.run(self._final_module, builder)


class _LinkOnlyLibrary(_Library):
    """A kernel's code. It is linked, optimised and turned into machine code only as a part of an entry.

    numba would do all that for each function with all its callees, which takes several times as long.
    """

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # there is no machine code to hand anything to


def _unsigned(kind: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in kind])
    return types.uintp if isinstance(kind, types.Integer) else kind


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):
    """Only a constant index may count from the end. numba would test every other for it, at each use."""

    _name = "hallplan_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for node, call in list(state.calltypes.items()):
            indexes = isinstance(node, ir.SetItem) or getattr(node, "op", None) == "getitem"
            if indexes and isinstance(call.args[0], types.Array):
                del state.calltypes[node]
                state.calltypes[node] = call.replace(
                    args=(call.args[0], _unsigned(call.args[1]), *call.args[2:])
                )
        return True


class _Compiler(Compiler):
    library_class = _Library

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes[:] = [row for row in pipeline.passes if row[0].name() not in _NEEDLESS_PASSES]
            pipeline.add_pass_after(_UnsignedIndices, NopythonTypeInference)
            pipeline.finalize()
        return pipelines


class _LinkOnlyCompiler(_Compiler):
    library_class = _LinkOnlyLibrary


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else types.unliteral(kind)


def _packed(library: Any) -> tuple[bytes, tuple[Any, ...]]:
    """Its bitcode, and the same of what it calls. pickle keeps a shared callee once."""
    if not hasattr(library, "packed"):
        callees = dict.fromkeys(library._linking_libraries if isinstance(library, _LinkOnlyLibrary) else ())
        library.packed = library._get_module_for_linking().as_bitcode(), tuple(map(_packed, callees))
    return library.packed


class _Loan:
    """As a kernel's cache: each of two processes lends what it has compiled, and borrows from the other."""

    _borrowed: ClassVar[dict[bytes, Any]] = {}  # libraries, by their bitcode

    def __init__(self, function: Any) -> None:
        self._function = function

    def _file(self, signature: Any) -> Path | None:
        if not loans.folder or self._function.__closure__:  # closures share their source
            return None
        key = repr((self._function.__module__, self._function.__qualname__, str(signature)))
        return loans.folder / hashlib.sha256(key.encode()).hexdigest()

    def save_overload(self, signature: Any, result: Any) -> None:
        if file := self._file(signature):
            with contextlib.suppress(Exception):
                result.fndesc.typemap = result.fndesc.calltypes = None
                data = dumps((_packed(result.library), result.fndesc, result.signature))
                (part := file.with_suffix(f".{os.getpid()}")).write_bytes(data)
                part.replace(file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not (file := self._file(signature)):
            return None
        with contextlib.suppress(Exception):
            packed, description, signature = pickle.loads(file.read_bytes())
            parts = {
                "library": self._unpacked(packed, context),
                "fndesc": description,
                "signature": signature,
            }
            never_called = object().__sizeof__  # numba keys the code by a built-in function of its own
            return compile_result(target_context=context, entry_point=never_called, objectmode=False, **parts)

    def _unpacked(self, packed: tuple[bytes, tuple[Any, ...]], context: Any) -> Any:
        bitcode, callees = packed
        if bitcode not in self._borrowed:
            library = _LinkOnlyLibrary(context.codegen(), "borrowed")
            library._shared_module = binding.parse_bitcode(bitcode)
            library._linking_libraries = [self._unpacked(callee, context) for callee in callees]
            library.finalize()
            self._borrowed[bitcode] = library
        return self._borrowed[bitcode]


def kernel(function: Any, inlined: bool) -> Any:
    options = {"no_cpython_wrapper": True, "forceinline": inlined, "pipeline_class": _LinkOnlyCompiler}
    dispatcher = njit(**options, **_OPTIONS)(function)
    dispatcher._cache = _Loan(function)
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
    dispatcher = njit(pipeline_class=_Compiler, **_OPTIONS)(function)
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
