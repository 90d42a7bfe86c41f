"""The searches that propose layouts. `LayoutProblem` opens them to any pymoo algorithm."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hallplan.heuristics.problem import LayoutProblem

__all__ = ["LayoutProblem"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hallplan.heuristics.problem import LayoutProblem  # pymoo and numba take a second to load

    return LayoutProblem
