"""Readers, writers, the generator and the bundled instances."""

from typing import TYPE_CHECKING, Any

from hallplan.instances.options import PlanFile
from hallplan.instances.reading import bundled, read, read_layout
from hallplan.instances.writing import write, write_layout

if TYPE_CHECKING:
    from hallplan.instances.generator import generate

__all__ = ["PlanFile", "bundled", "generate", "read", "read_layout", "write", "write_layout"]


def __getattr__(name: str) -> Any:
    if name != "generate":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hallplan.instances.generator import generate  # late, so that reading stays light

    return generate
