"""Tables, drawings and the HTML page."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["draw"]

if TYPE_CHECKING:
    from hallplan.reports.drawing import draw
else:

    def __getattr__(name: str) -> object:
        """Import on first use: `hallplan check` needs only `words`, and must start fast."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module("hallplan.reports.drawing").draw
