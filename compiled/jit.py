"""Compilation with numba. A `kernel` is compiled for other compiled code, an `entry` for Python too.

Compiled code allocates nothing. That spares it reference counting, which costs more than the work itself.
Nor may an index be negative, unless it is a constant; NUMBA_BOUNDSCHECK=1 finds one that is.
"""

import contextlib
import gc
import logging
from collections.abc import Callable, Sequence
from functools import cache, cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numba

from hallplan.compiled import cache as disk

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

_PUBLIC_OPTIONS = {"nogil": True, "error_model": "numpy"}
_kernels: list["_Kernel"] = []


@cache
def _internals() -> Any:
    """The module that builds on numba's internals; None where they are not as it expects."""
    try:
        from hallplan.compiled import internals

        internals.try_out()
    except Exception as error:
        message = "This numba is not as hallplan expects (%r), so each run compiles anew, and slowly."
        logging.getLogger("hallplan").warning(message, error)
        return None
    return internals


class _Kernel:
    """numba hears of it only when a caller is compiled, which a warm cache makes needless."""

    def __init__(self, function: Any, inlined: bool = False) -> None:
        update_wrapper(self, function)
        self.function, self._inlined = function, inlined
        self._kept: Any = None
        _kernels.append(self)

    @property
    def is_loaded(self) -> bool:
        return bool(self._kept and getattr(self._kept, "overloads", True))

    def __call__(self, *arguments: Any) -> Any:
        """As plain Python, which suits a short one that calls no other."""
        return self.function(*arguments)

    @cached_property
    def _numba_type_(self) -> Any:
        if internals := _internals():
            self._kept = internals.kernel(self.function, self._inlined)
        else:
            self._kept = numba.njit(**_PUBLIC_OPTIONS)(self.function)
        return numba.typeof(self._kept)


class _Entry(_Kernel):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self.shelf = disk.Shelf(function)

    @cached_property
    def dispatcher(self) -> Any:
        if self.shelf.load() or _internals():  # a cached entry spares the trial, which takes a compiler
            with contextlib.suppress(Exception):
                from hallplan.compiled import internals

                return internals.entry(self.function, self.shelf)
        return numba.njit(**_PUBLIC_OPTIONS)(self.function)

    @property
    def is_loaded(self) -> bool:
        return "dispatcher" in vars(self) and bool(getattr(self.dispatcher, "signatures", True))

    def __call__(self, *arguments: Any) -> Any:
        if self.is_loaded or not gc.isenabled():
            return self.dispatcher(*arguments)
        gc.disable()  # the compiler makes millions of objects, and collecting them gains nothing
        try:
            return self.dispatcher(*arguments)
        finally:
            gc.enable()


def kernel(function: F) -> F:
    return cast(F, _Kernel(function))


def inline(function: F) -> F:
    """A small kernel that is merged into its callers."""
    return cast(F, _Kernel(function, inlined=True))


def entry(function: F) -> F:
    """A kernel that Python may call as well. It is cached on disk, and releases the GIL."""
    return cast(F, _Entry(function))


def switch(kernels: Sequence[Callable[..., T]]) -> Callable[..., T]:
    """A kernel of a position and two arguments, which passes those on to the kernel at that position."""
    if len(kernels) == 1:
        only = kernels[0]
        return inline(lambda position, a, b: only(a, b))
    half = len(kernels) // 2
    low, high = switch(kernels[:half]), switch(kernels[half:])
    return inline(
        lambda position, a, b: low(position, a, b) if position < half else high(position - half, a, b)
    )


def is_compiled(*entries: Any) -> bool:
    """Whether calling these entries needs no compilation."""
    return all(entry.is_loaded or entry.shelf.load() for entry in entries)


def functions_compiled() -> int:
    """In this process, so far."""
    return sum(kernel.is_loaded for kernel in _kernels)


def is_cached() -> bool:
    """Whether what is compiled now is kept for other processes."""
    return disk.is_writable() and _internals() is not None
