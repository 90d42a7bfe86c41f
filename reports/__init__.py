"""Tables, drawings and the HTML page."""

from hallplan.reports.drawing import draw

__all__ = ["draw"]
