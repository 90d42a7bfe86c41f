"""Records: the memory of compiled code, declared as annotated classes so that mypy checks each field.

A record travels as one pointer, where a tuple of arrays would be copied at every call. Its sizes are
therefore fixed; the pages that a small hall does not use are never touched, and cost no memory.
"""

import inspect
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, Self, TypeVar, get_args, overload

import numpy as np

T = TypeVar("T")

# An array field is one of these, or an Array of records, annotated with its shape.
Floats = Annotated[np.ndarray, "f8"]
Ints = Annotated[np.ndarray, "i8"]
Indices = Annotated[np.ndarray, "i4"]
Bits = Annotated[np.ndarray, "u8"]
Flags = Annotated[np.ndarray, "u1"]

Index = Annotated[int, "i4"]  # half as wide as an int
Unsigned = Annotated[int, "u4"]  # an index that the compiler knows not to be negative
XY = Annotated[Floats, 2]
Range = Annotated[Ints, 2]  # the first index, and the one after the last


class Array(Generic[T]):
    """Stands for a numpy array of records. A slice of it is plain numpy, with fields by name."""

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, index: int | np.integer | tuple[int, ...]) -> T: ...
        @overload
        def __getitem__(self, index: slice) -> np.ndarray: ...
        def __getitem__(self, index: Any) -> Any: ...
        def __len__(self) -> int: ...


if TYPE_CHECKING:  # with any other base, mypy would allow every field
    _Base = object
else:
    _Base = np.void


class Record(_Base):
    """Python and compiled code both reach a field as an attribute."""

    struct: ClassVar[np.dtype]
    if TYPE_CHECKING:
        base: Any  # the array that holds it

    def __init_subclass__(cls) -> None:
        # Own fields come before inherited ones, or numba would take the record for one of its base.
        bases = cls.__mro__[: cls.__mro__.index(Record)]
        hints = {name: hint for base in bases for name, hint in inspect.get_annotations(base).items()}
        fields = np.dtype([(name, *_layout(hint)) for name, hint in hints.items()], align=True)
        cls.struct = np.dtype((cls, fields))
        for name in hints:
            setattr(cls, name, _field(name))

    @classmethod
    def new(cls) -> Self:
        """A record of zeros."""
        return np.zeros(1, cls.struct)[0]


def _field(name: str) -> property:
    return property(lambda record: record[name], lambda record, value: record.__setitem__(name, value))


def _layout(hint: Any) -> tuple[Any, tuple[int, ...]]:
    """A field's element type and shape."""
    kind, *notes = get_args(hint) or [hint]
    if notes and isinstance(notes[0], str):
        return notes[0], tuple(notes[1:])
    element = get_args(kind)[0] if notes else kind
    return {float: "f8", int: "i8", bool: "i8"}.get(element) or element.struct, tuple(notes)
